"""Sharing out a cut in capacity, by fair share and by each carrier's own priorities."""

import hashlib
import heapq
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable
from itertools import filterfalse
from math import inf, nextafter

from fairslot.negotiation.flight_preferences import Standing
from fairslot.negotiation.grid import HOUR, Grid
from fairslot.negotiation.state import Slot
from fairslot.negotiation.working_copy import WorkingCopy

NEAREST_TIMES = 60
"""In a cut, a flight may move to one of this many grid times, the nearest that it accepts within an hour."""
REACH = HOUR.total_seconds()


def share_out(working: WorkingCopy, grid: Grid, at_risk: list[Slot]) -> None:
    """Keeps as many owned slots as the free grid times allow. Those that come first in turn are sure of theirs.

    Slots and grid times go by their numbers in `at_risk` and `free`, which are both in order of time.
    """
    free = sorted(grid.free)
    times, numbers = [time.timestamp() for time in free], list(range(len(free)))
    choices = [_nearest_times(working, slot, times, numbers) for slot in at_risk]

    # Who can stay does not depend on which chains of shifts are found, so any will do.
    matching = _Matching(choices, shortest=False)
    _keep_by_share(working, grid, at_risk, matching.add)
    kept = set(matching.slot_at.values())
    for number, slot in enumerate(at_risk):
        if number not in kept and slot.flight:
            working.reasons[slot.flight] = "the rate was cut, and its carrier's share did not reach this far"
            working.remarks.pop(slot.flight, None)

    # Now that it is known who stays, match them again, beginning with those who need not move at all.
    matching = _Matching(choices, shortest=True)
    for number in sorted(kept, key=lambda number: (at_risk[number].time not in grid.free, number)):
        matching.add(number)
    for at, number in matching.slot_at.items():
        grid.put(at_risk[number], free[at], moves=True, reason="the rate was cut, and it kept a slot nearby")


def _nearest_times(working: WorkingCopy, slot: Slot, times: list[float], numbers: list[int]) -> tuple[int, ...]:
    """The grid time equal to its own, and those within an hour for which `grid.can_use` holds, the nearest first.

    They are taken from `numbers`, as a range would make a million new integers in a large program.
    """
    time = slot.time.timestamp()
    start, end, just_after = time - REACH, time + REACH, nextafter(time, inf)
    stretches = [(start, end)]
    if slot.flight:
        preferences, start = working.preferences_of(slot.flight), max(start, working.earliest(slot.flight).timestamp())
        past_its_list = max(start, nextafter(preferences.last, inf))
        stretches = [*preferences.accepted(start, end), (past_its_list, just_after), (time, just_after)]

    own, usable = bisect_left(times, time), set[int]()
    for start, end in stretches:
        if start < end:
            first, last = bisect_left(times, start), bisect_left(times, end)
            middle = min(max(own, first), last)
            usable.update(numbers[max(first, middle - NEAREST_TIMES) : min(last, middle + NEAREST_TIMES)])
    return tuple(sorted(sorted(usable), key=lambda at: abs(times[at] - time))[:NEAREST_TIMES])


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
        listed = working.standing(slot.flight, slot.time) if slot.flight else None
        return slot.flight is None, listed or (inf, inf, 0, slot.name)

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
