"""The traffic manager's side."""

from datetime import datetime, timedelta

from fairslot.client.connection import Connection, program, segment
from fairslot.negotiation.dialling import Rates, rate_fields
from fairslot_schemas import Allocation, FlightList
from fairslot_schemas.allocation import DEFAULT_METHOD, Method
from fairslot_schemas.oversight import ActionPreview, Comparison, HistoryLine
from fairslot_schemas.positions import LiveAllocation, OpenOffer, Record
from fairslot_schemas.requests import DraftPlan, Plan, Trigger
from fairslot_schemas.views import DeadLetter, MethodInfo, ProgramStatus, SlotStatus, Token


class Manager(Connection):
    async def issue_token(self, carrier: str, lifetime: timedelta | None = None) -> str:
        query = {"seconds": int(lifetime.total_seconds()) if lifetime is not None else None}
        return (await self._ask(Token, "POST", f"carriers/{segment(carrier)}/tokens", query=query)).token

    async def revoke_tokens(self, carrier: str | None) -> None:
        """A carrier's tokens, or with None the manager's own."""
        await self._send("DELETE", "manager/tokens" if carrier is None else f"carriers/{segment(carrier)}/tokens")

    async def publish(self, flight_list: FlightList) -> None:
        """Puts a flight list on `fairslot.adl`."""
        await self._send("POST", "flight-lists", flight_list.model_dump(mode="json", exclude_none=True))

    async def open(self, fca: str, plan: Plan) -> ProgramStatus:
        """Opens a program, or amends the one whose window the plan overlaps."""
        return await self._ask(ProgramStatus, "PUT", program(fca), plan)

    async def dial(self, fca: str, rates: Rates | None = None, *, end: datetime | None = None) -> LiveAllocation:
        """Changes the rates or the window's end, and allocates.

        Of several FCAs, a list sets every one alike, and `{"MIDDLE": [0]}` only those that it names.
        """
        plan = (await self.status(fca)).plan
        if plan:
            await self._send("PUT", program(fca), dialled(fca, plan, rates, end))
        return await self.allocate(fca)

    async def cancel(self, fca: str, *, forget_flights: bool = False) -> ProgramStatus:
        return await self._ask(ProgramStatus, "DELETE", program(fca), query={"forget_flights": forget_flights})

    async def propose(
        self,
        fca: str,
        *,
        redraw: bool = False,
        seed: int | None = None,
        method: Method = DEFAULT_METHOD,
        guarantee: bool = False,
    ) -> LiveAllocation:
        trigger = _trigger(redraw, seed, method, guarantee)
        return await self._ask(LiveAllocation, "POST", f"{program(fca)}/proposals", trigger)

    async def allocate(
        self,
        fca: str,
        *,
        redraw: bool = False,
        seed: int | None = None,
        method: Method = DEFAULT_METHOD,
        guarantee: bool = False,
    ) -> LiveAllocation:
        """A draw the first time, and after that a revision, unless `redraw` is set. It clears any deadline."""
        trigger = _trigger(redraw, seed, method, guarantee)
        return await self._ask(LiveAllocation, "POST", f"{program(fca)}/allocations", trigger)

    async def allocate_at(
        self,
        fca: str,
        at: datetime,
        *,
        redraw: bool = False,
        seed: int | None = None,
        method: Method = DEFAULT_METHOD,
        guarantee: bool = False,
    ) -> ProgramStatus:
        """Sets a deadline for submissions, by the wall clock."""
        deadline = {"at": at} | _trigger(redraw, seed, method, guarantee)
        return await self._ask(ProgramStatus, "PUT", f"{program(fca)}/deadline", deadline)

    async def clear_deadline(self, fca: str) -> ProgramStatus:
        return await self._ask(ProgramStatus, "DELETE", f"{program(fca)}/deadline")

    async def preview(self, fca: str, plan: Plan, trigger: Trigger | None = None) -> ActionPreview:
        """What `open` and then `allocate` would do. It changes nothing."""
        draft = DraftPlan(plan=plan, trigger=trigger or Trigger())
        return await self._ask(ActionPreview, "POST", f"{program(fca)}/previews", draft)

    async def preview_compression(self, fca: str) -> ActionPreview:
        return await self._ask(ActionPreview, "POST", f"{program(fca)}/previews/compression")

    async def compress(self, fca: str) -> LiveAllocation:
        return await self._ask(LiveAllocation, "POST", f"{program(fca)}/compressions")

    async def slots(self, fca: str) -> list[SlotStatus]:
        return await self._ask(list[SlotStatus], "GET", f"{program(fca)}/slots")

    async def offers(self, fca: str) -> list[OpenOffer]:
        """Every carrier's, posted or not."""
        return await self._ask(list[OpenOffer], "GET", f"{program(fca)}/offers")

    async def under_rbs(self, fca: str) -> Allocation:
        return await self._ask(Allocation, "GET", f"{program(fca)}/rbs")

    async def comparison(self, fca: str) -> Comparison:
        """The allocation in force beside the FAA's practice, each after substitution and compression."""
        return await self._ask(Comparison, "GET", f"{program(fca)}/comparison")

    async def methods(self, fca: str) -> list[MethodInfo]:
        """Those that a draw may use, each with any caution for this program."""
        return await self._ask(list[MethodInfo], "GET", f"{program(fca)}/methods")

    async def history(self, fca: str) -> list[HistoryLine]:
        return await self._ask(list[HistoryLine], "GET", f"{program(fca)}/history")

    async def record(self, fca: str, revision: int) -> Record:
        return await self._ask(Record, "GET", f"{program(fca)}/history/{revision}")

    async def dead_letters(self, last: int = 50) -> list[DeadLetter]:
        return await self._ask(list[DeadLetter], "GET", "dead-letters", query={"last": last})


def dialled(fca: str, plan: Plan, rates: Rates | None, end: datetime | None) -> dict[str, object]:
    """The fields of the plan with other rates or another end."""
    return plan.model_dump() | ({} if rates is None else rate_fields(fca, plan, rates)) | {"end": end or plan.end}


def _trigger(redraw: bool, seed: int | None, method: Method, guarantee: bool) -> dict[str, object]:
    # A server of the first release refuses a field that it does not know.
    return {"redraw": redraw, "seed": seed, "method": method} | ({"guarantee": True} if guarantee else {})
