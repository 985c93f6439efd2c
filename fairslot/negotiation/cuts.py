"""Sharing out a cut in capacity, by fair share and by each carrier's own priorities."""

import hashlib
import heapq
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import cache
from itertools import islice

from fairslot.allocation.dp_pra import TOLERANCE
from fairslot.negotiation.grid import HOUR, Grid, can_use
from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.state import Slot

NEAREST_SEATS = 60
"""In a cut, a flight may move to one of this many seats, the nearest that it accepts within an hour."""


def cut_shares(ledger: Ledger, times: list[datetime]) -> None:
    """Shrinks the shares to these slots. Premium slots that a share no longer pays for become standard ones.

    Otherwise they would use up all the value that there is, and the standard price would fall to nothing.
    """
    ledger.reprice(times)
    budgets = {code: account.fair_share + TOLERANCE for code, account in ledger.book.accounts.items()}
    for place, slot in enumerate(ledger.slots):
        if slot.title and slot.title.phase == "premium":
            budgets[slot.title.carrier] -= ledger.book.premium_price
            if budgets[slot.title.carrier] < 0:
                ledger.put(place, replace(slot.title, phase="standard"))
                if slot.title.flight:
                    ledger.remarks[slot.title.flight] = "after the cut, its carrier pays only the standard price for it"
    ledger.reprice(times)


def share_out(ledger: Ledger, grid: Grid, at_risk: list[Slot]) -> None:
    """Keeps as many titles as the free seats allow. Those that come first in turn are sure of theirs."""
    seats = sorted(grid.free)

    @cache
    def choices(slot: Slot) -> list[datetime]:
        near = seats[bisect_left(seats, slot.time - HOUR) : bisect_left(seats, slot.time + HOUR)]
        near.sort(key=lambda seat: abs(seat - slot.time))
        return list(islice((seat for seat in near if seat == slot.time or can_use(ledger, slot, seat)), NEAREST_SEATS))

    matching = _Matching(choices)
    _keep_by_share(ledger, grid, at_risk, matching.add)
    kept = set(matching.seated.values())
    for slot in at_risk:
        if slot not in kept and slot.title and slot.title.flight:
            ledger.reasons[slot.title.flight] = "the rate was cut, and its carrier's share did not reach this far"
            ledger.remarks.pop(slot.title.flight, None)

    # Now that it is known who stays, seat them again, beginning with those who need not move at all.
    matching = _Matching(choices)
    for slot in sorted(kept, key=lambda slot: (slot.time not in grid.free, slot.time, slot.name)):
        matching.add(slot)
    for seat, slot in matching.seated.items():
        grid.put(slot, seat, moves=True, reason="the rate was cut, and it kept a slot nearby")


def _keep_by_share(ledger: Ledger, grid: Grid, at_risk: list[Slot], keep: Callable[[Slot], bool]) -> None:
    """Carriers take turns to keep their best-ranked title, in Sainte-Laguë's order of value kept over share."""
    shares = {code: account.fair_share for code, account in ledger.book.accounts.items()}
    values: dict[str, float] = defaultdict(float)
    for slot in grid.slots:
        # A released one too: compression is about to give it back, so emptying slots first must gain nothing.
        if slot.title:
            values[slot.title.carrier] += ledger.price(slot.title)

    def rank(slot: Slot) -> tuple[bool, tuple[float, float, float, str]]:
        flight = slot.title.flight if slot.title else None
        listed = ledger.standing(flight, slot.time) if flight else None
        return flight is None, listed or (float("inf"), float("inf"), 0, slot.name)

    queues: dict[str, deque[tuple[Slot, float]]] = defaultdict(deque)
    for slot in sorted(at_risk, key=rank):
        if slot.title and not slot.title.released:
            queues[slot.title.carrier].append((slot, ledger.price(slot.title)))

    def turn(carrier: str) -> tuple[float, bytes, str]:
        claim = (values[carrier] + queues[carrier][0][1] / 2) / max(shares.get(carrier, 0), 1e-9)
        return round(claim, 9), hashlib.sha256(f"{ledger.book.lottery.seed}:{carrier}".encode()).digest(), carrier

    turns = sorted(map(turn, queues))
    while turns:
        *_, carrier = heapq.heappop(turns)
        slot, price = queues[carrier].popleft()
        if keep(slot):
            values[carrier] += price
        if queues[carrier]:
            heapq.heappush(turns, turn(carrier))


class _Matching:
    """Seats slots one by one. A newcomer may shift those before it to other seats, but never unseats one."""

    def __init__(self, choices: Callable[[Slot], list[datetime]]) -> None:
        self._choices = choices
        self.seated: dict[datetime, Slot] = {}
        self._dead_ends: set[datetime] = set()

    def add(self, slot: Slot) -> bool:
        """Searches breadth first for a chain of shifts that ends at an empty seat."""
        came_from: dict[datetime, datetime | None] = {}
        queue: deque[datetime | None] = deque([None])
        while queue:
            origin = queue.popleft()
            for seat in self._choices(self.seated[origin] if origin else slot):
                if seat not in came_from and seat not in self._dead_ends:
                    came_from[seat] = origin
                    if seat not in self.seated:
                        while previous := came_from[seat]:
                            self.seated[seat], seat = self.seated[previous], previous
                        self.seated[seat] = slot
                        return True
                    queue.append(seat)
        self._dead_ends.update(came_from)
        return False
