"""Undoing a cut: when the rates go up again, the same flights come back, to about the same slots."""

from bisect import bisect_left, insort
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from heapq import heapify, heappop, heappush

from fairslot.negotiation.cuts import NEAREST_TIMES
from fairslot.negotiation.prices import reprice
from fairslot.negotiation.snapshot import Snapshot
from fairslot.negotiation.state import Ownership
from fairslot.negotiation.surplus import Surplus, end_surplus_slots
from fairslot.negotiation.working_copy import WorkingCopy


def note_losses(working: WorkingCopy, before: Snapshot) -> None:
    """After a change of plan. Of several cuts in a row, the slot before the first counts."""
    times = {name: before.slots[place].time for name, place in before.place_of.items()} | working.in_force.before_cuts
    lost = {
        name: time
        for name, time in times.items()
        if name in working.flights and ((now := working.time_of(name)) is None or now > time)
    }
    working.in_force = replace(working.in_force, before_cuts=lost)


def bring_back(working: WorkingCopy) -> None:
    """First those that were put later move up, which clears the way for those that were dropped."""
    former = dict(sorted(working.in_force.before_cuts.items(), key=lambda item: (item[1], item[0])))
    if not former:
        return
    free, surplus = _free_places(working), Surplus(working)
    for flight, time in former.items():
        if flight in working.place_of and not working.is_frozen(flight):
            left, place = working.place_of[flight], _nearest(working, free, flight, time)
            if place is not None and _is_better(working, flight, place, left):
                working.put(place, working.slots[left].ownership)
                working.put(left, None)
                working.reasons[flight] = "the rate was raised, so it moved back towards its slot before the cut"
                free.remove(place)
                if not surplus.ends(left):
                    insort(free, left)
    if end_surplus_slots(working):
        reprice(working)
    _return_dropped(working, {f: time for f, time in former.items() if f in working.flights and working.is_waiting(f)})


def _return_dropped(working: WorkingCopy, former: dict[str, datetime]) -> None:
    """The carrier that is furthest below its share has the next turn, until it has its share."""
    free, accounts, lines = _free_places(working), working.accounts(), defaultdict(list)
    ranked = ((standing, flight) for flight, time in former.items() if (standing := working.standing(flight, time)))
    for _, flight in sorted(ranked, reverse=True):
        lines[working.flights[flight].carrier].append(flight)
    turns = [(accounts[code].value - accounts[code].fair_share, code) for code in lines]
    heapify(turns)
    while turns and turns[0][0] < 0:
        balance, carrier = heappop(turns)
        flight = lines[carrier].pop()
        if (place := _nearest(working, free, flight, former[flight])) is not None:
            working.put(place, Ownership(carrier, "leftover", flight))
            working.reasons[flight] = "the rate was raised, so it has a slot again, as before the cut"
            free.remove(place)
            balance += working.in_force.standard_price
        if lines[carrier]:
            heappush(turns, (balance, carrier))


def _free_places(working: WorkingCopy) -> list[int]:
    return [place for place, slot in enumerate(working.slots) if not slot.ownership and slot.time >= working.now]


def _nearest(working: WorkingCopy, free: list[int], flight: str, time: datetime) -> int | None:
    slots, earliest = working.slots, working.earliest(flight)
    at = bisect_left(free, time, key=lambda place: slots[place].time)
    near = sorted(
        free[max(at - NEAREST_TIMES, 0) : at + NEAREST_TIMES], key=lambda place: abs(slots[place].time - time)
    )
    usable = (place for place in near if slots[place].time >= earliest and working.standing(flight, slots[place].time))
    return next(usable, None)


def _is_better(working: WorkingCopy, flight: str, place: int, held: int) -> bool:
    offered, present = (working.standing(flight, working.slots[each].time) for each in (place, held))
    return place < held and offered is not None and (present is None or offered < present)
