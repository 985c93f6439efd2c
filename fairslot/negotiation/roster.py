"""Following the flight list after the draw. It moves nobody."""

from collections.abc import Mapping
from dataclasses import replace

from fairslot.negotiation.filling import fill
from fairslot.negotiation.ledger import Ledger
from fairslot_schemas import Flight


def follow(ledger: Ledger, listed: Mapping[str, Flight]) -> None:
    """Takes in the list, and offers the free slots to its pop-ups."""
    pop_ups = take_in(ledger, listed)
    ledger.reasons |= dict.fromkeys(pop_ups, "pop-up: no free slot suits it, so it waits for a revision")
    fill(ledger, pop_ups, "pop-up: it took a free slot")


def take_in(ledger: Ledger, listed: Mapping[str, Flight]) -> list[str]:
    """Brings the ledger's flights up to date, and returns those that have newly come to want a slot."""
    for name in sorted(ledger.flights.keys() - listed.keys()):
        _drop(ledger, ledger.flights[name])
    arrived = []
    for name, flight in listed.items():
        known = ledger.flights.get(name)
        if flight is known or flight == known:
            continue
        if known and known.carrier != flight.carrier:
            ledger.vacate(name, "the flight list gives it to another carrier")
            known = None
        _update(ledger, flight, known)
        if not flight.cancelled and (known is None or known.cancelled) and name not in ledger.departed:
            arrived.append(name)
    return arrived


def _drop(ledger: Ledger, flight: Flight) -> None:
    time = ledger.time_of(flight.id)
    if time and time <= ledger.now and not ledger.is_late(flight.id):
        if not flight.exempt:
            ledger.departed.add(flight.id)
    elif not flight.cancelled:
        ledger.flights[flight.id] = flight.model_copy(update={"cancelled": True})
        ledger.vacate(flight.id, "it left the flight list")


def _update(ledger: Ledger, flight: Flight, known: Flight | None) -> None:
    name = flight.id
    was_late = known is not None and ledger.is_late(name)
    ledger.flights[name] = flight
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
