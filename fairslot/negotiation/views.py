"""What the manager and each carrier see of a program."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal

from fairslot.allocation.allocator import assignment
from fairslot.allocation.dp_pra import ALGORITHM
from fairslot.allocation.slots import slot_names, slot_times
from fairslot.negotiation.seeds import reveal
from fairslot.negotiation.state import Book, Negotiation
from fairslot.negotiation.timetable import Timetable
from fairslot_schemas import Assignment, Preferences
from fairslot_schemas.positions import Change, LiveAllocation, OpenSlot, Position, Reason
from fairslot_schemas.views import FlightStatus, ProgramStatus, SlotStatus


def commitment(state: Negotiation) -> str | None:
    return reveal(state.round.secret).commitment if state.round else None


def status(state: Negotiation, viewer: str | None = None) -> ProgramStatus:
    demand, current, book = state.demand, state.round, state.book
    flights = book.flights if book else state.listed(demand.plan) if demand.plan else demand.flights
    waiting = current.deadline.deadline if current and current.deadline else None
    return ProgramStatus(
        fca=demand.fca,
        stage="allocated" if book else "open" if current else "none",
        plan=demand.plan,
        plan_pending=book is not None and book.plan != demand.plan,
        proposal_pending=bool(current and current.proposal),
        revision=state.revision,
        issued_at=demand.issued_at,
        deadline=waiting.at if waiting else None,
        commitment=commitment(state),
        carriers=tuple(sorted({flight.carrier for flight in flights.values()})),
        submitted=tuple(code for code in sorted(current.preferences if current else ()) if viewer in (None, code)),
    )


def allocation(state: Negotiation, book: Book) -> LiveAllocation:
    given = _assignments(book, book.accounts)
    without_slot = [book.flights[name] for name in sorted(book.flights.keys() - book.place_of.keys())]
    return LiveAllocation(
        fca=state.demand.fca,
        revision=state.revision,
        issued_at=state.demand.issued_at,
        lottery=book.lottery,
        method=book.method,
        algorithm=ALGORITHM,
        seed=book.lottery.seed,
        premium_price=book.premium_price,
        standard_price=book.standard_price,
        assignments=tuple(given),
        unassigned=tuple(flight.id for flight in without_slot if not flight.cancelled),
        cancelled=tuple(flight.id for flight in without_slot if flight.cancelled),
        carriers=book.accounts,
    )


def _assignments(book: Book, carriers: Iterable[str]) -> list[Assignment]:
    wanted = set(carriers)
    return [
        assignment(book.flights[title.flight], slot.time, slot.name, title.phase)
        for slot in book.slots
        if (title := slot.title) and title.carrier in wanted and title.flight
    ]


def part(state: Negotiation, whole: LiveAllocation, carrier: str) -> LiveAllocation:
    """The allocation with only this carrier's flights and account."""
    return _parts(state, whole, [carrier])[carrier]


def _parts(state: Negotiation, whole: LiveAllocation, carriers: Iterable[str]) -> dict[str, LiveAllocation]:
    flights = state.known_flights
    own: dict[tuple[str, str], list[object]] = defaultdict(list)
    for each in whole.assignments:
        own[each.carrier, "assignments"].append(each)
    for field, names in (("unassigned", whole.unassigned), ("cancelled", whole.cancelled)):
        for name in filter(flights.__contains__, names):
            own[flights[name].carrier, field].append(name)
    return {
        code: whole.model_copy(
            update={
                **{field: tuple(own[code, field]) for field in ("assignments", "unassigned", "cancelled")},
                "carriers": {code: whole.carriers[code]} if code in whole.carriers else {},
            }
        )
        for code in carriers
    }


def positions(
    state: Negotiation,
    carriers: Iterable[str],
    reason: Reason | None = None,
    changes: Sequence[Change] = (),
    in_force: LiveAllocation | None = None,
) -> list[Position]:
    """Each carrier's position, in one pass over the book. `in_force` only saves working that out again."""
    fields: dict[str, dict[str, list[object]]] = {code: defaultdict(list) for code in sorted(carriers)}
    for change in changes:
        if change.carrier in fields:
            fields[change.carrier]["changes"].append(change)
    if book := state.book:
        given = in_force.assignments if in_force else _assignments(book, fields)
        _add_holdings(fields, Timetable(book, state.now), given)

    current, next_commitment = state.round, commitment(state)
    proposals = _parts(state, current.proposal, fields) if current and current.proposal else {}
    return [
        Position.model_validate(
            {
                "fca": state.demand.fca,
                "carrier": code,
                "revision": state.revision,
                "reason": reason,
                "issued_at": state.demand.issued_at,
                "account": book.accounts.get(code) if book else None,
                "lottery": book.lottery if book else None,
                "commitment": next_commitment,
                "proposal": proposals.get(code),
                "routes": _routes(current.preferences.get(code), own["unassigned"], book) if current and book else {},
                **own,
            }
        )
        for code, own in fields.items()
    ]


def _add_holdings(
    fields: dict[str, dict[str, list[object]]], table: Timetable, assignments: Iterable[Assignment]
) -> None:
    for given in assignments:
        if (own := fields.get(given.carrier)) is not None:
            own["assignments"].append(given)
            if table.is_frozen(given.flight):
                own["frozen"].append(given.flight)
            elif table.is_late(given.flight):
                own["late"].append(given.flight)
    flights, placed = table.flights, table.place_of
    for name in sorted([name for name in flights if name not in placed and flights[name].carrier in fields]):
        fields[flights[name].carrier]["cancelled" if flights[name].cancelled else "unassigned"].append(name)
    for slot in table.slots:
        if (title := slot.title) and not title.flight and title.carrier in fields:
            fields[title.carrier]["open_slots"].append(OpenSlot(slot_name=slot.name, slot=slot.time, held=title.held))
    for offer in table.book.offers:
        if offer.carrier in fields:
            fields[offer.carrier]["offers"].append(offer)


def _routes(preferences: Preferences | None, unassigned: list[object], book: Book) -> dict[str, str]:
    chosen, around = {}, set(unassigned)
    for routes in preferences.routes if preferences else ():
        flight = book.flights.get(routes.flight)
        if flight and not flight.cancelled and (option := routes.cheapest(avoids_fca=flight.id in around)):
            chosen[flight.id] = option.route
    return chosen


def flights(state: Negotiation, carrier: str | None = None) -> list[FlightStatus]:
    """The program's flights in order of entry; all that are listed, while there is no program."""
    book, plan = state.book, state.demand.plan
    listed = book.flights if book else state.listed(plan) if plan else state.demand.flights
    table = Timetable(book, state.now) if book else None
    given = {each.flight: each for each in _assignments(book, [carrier] if carrier else book.accounts)} if book else {}

    def stage(name: str) -> Literal["listed", "assigned", "late", "unassigned", "cancelled", "rerouted"]:
        if listed[name].cancelled:
            return state.round.withdrawn.get(name, "cancelled") if state.round else "cancelled"
        if table is None:
            return "listed"
        return "late" if table.is_late(name) else "assigned" if name in given else "unassigned"

    return [
        FlightStatus(
            flight=flight,
            status=stage(flight.id),
            frozen=table is not None and table.is_frozen(flight.id),
            assignment=given.get(flight.id),
            why=book.reasons.get(flight.id) if book else None,
        )
        for flight in sorted(listed.values(), key=lambda flight: (flight.entry, flight.id))
        if carrier in (None, flight.carrier)
    ]


def slots(state: Negotiation) -> list[SlotStatus]:
    """The slots in force, or the plan's before the first allocation."""
    if state.book is None:
        times = slot_times(state.demand.plan) if state.demand.plan else []
        names = slot_names(state.demand.fca, times)
        return [SlotStatus(slot_name=name, slot=time) for name, time in zip(names, times, strict=True)]
    return [
        SlotStatus(slot_name=s.name, slot=s.time, carrier=t.carrier, flight=t.flight, phase=t.phase, held=t.held)
        if (t := s.title)
        else SlotStatus(slot_name=s.name, slot=s.time)
        for s in state.book.slots
    ]
