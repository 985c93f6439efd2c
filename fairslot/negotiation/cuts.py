"""Sharing out a cut in capacity, by fair share and by each carrier's own priorities."""

import hashlib
import heapq
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from itertools import chain, filterfalse, islice
from math import inf, nextafter

from fairslot.allocation.intervals import Standing
from fairslot.negotiation.grid import HOUR, Grid, rate_at
from fairslot.negotiation.state import Slot
from fairslot.negotiation.working_copy import WorkingCopy

NEAREST_TIMES = 60
"""In a cut, a flight may move to one of this many grid times, the nearest that it accepts within an hour."""
REACH = HOUR.total_seconds()

_Times = tuple[list[float], list[int]]
"""One FCA's free grid times in seconds, and their numbers."""


def share_out(working: WorkingCopy, grid: Grid, at_risk: list[Slot]) -> None:
    """Keeps as many owned slots as the free grid times allow. Those that come first in turn are sure of theirs.

    Slots and grid times go by their numbers in `at_risk` and `free`, which are in order of time, the latter by FCA.
    """
    free = sorted(grid.free, key=lambda point: point[::-1])
    by_fca: dict[str, _Times] = defaultdict(lambda: ([], []))
    for number, (time, fca) in enumerate(free):
        by_fca[fca][0].append(time.timestamp())
        by_fca[fca][1].append(number)
    choices = [_choices(working, slot, by_fca) for slot in at_risk]

    # Who can stay does not depend on which chains of shifts are found, so any will do.
    matching = _Matching(choices, shortest=False)
    _keep_by_share(working, grid, at_risk, matching.add)
    kept = set(matching.slot_at.values())
    for number, slot in enumerate(at_risk):
        if number not in kept and slot.flight:
            is_closed = slot.fca and not rate_at(working.in_force.plan, slot.point)
            working.reasons[slot.flight] = (
                f"{slot.fca} was closed, and no other route that it can still take had a slot for it"
                if is_closed
                else "the rate was cut, and its carrier's share did not reach this far"
            )
            working.remarks.pop(slot.flight, None)

    # Now that it is known who stays, match them again, beginning with those who need not move at all.
    matching = _Matching(choices, shortest=True)
    for number in sorted(kept, key=lambda number: (at_risk[number].point not in grid.free, number)):
        matching.add(number)
    for at, number in matching.slot_at.items():
        slot, fca = at_risk[number], free[at][1]
        how = "kept a slot nearby" if fca == slot.fca else f"moved from {slot.fca} to its route through {fca}"
        grid.put(slot, free[at], moves=True, reason=f"the rate was cut, and it {how}")


def _choices(working: WorkingCopy, slot: Slot, by_fca: Mapping[str, _Times]) -> tuple[int, ...]:
    """At its own FCA first, and then on its flight's other routes, the cheapest first."""
    choices = _nearest_times(working, slot, *by_fca.get(slot.fca, ([], [])))
    if not (slot.flight and working.several):
        return choices
    elsewhere = []
    for fca in {way.fca for way in working.ways_of(slot.flight)} & by_fca.keys() - {slot.fca}:
        (times, numbers), preferences = by_fca[fca], working.preferences_of(slot.flight, fca)
        stretches = (range(bisect_left(times, a), bisect_left(times, b)) for a, b in preferences.accepted(-inf, inf))
        usable = islice(chain.from_iterable(stretches), NEAREST_TIMES)
        elsewhere += [(preferences.standing(times[at]), numbers[at]) for at in usable]
    return (*choices, *(number for _, number in sorted(elsewhere)[:NEAREST_TIMES]))


def _nearest_times(working: WorkingCopy, slot: Slot, times: list[float], numbers: list[int]) -> tuple[int, ...]:
    """The grid time equal to its own, and those within an hour for which `grid.can_use` holds, the nearest first.

    They are taken from `numbers`, as a range would make a million new integers in a large program.
    """
    time = slot.time.timestamp()
    start, end, just_after = time - REACH, time + REACH, nextafter(time, inf)
    stretches = [(start, end)]
    if slot.flight:
        preferences, earliest = (
            working.preferences_of(slot.flight, slot.fca),
            working.earliest_at(slot.flight, slot.fca),
        )
        start = max(start, earliest.timestamp() if earliest else inf)
        past_its_list = max(start, nextafter(preferences.last, inf)) if not working.has_routes(slot.flight) else inf
        stretches = [*preferences.accepted(start, end), (past_its_list, just_after), (time, just_after)]

    own, usable = bisect_left(times, time), set[int]()
    for start, end in stretches:
        if start < end:
            first, last = bisect_left(times, start), bisect_left(times, end)
            middle = min(max(own, first), last)
            usable.update(numbers[max(first, middle - NEAREST_TIMES) : min(last, middle + NEAREST_TIMES)])
    return tuple(sorted(sorted(usable), key=lambda at: abs(times[at - numbers[0]] - time))[:NEAREST_TIMES])


def _keep_by_share(working: WorkingCopy, grid: Grid, at_risk: list[Slot], keep: Callable[[int], bool]) -> None:
    """Carriers take turns to keep their best-ranked slot, in Sainte-Laguë's order of value kept over share."""
    shares = {code: account.fair_share for code, account in working.in_force.accounts.items()}
    values: dict[str, float] = defaultdict(float)
    for slot in grid.slots:
        # A released one too: compression is about to give it back, so emptying slots first must gain nothing.
        if slot.ownership:
            values[slot.ownership.carrier] += working.price(slot.ownership)

    def rank(number: int) -> tuple[bool, Standing]:
        slot = at_risk[number]
        listed = working.standing(slot.flight, slot.point) if slot.flight else None
        return slot.flight is None, listed or (inf, inf, "", 0, slot.name)

    queues: dict[str, deque[tuple[int, float]]] = defaultdict(deque)
    for number in sorted(range(len(at_risk)), key=rank):
        if (ownership := at_risk[number].ownership) and not ownership.released:
            queues[ownership.carrier].append((number, working.price(ownership)))
    ties = {code: hashlib.sha256(f"{working.in_force.lottery.seed}:{code}".encode()).digest() for code in queues}

    def turn(carrier: str) -> tuple[float, bytes, str]:
        claim = (values[carrier] + queues[carrier][0][1] / 2) / max(shares.get(carrier, 0), 1e-9)
        return round(claim, 9), ties[carrier], carrier

    turns = sorted(map(turn, queues))
    while turns:
        *_, carrier = heapq.heappop(turns)
        number, price = queues[carrier].popleft()
        if keep(number):
            values[carrier] += price
        if queues[carrier]:
            heapq.heappush(turns, turn(carrier))


class _Matching:
    """Matches slots to grid times one by one. Each may shift those before it to other times, but never drops one."""

    def __init__(self, choices: list[tuple[int, ...]], *, shortest: bool) -> None:
        self._choices, self._shortest = choices, shortest
        self.slot_at: dict[int, int] = {}
        self._dead_ends: set[int] = set()

    def add(self, slot: int) -> bool:
        """Searches for a chain of shifts that ends at a free grid time: breadth first, or by the longest strides."""
        slot_at, seen = self.slot_at, self._dead_ends
        came_from: dict[int, int | None] = {}
        queue: deque[int | None] = deque([None])
        while queue:
            origin = queue.popleft() if self._shortest else queue.pop()
            for at in filterfalse(seen.__contains__, self._choices[slot if origin is None else slot_at[origin]]):
                seen.add(at)
                came_from[at] = origin
                if at not in slot_at:
                    while (previous := came_from[at]) is not None:
                        slot_at[at], at = slot_at[previous], previous
                    slot_at[at] = slot
                    # Only a search that fails shows its grid times to be dead ends.
                    seen.difference_update(came_from)
                    return True
                queue.append(at)
        return False
