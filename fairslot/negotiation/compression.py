"""Compression in a live program: which slots are open, and which flights would gain by them."""

from collections import defaultdict
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import cache, partial
from heapq import heapify, heappop, heappush

from fairslot.allocation.compression import sweep
from fairslot.negotiation.filling import fill
from fairslot.negotiation.prices import balance, reprice
from fairslot.negotiation.state import Slot
from fairslot.negotiation.surplus import Surplus, end_surplus_slots
from fairslot.negotiation.working_copy import WorkingCopy


def run_compression(working: WorkingCopy) -> None:
    late = vacate_late_flights(working)
    end_surplus_slots(working)
    reprice(working)
    compress(working, late, free_too=True)
    fill(working, working.waiting(), "compression left a slot for it", released_too=True)
    balance(working)


def vacate_late_flights(working: WorkingCopy) -> list[str]:
    late = sorted(filter(working.is_late, working.place_of), key=working.place_of.__getitem__)
    for flight in late:
        working.vacate(flight, "it could no longer make its slot, and no later one was to be had")
    return late


def compress(working: WorkingCopy, late: list[str], *, free_too: bool) -> None:
    """Flights that have just left their slots as `late` keep their turn, so reporting a delay costs little."""
    places = range(len(working.slots))
    if not any(_is_on_offer(working, place, free_too) for place in places):
        return
    movable = [slot.flight for slot in working.slots if slot.flight and not working.is_frozen(slot.flight)]
    waiting = sorted(working.waiting(), key=lambda name: (working.flights[name].entry, name))
    fleets: dict[str, list[str]] = defaultdict(list)
    for flight in dict.fromkeys([*(name for name in late if name not in working.place_of), *movable, *waiting]):
        fleets[working.flights[flight].carrier].append(flight)

    sweep(_Slots(working, Surplus(working), free_too), places, movable, fleets)
    if end_surplus_slots(working):
        reprice(working)


def _is_on_offer(working: WorkingCopy, place: int, free_too: bool) -> bool:
    slot = working.slots[place]
    return (slot.ownership.released if slot.ownership else free_too) and slot.time >= working.now


@dataclass(frozen=True)
class _Slots:
    working: WorkingCopy
    surplus: Surplus
    free_too: bool

    def flight_in(self, place: int) -> str | None:
        return self.working.slots[place].flight

    def is_open(self, place: int) -> bool:
        return _is_on_offer(self.working, place, self.free_too) and not self.surplus.ends(place)

    def owner(self, place: int) -> str | None:
        ownership = self.working.slots[place].ownership
        return ownership.carrier if ownership else None

    def line(self, flights: Sequence[str], settled: Container[str]) -> Callable[[int], str | None]:
        at_fca = cache(partial(_Line, self.working, flights, settled))
        return lambda place: at_fca(self.working.slots[place].fca).next_to_use(place)

    def move_up(self, flight: str, place: int, *, own: bool) -> None:
        working = self.working
        if own:
            reason = "compression gave it a slot that its carrier had released"
            working.vacate(flight, reason)
            working.assign(flight, place, reason)
        else:
            left, opened = working.place_of[flight], working.slots[place].ownership
            ownership = working.slots[left].ownership
            assert ownership
            working.move(place, ownership)
            working.put(left, opened)
            working.reasons[flight] = "compression moved it up into a slot that would have gone unused"


class _Line:
    """Flights in the order of their turns, asked about one FCA's slots in turn. One that says no rests a while."""

    def __init__(self, working: WorkingCopy, flights: Sequence[str], settled: Container[str], fca: str) -> None:
        self._working, self._flights, self._settled = working, flights, settled
        earliest = (working.earliest_at(flight, fca) for flight in flights)
        self._resting = [(time.timestamp(), turn) for turn, time in enumerate(earliest) if time]
        self._ready: list[int] = []
        heapify(self._resting)

    def next_to_use(self, place: int) -> str | None:
        slot, resting, ready = self._working.slots[place], self._resting, self._ready
        time = slot.time.timestamp()
        while resting and resting[0][0] <= time:
            heappush(ready, heappop(resting)[1])
        while ready:
            if (flight := self._flights[ready[0]]) not in self._settled:
                if _gains(self._working, flight, slot):
                    return flight
                heappush(resting, (self._working.preferences_of(flight, slot.fca).next_change(time), ready[0]))
            heappop(ready)
        return None


def _gains(working: WorkingCopy, flight: str, slot: Slot) -> bool:
    """To be earlier is reason enough on the same route. A change of FCA must save something."""
    current = working.slot_of(flight)
    stays = current is not None and current.fca == slot.fca
    if (offered := working.standing(flight, slot.point)) is None:
        return stays and working.is_past_its_list(flight, slot.point) and working.can_make(flight, slot.point)
    held = working.standing(flight, current.point) if current else None
    return held is None or (offered < held if stays else offered[0] < held[0])
