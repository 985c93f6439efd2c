"""A carrier's side. Give an action the `revision` of the position that it was decided on, to have it refused
with `ConflictError` if that position has changed since."""

from collections.abc import AsyncGenerator, Mapping
from contextlib import aclosing
from datetime import datetime

from fairslot.client.connection import Connection, program, segment
from fairslot.client.streams import over_http, over_kafka
from fairslot_schemas import Preferences
from fairslot_schemas.audit import Transcript
from fairslot_schemas.positions import Position
from fairslot_schemas.requests import Acceptance, Hold, Offer, Substitution, Trial, Withdrawal
from fairslot_schemas.views import Costs, Deal, Odds, Receipt

_PATHS = {
    Withdrawal: "withdrawals",
    Hold: "holds",
    Substitution: "substitutions",
    Offer: "offers",
    Acceptance: "acceptances",
}


class Carrier(Connection):
    _code: str | None = None

    async def _own_code(self) -> str:
        # The manager has no code. The API refuses it, and says why.
        self._code = self._code or (await self.whoami()).carrier
        return self._code or "-"

    async def events(
        self, fca: str | None = None, *, after: int = 0, kafka: str | None = None
    ) -> AsyncGenerator[Position]:
        """Each position after that revision, once and in order, for one FCA or for all. It outlasts disconnections.

        They come over HTTP, unless `kafka` names a broker.
        """
        source = over_kafka(kafka, await self._own_code()) if kafka else over_http(self._http, self._patience)
        latest: dict[str, int] = {}
        async with aclosing(source):
            async for value in source:
                position = Position.model_validate_json(value)
                if fca in (None, position.fca) and position.revision > latest.get(position.fca, after):
                    latest[position.fca] = position.revision
                    yield position

    async def position(self, fca: str) -> Position:
        return await self._ask(Position, "GET", f"{program(fca)}/position")

    async def submit(self, fca: str, preferences: Preferences) -> Receipt:
        return await self._ask(
            Receipt, "PUT", f"{program(fca)}/preferences/{segment(await self._own_code())}", preferences
        )

    async def preferences(self, fca: str) -> Preferences:
        return await self._ask(Preferences, "GET", f"{program(fca)}/preferences/{segment(await self._own_code())}")

    async def what_if(self, fca: str, draft: Preferences) -> Odds:
        return await self._ask(Odds, "POST", f"{program(fca)}/what-if", draft)

    async def transcript(self, fca: str, revision: int | None = None) -> Transcript:
        """The carrier's own inputs and turns in a draw; by default, in the latest."""
        return await self._ask(Transcript, "GET", f"{program(fca)}/transcript", query={"revision": revision})

    async def send(self, fca: str, request: Withdrawal | Hold | Substitution | Offer | Acceptance) -> Position:
        """Any of the actions below, as its request."""
        return await self._ask(Position, "POST", f"{program(fca)}/{_PATHS[type(request)]}", request)

    async def _act(self, fca: str, action: str, revision: int | None, **request: object) -> Position:
        return await self._ask(Position, "POST", f"{program(fca)}/{action}", request | {"revision": revision})

    async def cancel(self, fca: str, flight: str, *, hold_slot: bool = False, revision: int | None = None) -> Position:
        return await self._act(fca, "withdrawals", revision, flight=flight, kind="cancelled", hold_slot=hold_slot)

    async def reroute(self, fca: str, flight: str, *, hold_slot: bool = False, revision: int | None = None) -> Position:
        return await self._act(fca, "withdrawals", revision, flight=flight, kind="rerouted", hold_slot=hold_slot)

    async def hold(self, fca: str, slot_name: str, *, revision: int | None = None) -> Position:
        return await self._act(fca, "holds", revision, slot_name=slot_name, held=True)

    async def release(self, fca: str, slot_name: str, *, revision: int | None = None) -> Position:
        return await self._act(fca, "holds", revision, slot_name=slot_name, held=False)

    async def substitute(self, fca: str, slots: Mapping[str, str | None], *, revision: int | None = None) -> Position:
        """`slots` maps each flight that moves to the name of its new slot, or to None for no slot."""
        moves = [{"flight": flight, "slot_name": name} for flight, name in slots.items()]
        return await self._act(fca, "substitutions", revision, moves=moves)

    async def send_packet(self, fca: str, packet: str | bytes, *, revision: int | None = None) -> Position:
        """Substitutes by an FAA packet."""
        body = packet.encode() if isinstance(packet, str) else packet
        return await self._ask(Position, "POST", f"{program(fca)}/substitution-packets", body, {"revision": revision})

    async def offer(
        self,
        fca: str,
        *,
        later: str,
        until: datetime,
        earlier: str,
        by: datetime | None = None,
        not_before: datetime | None = None,
        post: bool = False,
        revision: int | None = None,
    ) -> Position:
        """Flight `later` may move down as far as `until`, if flight `earlier` moves up, to `by` or better.

        With `post`, the carriers that could complete it see its times on the market.
        """
        down, up = {"flight": later, "latest": until}, {"flight": earlier, "latest": by, "earliest": not_before}
        # A server of the first release refuses a field that it does not know.
        return await self._act(fca, "offers", revision, later=down, earlier=up, **({"post": True} if post else {}))

    async def market(self, fca: str) -> list[Deal]:
        """The posted offers that the carrier could complete, the best first by its submitted costs."""
        return await self._ask(list[Deal], "GET", f"{program(fca)}/market")

    async def accept(self, fca: str, offer: str, *, later: str, earlier: str, revision: int | None = None) -> Position:
        """Completes a posted offer with these two flights, which a `Deal` suggests."""
        return await self._act(fca, "acceptances", revision, offer=offer, later=later, earlier=earlier)

    async def costs(self, fca: str, trial: Trial | None = None) -> Costs:
        """What the carrier's flights cost it now, and what the trial's moves would save."""
        return await self._ask(Costs, "POST", f"{program(fca)}/trials", trial or Trial())

    async def retract(self, fca: str, offer: str) -> Position:
        return await self._ask(Position, "DELETE", f"{program(fca)}/offers/{segment(offer)}")
