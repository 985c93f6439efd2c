"""Compression: flights move up into slots that would go unused, and the carrier that gave one up gains first."""

from collections import defaultdict
from datetime import datetime

from fairslot.negotiation.filling import fill
from fairslot.negotiation.ledger import Ledger


def run_compression(ledger: Ledger) -> None:
    late = vacate_late_flights(ledger)
    ledger.reprice()
    compress(ledger, late, free_too=True)
    fill(ledger, ledger.waiting(), "compression left a slot for it", released_too=True)


def vacate_late_flights(ledger: Ledger) -> list[str]:
    late = sorted(filter(ledger.is_late, ledger.place_of), key=ledger.place_of.__getitem__)
    for flight in late:
        ledger.vacate(flight, "it could no longer make its slot, and no later one was to be had")
    return late


def compress(ledger: Ledger, late: list[str], *, free_too: bool) -> None:
    """A released slot goes to its owner's next flight that can use it, and otherwise to anyone's.

    The slot that this frees passes to the owner, and has its turn later in the same sweep. Flights that have
    just left their slots as `late` keep their place in their carrier's line, so reporting a delay costs little.
    """
    movable = {
        slot.title.flight: ledger.earliest(slot.title.flight)
        for slot in ledger.slots
        if slot.title and slot.title.flight and not ledger.is_frozen(slot.title.flight)
    }
    fleets: dict[str, dict[str, datetime]] = defaultdict(dict)
    waiting = sorted(ledger.waiting(), key=lambda name: (ledger.flights[name].entry, name))
    for flight in [*(name for name in late if name not in ledger.place_of), *movable, *waiting]:
        fleets[ledger.flights[flight].carrier][flight] = ledger.earliest(flight)

    for place in range(len(ledger.slots)):
        time, title = ledger.slots[place].time, ledger.slots[place].title
        mover = title.flight if title else None
        if time >= ledger.now and (title.released if title else free_too):
            own = _next_to_use(ledger, fleets[title.carrier], time) if title else None
            if mover := own or _next_to_use(ledger, movable, time):
                _move_up(ledger, mover, place, own=own is not None)
        if mover:
            movable.pop(mover, None)
            fleets[ledger.flights[mover].carrier].pop(mover, None)


def _next_to_use(ledger: Ledger, flights: dict[str, datetime], time: datetime) -> str | None:
    return next((name for name, earliest in flights.items() if earliest <= time and _gains(ledger, name, time)), None)


def _gains(ledger: Ledger, flight: str, time: datetime) -> bool:
    offered, current = ledger.standing(flight, time), ledger.time_of(flight)
    if offered is None:
        return current is not None and ledger.is_past_its_list(flight, time)
    held = ledger.standing(flight, current) if current else None
    return held is None or offered < held


def _move_up(ledger: Ledger, flight: str, place: int, *, own: bool) -> None:
    if own:
        reason = "compression gave it a slot that its carrier had released"
        ledger.vacate(flight, reason)
        ledger.seat(flight, place, reason)
    else:
        left, opened = ledger.place_of[flight], ledger.slots[place].title
        ledger.put(place, ledger.slots[left].title)
        ledger.put(left, opened)
        ledger.reasons[flight] = "compression moved it up into a slot that would have gone unused"
