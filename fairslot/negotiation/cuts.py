"""Sharing out a cut in capacity, by fair share and by each carrier's own priorities."""

import hashlib
import heapq
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable
from itertools import filterfalse
from math import inf, nextafter

from fairslot.negotiation.grid import HOUR, Grid
from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.state import Slot
from fairslot.negotiation.wishlist import Standing

NEAREST_SEATS = 60
"""In a cut, a flight may move to one of this many seats, the nearest that it accepts within an hour."""
REACH = HOUR.total_seconds()


def share_out(ledger: Ledger, grid: Grid, at_risk: list[Slot]) -> None:
    """Keeps as many titles as the free seats allow. Those that come first in turn are sure of theirs.

    Titles and seats go by their numbers in `at_risk` and `seats`, which are both in order of time.
    """
    seats = sorted(grid.free)
    times, numbers = [seat.timestamp() for seat in seats], list(range(len(seats)))
    choices = [_nearest_seats(ledger, slot, times, numbers) for slot in at_risk]

    # Who can stay does not depend on which chains of shifts are found, so any will do.
    matching = _Matching(choices, shortest=False)
    _keep_by_share(ledger, grid, at_risk, matching.add)
    kept = set(matching.seated.values())
    for number, slot in enumerate(at_risk):
        if number not in kept and slot.flight:
            ledger.reasons[slot.flight] = "the rate was cut, and its carrier's share did not reach this far"
            ledger.remarks.pop(slot.flight, None)

    # Now that it is known who stays, seat them again, beginning with those who need not move at all.
    matching = _Matching(choices, shortest=True)
    for number in sorted(kept, key=lambda number: (at_risk[number].time not in grid.free, number)):
        matching.add(number)
    for seat, number in matching.seated.items():
        grid.put(at_risk[number], seats[seat], moves=True, reason="the rate was cut, and it kept a slot nearby")


def _nearest_seats(ledger: Ledger, slot: Slot, times: list[float], numbers: list[int]) -> tuple[int, ...]:
    """The seat at its own time, and those within an hour for which `grid.can_use` holds, the nearest first.

    They are taken from `numbers`, as a range would make a million new integers in a large program.
    """
    time = slot.time.timestamp()
    start, end, just_after = time - REACH, time + REACH, nextafter(time, inf)
    stretches = [(start, end)]
    if slot.flight:
        wishlist, start = ledger.wishlist(slot.flight), max(start, ledger.earliest(slot.flight).timestamp())
        past_its_list = max(start, nextafter(wishlist.last, inf))
        stretches = [*wishlist.accepted(start, end), (past_its_list, just_after), (time, just_after)]

    own, usable = bisect_left(times, time), set[int]()
    for start, end in stretches:
        if start < end:
            first, last = bisect_left(times, start), bisect_left(times, end)
            middle = min(max(own, first), last)
            usable.update(numbers[max(first, middle - NEAREST_SEATS) : min(last, middle + NEAREST_SEATS)])
    return tuple(sorted(sorted(usable), key=lambda seat: abs(times[seat] - time))[:NEAREST_SEATS])


def _keep_by_share(ledger: Ledger, grid: Grid, at_risk: list[Slot], keep: Callable[[int], bool]) -> None:
    """Carriers take turns to keep their best-ranked title, in Sainte-Laguë's order of value kept over share."""
    shares = {code: account.fair_share for code, account in ledger.book.accounts.items()}
    values: dict[str, float] = defaultdict(float)
    for slot in grid.slots:
        # A released one too: compression is about to give it back, so emptying slots first must gain nothing.
        if slot.title:
            values[slot.title.carrier] += ledger.price(slot.title)

    def rank(number: int) -> tuple[bool, Standing]:
        slot = at_risk[number]
        listed = ledger.standing(slot.flight, slot.time) if slot.flight else None
        return slot.flight is None, listed or (inf, inf, 0, slot.name)

    queues: dict[str, deque[tuple[int, float]]] = defaultdict(deque)
    for number in sorted(range(len(at_risk)), key=rank):
        if (title := at_risk[number].title) and not title.released:
            queues[title.carrier].append((number, ledger.price(title)))
    ties = {code: hashlib.sha256(f"{ledger.book.lottery.seed}:{code}".encode()).digest() for code in queues}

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
    """Seats titles one by one. A newcomer may shift those before it to other seats, but never unseats one."""

    def __init__(self, choices: list[tuple[int, ...]], *, shortest: bool) -> None:
        self._choices, self._shortest = choices, shortest
        self.seated: dict[int, int] = {}
        self._dead_ends: set[int] = set()

    def add(self, title: int) -> bool:
        """Searches for a chain of shifts that ends at an empty seat: breadth first, or by the longest strides."""
        seated, seen = self.seated, self._dead_ends
        came_from: dict[int, int | None] = {}
        queue: deque[int | None] = deque([None])
        while queue:
            origin = queue.popleft() if self._shortest else queue.pop()
            for seat in filterfalse(seen.__contains__, self._choices[title if origin is None else seated[origin]]):
                seen.add(seat)
                came_from[seat] = origin
                if seat not in seated:
                    while (previous := came_from[seat]) is not None:
                        seated[seat], seat = seated[previous], previous
                    seated[seat] = title
                    # Only a search that fails shows its seats to be dead ends.
                    seen.difference_update(came_from)
                    return True
                queue.append(seat)
        return False
