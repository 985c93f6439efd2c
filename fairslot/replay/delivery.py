"""What the carriers' topics delivered, put together again as one allocation."""

import asyncio
from contextlib import aclosing
from typing import Literal

from fairslot.errors import UnavailableError
from fairslot.files.writing import to_csv
from fairslot.replay.playback import PATIENCE_SECONDS, Playback, together
from fairslot_schemas import Account, Allocation, Flight, topics
from fairslot_schemas.base import Output
from fairslot_schemas.positions import Position
from fairslot_schemas.requests import Plan


class Delivery(Output):
    """One FCA at the end of a replay. It holds nothing that differs from one replay of a day to the next."""

    fca: str
    program: Plan
    """With the last rates dialled."""
    flights: tuple[Flight, ...]
    """Those in the program, with all their news. Only those that were so at the draw are `exempt`."""
    allocation: Allocation
    late: tuple[str, ...]
    """Flights that hold a slot which they cannot make."""
    at_draw: dict[str, Account]
    lists: int
    revisions: int
    compressions: int
    events: int
    """Read from the carriers' topics."""


class Replay(Output):
    version: Literal[1] = 1
    programs: tuple[Delivery, ...]

    def as_csv(self) -> str:
        given = ("slot", "slot_name", "phase", "delay", "controlled_departure")
        planned = ("entry", "earliest_entry", "callsign", "origin", "destination", "departure")
        rows = []
        for program in self.programs:
            allocation = program.allocation
            slots = {a.flight: dict(a) | {"delay": round(a.delay, 2)} for a in allocation.assignments}
            statuses = dict.fromkeys(slots, "assigned") | dict.fromkeys(program.late, "late")
            statuses |= dict.fromkeys(allocation.unassigned, "unassigned")
            statuses |= dict.fromkeys(allocation.cancelled, "cancelled")
            flights = {flight.id: flight for flight in program.flights}
            for name, status in statuses.items():
                fields = dict(flights[name]) | slots.get(name, {})
                rows.append([program.fca, name, fields["carrier"], status, *map(fields.get, (*given, *planned))])
        return to_csv(("fca", "flight", "carrier", "status", *given, *planned), rows)


async def collect(playback: Playback) -> Delivery:
    fca, manager = playback.script.fca, playback.clients.manager
    # A position gives no prices, so those and the names of the carriers come from the manager.
    terms, plan = await manager.allocation(fca), (await manager.status(fca)).plan
    told = await together(_read_topic(playback, code) for code in sorted(terms.carriers))
    first, last = [events[0] for events in told], [events[-1] for events in told]
    assignments = sorted((a for position in last for a in position.assignments), key=lambda a: (a.slot, a.slot_name))
    allocation = Allocation(
        **terms.model_dump(include={"method", "algorithm", "seed", "premium_price", "standard_price"}),
        assignments=tuple(assignments),
        unassigned=tuple(sorted(name for position in last for name in position.unassigned)),
        cancelled=tuple(sorted(name for position in last for name in position.cancelled)),
        carriers=_accounts(last),
    )
    return Delivery(
        fca=fca,
        program=plan or playback.script.plan,
        flights=tuple(
            each.flight.model_copy(update={"exempt": each.flight.id in playback.exempt_at_draw})
            for each in await manager.flights(fca)
        ),
        allocation=allocation,
        late=tuple(sorted(name for position in last for name in position.late)),
        at_draw=_accounts([position for position in first if position.reason == "allocation"]),
        lists=playback.lists,
        revisions=playback.revisions,
        compressions=playback.compressions,
        events=sum(map(len, told)),
    )


def _accounts(positions: list[Position]) -> dict[str, Account]:
    return {position.carrier: position.account for position in positions if position.account}


async def _read_topic(playback: Playback, code: str) -> list[Position]:
    """The carrier's events from the draw on. A topic has no end, so the API says which event to stop at."""
    assert playback.draw, "the program is drawn before its results are read"
    fca, carrier = playback.script.fca, await playback.clients.carrier(code)
    final, events = await carrier.position(fca), []
    stream = carrier.events(fca, after=playback.draw.revision - 1, kafka=playback.clients.endpoints.kafka)
    try:
        async with asyncio.timeout(PATIENCE_SECONDS), aclosing(stream):
            async for position in stream:
                events.append(position)
                if position.revision >= playback.told.get(code, 0) and _lot(position) == _lot(final):
                    break
    except TimeoutError:
        raise UnavailableError(f"{topics.assignments(code)} did not deliver the last position on {fca!r}") from None
    return events


def _lot(position: Position) -> object:
    return position.assignments, position.unassigned, position.cancelled, position.late
