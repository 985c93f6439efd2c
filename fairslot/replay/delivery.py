"""What the carriers' topics delivered, put together again as one allocation."""

import asyncio
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import aclosing
from datetime import timedelta
from typing import Literal

from fairslot.client import Carrier
from fairslot.errors import UnavailableError
from fairslot.files.writing import to_csv
from fairslot.replay.live import PATIENCE_SECONDS, together
from fairslot.replay.playing import Played
from fairslot.simulation.series import with_two_departures
from fairslot_schemas import Account, Allocation, Assignment, Flight, topics
from fairslot_schemas.base import Output, added
from fairslot_schemas.positions import Position
from fairslot_schemas.requests import Plan
from fairslot_schemas.views import SlotStatus


class Load(Output):
    """One of a program's several FCAs, over the whole window."""

    filed: int
    """The flights that are filed through it, and not cancelled."""
    slots: int
    """As the dials left them."""
    flights: int
    """Those with a slot there."""
    rerouted: int
    """Those of them that are filed through another."""


class Delivery(Output):
    """One program at the end of a replay. It holds nothing that differs from one replay of a day to the next."""

    fca: str
    program: Plan
    """With the last rates dialled, and without its geography."""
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
    loads: dict[str, Load] = added({})
    routes: dict[str, str] = added({})
    """Over several FCAs, each flight's option, whether or not it has a slot."""
    controlled_by: dict[str, str] = added({})
    """For each flight that obeys a higher program, that program."""

    @property
    def miscounted(self) -> list[str]:
        """The flights that obey a higher program, and for which this one has no slot within a quarter of an hour."""
        slots = {given.flight: given.slot for given in self.allocation.assignments}
        flying = (flight for flight in self.flights if flight.id in self.controlled_by and not flight.cancelled)
        return [f.id for f in flying if f.id not in slots or abs(slots[f.id] - f.ready) > timedelta(minutes=15)]


class Replay(Output):
    version: Literal[1] = 1
    programs: tuple[Delivery, ...]
    two_departures: tuple[str, ...] = added(())
    """The flights to which the programs gave different controlled departures."""

    def as_csv(self) -> str:
        given = ("slot", "slot_name", "phase", "delay", "controlled_departure")
        planned: tuple[str, ...] = ("entry", "earliest_entry", "callsign", "origin", "destination", "departure")
        # These come last and only where they are used, so that every other column keeps its place.
        planned += ("filed_fca", "slot_fca", "route") if any(program.loads for program in self.programs) else ()
        planned += ("controlled_by",) if any(program.controlled_by for program in self.programs) else ()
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
                fields |= {"filed_fca": flights[name].fca, "slot_fca": slots.get(name, {}).get("fca")}
                fields |= {"route": program.routes.get(name), "controlled_by": program.controlled_by.get(name)}
                rows.append([program.fca, name, fields["carrier"], status, *map(fields.get, (*given, *planned))])
        return to_csv(("fca", "flight", "carrier", "status", *given, *planned), rows)


def collect_all(played: Sequence[Played]) -> Replay:
    programs = tuple(map(collect, played))
    return Replay(programs=programs, two_departures=with_two_departures(each.allocation for each in programs))


def collect(played: Played) -> Delivery:
    playback, program = played
    fca, clients = program.fca, program.clients
    # A position gives no prices, so those and the names of the carriers come from the manager.
    terms, plan = clients.wait(clients.manager.allocation(fca)), program.status().plan or playback.script.plan
    carriers = [clients.carrier(code) for code in sorted(terms.carriers)]
    told = clients.wait(together(_read_topic(played, carrier) for carrier in carriers))
    first, last = [events[0] for events in told], [events[-1] for events in told]
    assignments = sorted((a for position in last for a in position.assignments), key=lambda a: (a.slot, a.slot_name))
    flights = {
        each.flight.id: each.flight.model_copy(update={"exempt": each.flight.id in playback.exempt_at_draw})
        for each in program.flights()
    }
    above = {name: control.program for name, control in playback.controlled.items() if name in flights}
    allocation = Allocation(
        **terms.model_dump(include={"method", "algorithm", "seed", "premium_price", "standard_price"}),
        assignments=tuple(_departing(a, flights[a.flight]) if a.flight in above else a for a in assignments),
        unassigned=tuple(sorted(name for position in last for name in position.unassigned)),
        cancelled=tuple(sorted(name for position in last for name in position.cancelled)),
        carriers=_accounts(last),
    )
    return Delivery(
        fca=fca,
        program=plan.model_copy(update={"geography": None}),
        flights=tuple(flights.values()),
        allocation=allocation,
        late=tuple(sorted(name for position in last for name in position.late)),
        at_draw=_accounts([position for position in first if position.reason == "allocation"]),
        lists=playback.lists,
        revisions=playback.revisions,
        compressions=playback.compressions,
        events=sum(map(len, told)),
        loads=_loads(plan, flights, assignments, clients.wait(clients.manager.slots(fca))) if plan.fcas else {},
        routes=dict(sorted(pair for position in last for pair in position.routes.items())) if plan.fcas else {},
        controlled_by=dict(sorted(above.items())),
    )


def _departing(given: Assignment, flight: Flight) -> Assignment:
    """An exempt slot only counts the flight, which departs when its list says."""
    departure = flight.departure and flight.departure + (flight.ready - flight.entry)
    return given.model_copy(update={"controlled_departure": departure})


def _loads(
    plan: Plan, flights: Mapping[str, Flight], assignments: Sequence[Assignment], slots: Sequence[SlotStatus]
) -> dict[str, Load]:
    filed = Counter(flight.fca for flight in flights.values() if not flight.cancelled)
    made, used = Counter(slot.fca for slot in slots), Counter(given.fca for given in assignments)
    moved = Counter(given.fca for given in assignments if given.fca != flights[given.flight].fca)
    return {
        fca: Load(filed=filed[fca], slots=made[fca], flights=used[fca], rerouted=moved[fca])
        for fca in plan.rates_by_fca
    }


def _accounts(positions: list[Position]) -> dict[str, Account]:
    return {position.carrier: position.account for position in positions if position.account}


async def _read_topic(played: Played, carrier: Carrier) -> list[Position]:
    """The carrier's events from the draw on. A topic has no end, so the API says which event to stop at."""
    (playback, program), fca = played, played.program.fca
    assert playback.draw, "the program is drawn before its results are read"
    final, events = await carrier.position(fca), []
    stream = carrier.events(fca, after=playback.draw.revision - 1, kafka=program.clients.endpoints.kafka)
    try:
        async with asyncio.timeout(PATIENCE_SECONDS), aclosing(stream):
            async for position in stream:
                events.append(position)
                if position.revision >= program.told.get(final.carrier, 0) and _lot(position) == _lot(final):
                    break
    except TimeoutError:
        topic = topics.assignments(final.carrier)
        raise UnavailableError(f"{topic} did not deliver the last position on {fca!r}") from None
    return events


def _lot(position: Position) -> object:
    return position.assignments, position.unassigned, position.cancelled, position.late
