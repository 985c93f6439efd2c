"""Following the flight list after the draw. It moves nobody."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from fairslot.negotiation.filling import fill
from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.surplus import end_surplus_slots
from fairslot_schemas import Flight


def follow(ledger: Ledger, listed: Mapping[str, Flight], changed: Iterable[str]) -> None:
    """Takes in the flights that a list changed, and offers the free slots to those that may have come to want one."""
    known = {name: ledger.flights[name] for name in changed if name in ledger.flights}
    pop_ups = take_in(ledger, listed, known)
    end_surplus_slots(ledger)
    ledger.reasons |= dict.fromkeys(pop_ups, "pop-up: no free slot suits it, so it waits for a revision")
    fill(ledger, pop_ups, "pop-up: it took a free slot")
    if ledger.rules.free_slots_are_offered:
        retimed = [name for name, was in known.items() if _timing(was) != _timing(ledger.flights[name])]
        fill(ledger, list(filter(ledger.is_waiting, retimed)), "its times changed, and it took a free slot")


def _timing(flight: Flight) -> tuple[object, ...]:
    return flight.entry, flight.ready, flight.departure, flight.exempt


def take_in(ledger: Ledger, listed: Mapping[str, Flight], known: Iterable[str]) -> list[str]:
    """Enters the listed flights, and drops the known ones that are not. Returns those that newly want a slot."""
    for name in sorted(set(known).difference(listed)):
        _drop(ledger, ledger.flights[name])
    arrived, carriers = [], set(ledger.book.accounts)
    for name in sorted(listed):
        flight, was = listed[name], ledger.flights.get(name)
        if flight is was or flight == was or not (was or _has_room(ledger, carriers, flight.carrier)):
            continue
        carriers.add(flight.carrier)
        if was and was.carrier != flight.carrier:
            ledger.vacate(name, "the flight list gives it to another carrier")
            was = None
        _update(ledger, flight, was)
        if not flight.cancelled and (was is None or was.cancelled) and name not in ledger.departed:
            arrived.append(name)
    return arrived


def _has_room(ledger: Ledger, carriers: set[str], carrier: str) -> bool:
    limits = ledger.limits
    return len(ledger.flights) < limits.booked_flights and (
        carrier in carriers or len(carriers) < limits.booked_carriers
    )


def _drop(ledger: Ledger, flight: Flight) -> None:
    time = ledger.time_of(flight.id)
    if time and time <= ledger.now and not ledger.is_late(flight.id):
        if not flight.exempt:
            ledger.departed.add(flight.id)
    elif not flight.cancelled:
        ledger.enter(flight.model_copy(update={"cancelled": True}))
        ledger.vacate(flight.id, "it left the flight list")


def _update(ledger: Ledger, flight: Flight, known: Flight | None) -> None:
    name = flight.id
    was_late = known is not None and ledger.is_late(name)
    ledger.enter(flight)
    if not flight.exempt:
        ledger.departed.discard(name)
    elif known and not known.exempt:
        ledger.departed.add(name)

    if flight.cancelled:
        if not (known and known.cancelled):
            ledger.vacate(name, "the flight list shows it as cancelled")
    elif ledger.is_late(name) != was_late:
        late = f"it can no longer make its slot: its earliest entry is {flight.ready:%H:%M}Z"
        ledger.reasons[name] = "it is no longer late for its slot" if was_late else late

    title = ledger.slots[ledger.place_of[name]].title if name in ledger.place_of else None
    if title and title.phase == "exempt" and not flight.exempt:
        ledger.put(ledger.place_of[name], replace(title, phase="leftover"))
