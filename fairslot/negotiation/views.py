"""What the manager and each carrier see of a program."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal

from fairslot.allocation.routes import filed_route, way_around
from fairslot.allocation.slots import slot_names, times_by_fca
from fairslot.allocator import assignment
from fairslot.negotiation.demand import unmetered
from fairslot.negotiation.method_terms import methods_in_use
from fairslot.negotiation.seeds import reveal
from fairslot.negotiation.snapshot import Snapshot
from fairslot.negotiation.state import AllocationInForce, Negotiation, Slot
from fairslot_schemas import Assignment, Flight, Preferences
from fairslot_schemas.positions import Change, LiveAllocation, OpenSlot, Position, Reason
from fairslot_schemas.views import FlightStatus, FlownRoute, ProgramStatus, SlotStatus


def commitment(state: Negotiation) -> str | None:
    return reveal(state.program.secret).commitment if state.program else None


def _covered(state: Negotiation) -> dict[str, Flight]:
    """The program's flights; all that are listed, while there is no program."""
    in_force, plan = state.in_force, state.demand.plan
    return in_force.flights if in_force else state.listed(plan) if plan else state.demand.flights


def status(state: Negotiation, viewer: str | None = None) -> ProgramStatus:
    demand, program, in_force = state.demand, state.program, state.in_force
    flights = _covered(state)
    waiting = program.deadline.deadline if program and program.deadline else None
    return ProgramStatus(
        fca=demand.fca,
        stage="allocated" if in_force else "open" if program else "none",
        plan=demand.plan,
        plan_pending=in_force is not None and in_force.plan != demand.plan,
        proposal_pending=bool(program and program.proposal),
        revision=state.revision,
        issued_at=demand.issued_at,
        deadline=waiting.at if waiting else None,
        commitment=commitment(state),
        unmetered=tuple(sorted(flight.id for flight in unmetered(demand.plan, demand.flights.values()))[:20]),
        carriers=tuple(sorted({flight.carrier for flight in flights.values()})),
        submitted=tuple(code for code in sorted(program.preferences if program else ()) if viewer in (None, code)),
        methods=methods_in_use(state),
    )


def allocation(
    state: Negotiation, in_force: AllocationInForce, given: Iterable[Assignment] | None = None
) -> LiveAllocation:
    """`given`, its assignments, only saves work."""
    without_slot = [in_force.flights[name] for name in sorted(in_force.flights.keys() - in_force.place_of.keys())]
    return LiveAllocation(
        fca=state.demand.fca,
        revision=state.revision,
        issued_at=state.demand.issued_at,
        lottery=in_force.lottery,
        method=in_force.method,
        algorithm=in_force.algorithm,
        guarantee=in_force.guarantee,
        seed=in_force.lottery.seed,
        premium_price=in_force.premium_price,
        standard_price=in_force.standard_price,
        assignments=tuple(_assignments(in_force, in_force.accounts) if given is None else given),
        unassigned=tuple(flight.id for flight in without_slot if not flight.cancelled),
        cancelled=tuple(flight.id for flight in without_slot if flight.cancelled),
        carriers=in_force.accounts,
    )


def _assignments(in_force: AllocationInForce, carriers: Iterable[str]) -> list[Assignment]:
    wanted = set(carriers)
    return [
        assignment_in(slot, in_force.flights[ownership.flight])
        for slot in in_force.slots
        if (ownership := slot.ownership) and ownership.carrier in wanted and ownership.flight
    ]


def assignment_in(slot: Slot, flight: Flight) -> Assignment:
    assert slot.ownership, "a flight is only ever in its carrier's slot"
    return assignment(flight, slot.time, slot.name, slot.ownership.phase, slot.fca, slot.ownership.route)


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
    whole: LiveAllocation | None = None,
) -> list[Position]:
    """Each carrier's position, in one pass over the slots. `whole`, the allocation in force, only saves work."""
    fields: dict[str, dict[str, list[object]]] = {code: defaultdict(list) for code in sorted(carriers)}
    for change in changes:
        if change.carrier in fields:
            fields[change.carrier]["changes"].append(change)
    if in_force := state.in_force:
        given = whole.assignments if whole else _assignments(in_force, fields)
        _add_holdings(fields, Snapshot(in_force, state.now), given)

    program, next_commitment = state.program, commitment(state)
    proposals = _parts(state, program.proposal, fields) if program and program.proposal else {}
    return [
        Position.model_validate(
            {
                "fca": state.demand.fca,
                "carrier": code,
                "revision": state.revision,
                "reason": reason,
                "issued_at": state.demand.issued_at,
                "account": in_force.accounts.get(code) if in_force else None,
                "lottery": in_force.lottery if in_force else None,
                "commitment": next_commitment,
                "proposal": proposals.get(code),
                "routes": _routes(program.preferences.get(code), own["unassigned"], in_force)
                if program and in_force
                else {},
                **own,
            }
        )
        for code, own in fields.items()
    ]


def _add_holdings(
    fields: dict[str, dict[str, list[object]]], snapshot: Snapshot, assignments: Iterable[Assignment]
) -> None:
    for given in assignments:
        if (own := fields.get(given.carrier)) is not None:
            own["assignments"].append(given)
            if snapshot.is_frozen(given.flight):
                own["frozen"].append(given.flight)
            elif snapshot.is_late(given.flight):
                own["late"].append(given.flight)
    flights, placed = snapshot.flights, snapshot.place_of
    for name in sorted([name for name in flights if name not in placed and flights[name].carrier in fields]):
        fields[flights[name].carrier]["cancelled" if flights[name].cancelled else "unassigned"].append(name)
    for slot in snapshot.slots:
        if (ownership := slot.ownership) and not ownership.flight and ownership.carrier in fields:
            fields[ownership.carrier]["open_slots"].append(
                OpenSlot(slot_name=slot.name, slot=slot.time, held=ownership.held, fca=slot.fca or None)
            )
    for offer in snapshot.in_force.offers:
        if offer.carrier in fields:
            fields[offer.carrier]["offers"].append(offer)


def _routes(preferences: Preferences | None, unassigned: list[object], in_force: AllocationInForce) -> dict[str, str]:
    chosen, around = {}, set(unassigned)
    for routes in preferences.routes if preferences else ():
        flight, place = in_force.flights.get(routes.flight), in_force.place_of.get(routes.flight)
        if flight is None or flight.cancelled:
            continue
        if flight.id in around:
            name = way[1].route if (way := way_around(flight, routes)) else None
        elif route := (place is not None and in_force.slots[place].route) or filed_route(routes):
            name = route.name
        else:
            name = None
        if name:
            chosen[flight.id] = name
    return chosen


def flown_routes(state: Negotiation) -> dict[str, FlownRoute]:
    """By flight, for those that have options."""
    if not (state.program and (in_force := state.in_force)):
        return {}
    flown, unassigned = {}, list[object](in_force.flights.keys() - in_force.place_of.keys())
    for given in state.program.preferences.values():
        names = _routes(given, unassigned, in_force)
        for routes in given.routes:
            if name := names.get(routes.flight):
                via = next((option.via for option in routes.options if option.route == name), ())
                flown[routes.flight] = FlownRoute(route=name, via=via)
    return flown


def outside(state: Negotiation, carrier: str | None = None) -> list[FlightStatus]:
    """The listed flights that `flights` leaves out, as the program does not cover them."""
    covered = _covered(state)
    return [
        FlightStatus(flight=flight, status="cancelled" if flight.cancelled else "listed")
        for flight in sorted(state.demand.flights.values(), key=lambda flight: (flight.entry, flight.id))
        if flight.id not in covered and carrier in (None, flight.carrier)
    ]


def flights(state: Negotiation, carrier: str | None = None) -> list[FlightStatus]:
    """The program's flights in order of entry; all that are listed, while there is no program."""
    own = (flight for flight in _covered(state).values() if carrier in (None, flight.carrier))
    return statuses(state, sorted(own, key=lambda flight: (flight.entry, flight.id)))


def statuses(state: Negotiation, covered: Iterable[Flight]) -> list[FlightStatus]:
    withdrawn = state.program.withdrawn if state.program else {}
    snapshot = Snapshot(state.in_force, state.now) if state.in_force else None

    def status(flight: Flight) -> FlightStatus:
        name, listed = flight.id, state.demand.flights.get(flight.id)
        given = assignment_in(slot, flight) if snapshot and (slot := snapshot.slot_of(name)) else None
        stage: Literal["listed", "assigned", "late", "unassigned", "cancelled", "rerouted"] = "listed"
        if flight.cancelled:
            stage = withdrawn.get(name, "cancelled")
        elif snapshot:
            stage = "late" if snapshot.is_late(name) else "assigned" if given else "unassigned"
        return FlightStatus(
            flight=flight,
            status=stage,
            frozen=snapshot is not None and snapshot.is_frozen(name),
            assignment=given,
            why=snapshot.in_force.reasons.get(name) if snapshot else None,
            withdrawn=name in withdrawn and listed is not None and not listed.cancelled,
        )

    return list(map(status, covered))


def slots(state: Negotiation) -> list[SlotStatus]:
    """The slots in force, or the plan's before the first allocation."""
    if state.in_force is None:
        planned = times_by_fca(state.demand.plan) if state.demand.plan else {}
        free = (
            SlotStatus(slot_name=name, slot=time, fca=fca or None)
            for fca, times in planned.items()
            for name, time in zip(slot_names(fca or state.demand.fca, times), times, strict=True)
        )
        return sorted(free, key=lambda each: each.slot)
    return [
        SlotStatus(
            slot_name=s.name,
            slot=s.time,
            fca=s.fca or None,
            **(
                {"carrier": t.carrier, "flight": t.flight, "phase": t.phase, "held": t.held}
                if (t := s.ownership)
                else {}
            ),
        )
        for s in state.in_force.slots
    ]
