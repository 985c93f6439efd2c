"""Undoing a cut: when the rates go up again, the same flights come back, to about the same slots."""

from bisect import bisect_left, insort
from collections import defaultdict
from dataclasses import replace
from heapq import heapify, heappop, heappush

from fairslot.negotiation.cuts import NEAREST_TIMES
from fairslot.negotiation.prices import reprice
from fairslot.negotiation.snapshot import Snapshot
from fairslot.negotiation.state import Ownership, Point, Slot
from fairslot.negotiation.surplus import Surplus, end_surplus_slots
from fairslot.negotiation.working_copy import WorkingCopy


def note_losses(working: WorkingCopy, before: Snapshot) -> None:
    """After a change of plan. Of several cuts in a row, the slot before the first counts."""
    points = {name: before.slots[place].point for name, place in before.place_of.items()} | working.in_force.before_cuts
    lost = {
        name: (time, fca)
        for name, (time, fca) in points.items()
        if name in working.flights and ((now := working.slot_of(name)) is None or now.time > time or now.fca != fca)
    }
    working.in_force = replace(working.in_force, before_cuts=lost)


def bring_back(working: WorkingCopy) -> None:
    """Those that were sent elsewhere go first, then those that were put later, which clears the way for the dropped."""
    former = dict(sorted(working.in_force.before_cuts.items(), key=lambda item: (item[1], item[0])))
    if not former:
        return
    free, surplus = _free_places(working), Surplus(working)
    movable = [flight for flight in former if flight in working.place_of and not working.is_frozen(flight)]
    for flight in sorted(movable, key=lambda each: working.slots[working.place_of[each]].fca == former[each][1]):
        left, place = working.place_of[flight], _nearest(working, free, flight, former[flight])
        held = working.slots[left]
        if place is not None and held.ownership and _is_better(working, flight, working.slots[place], held):
            working.move(place, held.ownership)
            working.put(left, None)
            where = "towards its slot" if held.fca == former[flight][1] else f"to its route through {former[flight][1]}"
            working.reasons[flight] = f"the rate was raised, so it moved back {where}, as before the cut"
            free[former[flight][1]].remove(place)
            if not surplus.ends(left):
                insort(free[held.fca], left)
    if end_surplus_slots(working):
        reprice(working)
    _return_dropped(working, {f: at for f, at in former.items() if f in working.flights and working.is_waiting(f)})


def _return_dropped(working: WorkingCopy, former: dict[str, Point]) -> None:
    """The carrier that is furthest below its share has the next turn, until it has its share."""
    free, accounts, lines = _free_places(working), working.accounts(), defaultdict(list)
    ranked = ((standing, flight) for flight, at in former.items() if (standing := working.standing(flight, at)))
    for _, flight in sorted(ranked, reverse=True):
        lines[working.flights[flight].carrier].append(flight)
    turns = [(accounts[code].value - accounts[code].fair_share, code) for code in lines]
    heapify(turns)
    while turns and turns[0][0] < 0:
        balance, carrier = heappop(turns)
        flight = lines[carrier].pop()
        if (place := _nearest(working, free, flight, former[flight])) is not None:
            working.move(place, Ownership(carrier, "leftover", flight))
            working.reasons[flight] = "the rate was raised, so it has a slot again, as before the cut"
            free[former[flight][1]].remove(place)
            balance += working.in_force.standard_price
        if lines[carrier]:
            heappush(turns, (balance, carrier))


def _free_places(working: WorkingCopy) -> dict[str, list[int]]:
    free = defaultdict(list)
    for place, slot in enumerate(working.slots):
        if not slot.ownership and slot.time >= working.now:
            free[slot.fca].append(place)
    return free


def _nearest(working: WorkingCopy, free: dict[str, list[int]], flight: str, point: Point) -> int | None:
    slots, time, places = working.slots, point[0], free[point[1]]
    at = bisect_left(places, time, key=lambda place: slots[place].time)
    near = sorted(places[max(at - NEAREST_TIMES, 0) : at + NEAREST_TIMES], key=lambda p: abs(slots[p].time - time))
    usable = (p for p in near if working.can_make(flight, slots[p].point) and working.standing(flight, slots[p].point))
    return next(usable, None)


def _is_better(working: WorkingCopy, flight: str, slot: Slot, held: Slot) -> bool:
    offered, present = (working.standing(flight, each.point) for each in (slot, held))
    if slot.fca != held.fca:
        return offered is not None and (present is None or offered[0] <= present[0])
    return slot.time < held.time and offered is not None and (present is None or offered < present)
