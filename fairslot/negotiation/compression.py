"""Compression: flights move up into slots that would go unused, and the carrier that gave one up gains first."""

from collections import defaultdict
from collections.abc import Container
from heapq import heapify, heappop, heappush

from fairslot.negotiation.filling import fill
from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.prices import balance, reprice
from fairslot.negotiation.surplus import Surplus, end_surplus_slots


def run_compression(ledger: Ledger) -> None:
    late = vacate_late_flights(ledger)
    end_surplus_slots(ledger)
    reprice(ledger)
    compress(ledger, late, free_too=True)
    fill(ledger, ledger.waiting(), "compression left a slot for it", released_too=True)
    balance(ledger)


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

    def is_open(place: int) -> bool:
        slot = ledger.slots[place]
        return (slot.title.released if slot.title else free_too) and slot.time >= ledger.now

    if not any(map(is_open, range(len(ledger.slots)))):
        return
    movable = [slot.flight for slot in ledger.slots if slot.flight and not ledger.is_frozen(slot.flight)]
    waiting = sorted(ledger.waiting(), key=lambda name: (ledger.flights[name].entry, name))
    fleets: dict[str, list[str]] = defaultdict(list)
    for flight in dict.fromkeys([*(name for name in late if name not in ledger.place_of), *movable, *waiting]):
        fleets[ledger.flights[flight].carrier].append(flight)

    passed: set[str] = set()
    anyone, lines, surplus = _Line(ledger, movable, passed), dict[str, _Line](), Surplus(ledger)
    for place, slot in enumerate(ledger.slots):
        mover = slot.flight
        if is_open(place) and not surplus.ends(place):
            time, own = slot.time.timestamp(), None
            if slot.title:
                if (owner := slot.title.carrier) not in lines:
                    lines[owner] = _Line(ledger, fleets[owner], passed)
                own = lines[owner].next_to_use(time)
            if mover := own or anyone.next_to_use(time):
                _move_up(ledger, mover, place, own=own is not None)
        if mover:
            passed.add(mover)
    if end_surplus_slots(ledger):
        reprice(ledger)


class _Line:
    """Flights in the order of their turns, asked about ever later slots. One that says no rests until it might not."""

    def __init__(self, ledger: Ledger, flights: list[str], passed: Container[str]) -> None:
        self._ledger, self._flights, self._passed = ledger, flights, passed
        self._resting = [(ledger.earliest(flight).timestamp(), turn) for turn, flight in enumerate(flights)]
        self._ready: list[int] = []
        heapify(self._resting)

    def next_to_use(self, time: float) -> str | None:
        resting, ready = self._resting, self._ready
        while resting and resting[0][0] <= time:
            heappush(ready, heappop(resting)[1])
        while ready:
            if (flight := self._flights[ready[0]]) not in self._passed:
                if _gains(self._ledger, flight, time):
                    return flight
                heappush(resting, (self._ledger.wishlist(flight).next_change(time), ready[0]))
            heappop(ready)
        return None


def _gains(ledger: Ledger, flight: str, time: float) -> bool:
    wishlist, current = ledger.wishlist(flight), ledger.time_of(flight)
    if (offered := wishlist.standing(time)) is None:
        return current is not None and wishlist.last < time
    held = wishlist.standing(current.timestamp()) if current else None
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
