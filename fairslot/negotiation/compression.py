"""Compression in a live program: which slots are open, and which flights would gain by them."""

from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush

from fairslot.allocation.compression import sweep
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
    """Flights that have just left their slots as `late` keep their turn, so reporting a delay costs little."""
    places = range(len(ledger.slots))
    if not any(_is_on_offer(ledger, place, free_too) for place in places):
        return
    movable = [slot.flight for slot in ledger.slots if slot.flight and not ledger.is_frozen(slot.flight)]
    waiting = sorted(ledger.waiting(), key=lambda name: (ledger.flights[name].entry, name))
    fleets: dict[str, list[str]] = defaultdict(list)
    for flight in dict.fromkeys([*(name for name in late if name not in ledger.place_of), *movable, *waiting]):
        fleets[ledger.flights[flight].carrier].append(flight)

    sweep(_Slots(ledger, Surplus(ledger), free_too), places, movable, fleets)
    if end_surplus_slots(ledger):
        reprice(ledger)


def _is_on_offer(ledger: Ledger, place: int, free_too: bool) -> bool:
    slot = ledger.slots[place]
    return (slot.title.released if slot.title else free_too) and slot.time >= ledger.now


@dataclass(frozen=True)
class _Slots:
    ledger: Ledger
    surplus: Surplus
    free_too: bool

    def flight_in(self, place: int) -> str | None:
        return self.ledger.slots[place].flight

    def is_open(self, place: int) -> bool:
        return _is_on_offer(self.ledger, place, self.free_too) and not self.surplus.ends(place)

    def owner(self, place: int) -> str | None:
        title = self.ledger.slots[place].title
        return title.carrier if title else None

    def line(self, flights: Sequence[str], settled: Container[str]) -> Callable[[int], str | None]:
        return _Line(self.ledger, flights, settled).next_to_use

    def move_up(self, flight: str, place: int, *, own: bool) -> None:
        ledger = self.ledger
        if own:
            reason = "compression gave it a slot that its carrier had released"
            ledger.vacate(flight, reason)
            ledger.seat(flight, place, reason)
        else:
            left, opened = ledger.place_of[flight], ledger.slots[place].title
            ledger.put(place, ledger.slots[left].title)
            ledger.put(left, opened)
            ledger.reasons[flight] = "compression moved it up into a slot that would have gone unused"


class _Line:
    """Flights in the order of their turns, asked about ever later slots. One that says no rests until it might not."""

    def __init__(self, ledger: Ledger, flights: Sequence[str], settled: Container[str]) -> None:
        self._ledger, self._flights, self._settled = ledger, flights, settled
        self._resting = [(ledger.earliest(flight).timestamp(), turn) for turn, flight in enumerate(flights)]
        self._ready: list[int] = []
        heapify(self._resting)

    def next_to_use(self, place: int) -> str | None:
        time, resting, ready = self._ledger.slots[place].time.timestamp(), self._resting, self._ready
        while resting and resting[0][0] <= time:
            heappush(ready, heappop(resting)[1])
        while ready:
            if (flight := self._flights[ready[0]]) not in self._settled:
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
