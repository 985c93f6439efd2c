"""What the manager's and the carriers' commands share: reaching the API, and showing what it answers."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from fairslot.commands._inputs import option_group
from fairslot.commands._output import AsJson, print_json, print_table, stdout
from fairslot.formats.options import ReadOptions, parse_time
from fairslot_schemas import Program
from fairslot_schemas.positions import Change, LiveAllocation, Position
from fairslot_schemas.views import ProgramStatus

if TYPE_CHECKING:
    from fairslot.client import Carrier, Manager

T = TypeVar("T")
FcaName = Annotated[str, typer.Argument(metavar="FCA", help="The FCA that names the program.")]
PATIENCE_SECONDS = 5


@dataclass(frozen=True)
class Api:
    api: Annotated[str | None, typer.Option(metavar="URL", help="In place of FAIRSLOT_API.")] = None
    token: Annotated[str | None, typer.Option(help="In place of FAIRSLOT_TOKEN.")] = None
    as_json: AsJson = False

    def as_manager(self, action: Callable[["Manager"], Awaitable[T]]) -> T:
        from fairslot.client import Manager

        return asyncio.run(_using(Manager(self.api, self.token, patience=PATIENCE_SECONDS), action))

    def as_carrier(self, action: Callable[["Carrier"], Awaitable[T]], patience: float = PATIENCE_SECONDS) -> T:
        from fairslot.client import Carrier

        return asyncio.run(_using(Carrier(self.api, self.token, patience=patience), action))

    def show(self, answer: ProgramStatus | LiveAllocation | Position) -> None:
        if self.as_json:
            print_json(answer)
        elif isinstance(answer, ProgramStatus):
            _show_status(answer)
        elif isinstance(answer, Position):
            _show_position(answer)
        else:
            _show_allocation(answer)


with_api = option_group("api", Api)


async def _using(client: Any, action: Callable[[Any], Awaitable[T]]) -> T:
    async with client:
        return await action(client)


def time_in(status: ProgramStatus, option: str, text: str) -> datetime:
    """A time in full, or a clock time in UTC: the first such from twelve hours before the program's start."""
    if status.plan is None or "-" in text:
        return parse_time(option, text, ReadOptions())
    floor = status.plan.start - timedelta(hours=12)
    time = parse_time(option, text, ReadOptions(date=floor.date()))
    return time if time >= floor else time + timedelta(days=1)


def rates_in_words(program: Program) -> str:
    """Like `32/28`, or `MIDDLE 12/8, NORTH 16`."""
    return ", ".join(f"{fca} {'/'.join(map(str, rates))}".strip() for fca, rates in program.rates_by_fca.items())


def change_in_words(change: Change) -> str:
    def lot(time: datetime | None, fca: str | None, route: str | None) -> str:
        return f"{time:%H:%M}Z" + f" at {fca}" * bool(fca) + f" (route {route})" * bool(route) if time else "no slot"

    before = lot(change.before, change.fca_before, change.route_before)
    return f"{change.flight}: {before} to {lot(change.after, change.fca_after, change.route_after)}, as {change.reason}"


def _show_status(status: ProgramStatus) -> None:
    plan = status.plan
    facts = {
        "window": plan and f"{plan.start:%F %H:%M}Z to {plan.end:%F %H:%M}Z",
        "rates": plan and rates_in_words(plan) + (" (not in force until you allocate)" * status.plan_pending),
        "premium price": plan and f"{plan.premium_price:g}",
        "flight list": status.issued_at and f"{status.issued_at:%F %T}Z",
        "carriers": " ".join(status.carriers),
        "submitted": " ".join(status.submitted),
        "deadline": status.deadline and f"{status.deadline:%F %T}Z",
        "commitment": status.commitment,
        "unmetered": status.unmetered and f"{' '.join(status.unmetered)} (filed through none of the FCAs)",
        "stopped": status.stopped,
    }
    stage = "no program" if status.stage == "none" else status.stage
    lines = (f"  {name:<14}{fact}" for name, fact in facts.items() if fact)
    stdout.print(f"{status.fca}: {stage}, revision {status.revision}", *lines, sep="\n", soft_wrap=True)


def _show_allocation(allocation: LiveAllocation) -> None:
    counts = f"{len(allocation.assignments)} flights have a slot, and {len(allocation.unassigned)} have none"
    print_table(
        f"{allocation.fca}, revision {allocation.revision}: {counts}",
        ("carrier", "fair share", "slots", "premium", "value"),
        ((code, a.fair_share, a.slots, a.premium_slots, a.value) for code, a in allocation.carriers.items()),
    )
    if loads := Counter(given.fca for given in allocation.assignments if given.fca):
        stdout.print(
            f"Flights at each FCA: {', '.join(f'{fca} {loads[fca]}' for fca in sorted(loads))}", soft_wrap=True
        )


def _show_position(position: Position) -> None:
    flags = dict.fromkeys(position.late, "late") | dict.fromkeys(position.frozen, "frozen")
    rows: list[tuple[object, ...]] = [
        (
            each.flight,
            each.slot_name,
            each.slot,
            each.delay,
            each.controlled_departure,
            flags.get(each.flight, each.phase),
        )
        for each in position.assignments
    ]
    rows += [(None, s.slot_name, s.slot, None, None, "held" if s.held else "released") for s in position.open_slots]
    rows += [(flight, None, None, None, None, "no slot") for flight in position.unassigned]
    title = f"{position.carrier} on {position.fca}, revision {position.revision}"
    if account := position.account:
        title += f": value {account.value:.2f} of a share of {account.fair_share:.2f}"
    columns = ["flight", "slot", "time", "delay (min)", "departs", "note"]
    # A slot's name tells its FCA. A flight keeps the route of its slot, whatever is submitted later.
    if routes := position.routes | {each.flight: each.route for each in position.assignments if each.route}:
        columns.append("route")
        rows = [(*row, routes.get(str(row[0])) if row[0] else None) for row in rows]
    print_table(title, columns, rows)
    for offer in position.offers:
        later, earlier = offer.later, offer.earlier
        terms = f"{later.flight} down to {later.latest:%H:%M}Z, if {earlier.flight} moves up"
        stdout.print(f"Offer {offer.id}: {terms}" + (f" to {earlier.latest:%H:%M}Z" if earlier.latest else ""))
    if position.proposal:
        stdout.print(f"The proposal would give it {len(position.proposal.assignments)} slots.")
