"""Following the flight list after the draw. It moves nobody."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from fairslot.negotiation.filling import fill
from fairslot.negotiation.surplus import end_surplus_slots
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas import Flight


def follow(working: WorkingCopy, listed: Mapping[str, Flight], changed: Iterable[str]) -> None:
    """Takes in the flights that a list changed, and offers the free slots to those that may have come to want one."""
    known = {name: working.flights[name] for name in changed if name in working.flights}
    pop_ups = take_in(working, listed, known)
    end_surplus_slots(working)
    working.reasons |= dict.fromkeys(pop_ups, "pop-up: no free slot suits it, so it waits for a revision")
    fill(working, pop_ups, "pop-up: it took a free slot")
    if working.rules.free_slots_are_offered:
        retimed = [name for name, was in known.items() if _timing(was) != _timing(working.flights[name])]
        fill(working, list(filter(working.is_waiting, retimed)), "its times changed, and it took a free slot")


def _timing(flight: Flight) -> tuple[object, ...]:
    return flight.entry, flight.ready, flight.departure, flight.exempt, flight.fca


def take_in(working: WorkingCopy, listed: Mapping[str, Flight], known: Iterable[str]) -> list[str]:
    """Enters the listed flights, and drops the known ones that are not. Returns those that newly want a slot."""
    for name in sorted(set(known).difference(listed)):
        _drop(working, working.flights[name])
    arrived, carriers = [], set(working.in_force.accounts)
    for name in sorted(listed):
        flight, was = listed[name], working.flights.get(name)
        if flight is was or flight == was or not (was or _has_room(working, carriers, flight.carrier)):
            continue
        carriers.add(flight.carrier)
        if was and was.carrier != flight.carrier:
            working.vacate(name, "the flight list gives it to another carrier")
            was = None
        _update(working, flight, was)
        if not flight.cancelled and (was is None or was.cancelled) and name not in working.departed:
            arrived.append(name)
    return arrived


def _has_room(working: WorkingCopy, carriers: set[str], carrier: str) -> bool:
    limits = working.limits
    return len(working.flights) < limits.covered_flights and (
        carrier in carriers or len(carriers) < limits.covered_carriers
    )


def _drop(working: WorkingCopy, flight: Flight) -> None:
    time = working.time_of(flight.id)
    if time and time <= working.now and not working.is_late(flight.id):
        if not flight.exempt:
            working.departed.add(flight.id)
    elif not flight.cancelled:
        working.enter(flight.model_copy(update={"cancelled": True}))
        working.vacate(flight.id, "it left the flight list")


def _update(working: WorkingCopy, flight: Flight, known: Flight | None) -> None:
    name = flight.id
    was_late = known is not None and working.is_late(name)
    working.enter(flight)
    if not flight.exempt:
        working.departed.discard(name)
    elif known and not known.exempt:
        working.departed.add(name)

    if flight.cancelled:
        if not (known and known.cancelled):
            working.vacate(name, "the flight list shows it as cancelled")
    elif working.is_late(name) != was_late:
        late = f"it can no longer make its slot: its earliest entry is {flight.ready:%H:%M}Z"
        if known and known.fca != flight.fca and working.several:
            late = f"it can no longer make its slot, as it is now filed through {flight.fca}"
        working.reasons[name] = "it is no longer late for its slot" if was_late else late

    ownership = working.slots[working.place_of[name]].ownership if name in working.place_of else None
    if ownership and ownership.phase == "exempt" and not flight.exempt:
        working.put(working.place_of[name], replace(ownership, phase="leftover"))
