"""FFS-PRA: fair shares, as the exact probabilities of Proportional Random Assignment."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

TOLERANCE = 1e-9
"""Shares that differ by less than this differ only by rounding."""


def snapped(shares: Iterable[float]) -> list[float]:
    """Those that are whole but for rounding become whole."""
    return [float(whole) if abs(share - (whole := round(share))) < TOLERANCE else share for share in shares]


def pra_shares(entries: Sequence[float], slots: Sequence[float]) -> tuple[list[float], int]:
    """Each flight's probability of a slot, and the number of slots that PRA fills. `slots` is sorted.

    PRA gives each slot to one flight drawn evenly from those waiting. How many are waiting does not depend on
    the draws, so a flight that waits at a slot takes it with probability 1 / pool. Unlike the paper's
    equation 3, this holds when the pool runs empty.
    """
    first_slots = [bisect_left(slots, entry) for entry in entries]
    arrivals = [0] * (len(slots) + 1)
    for slot in first_slots:
        arrivals[slot] += 1

    pools, waiting = [], 0
    for arriving in arrivals[:-1]:
        waiting += arriving
        pools.append(waiting)
        waiting -= waiting > 0

    share_from = [0.0] * (len(slots) + 1)
    share = 0.0
    for slot in reversed(range(len(slots))):
        if pools[slot]:
            share += (1 - share) / pools[slot]
        share_from[slot] = share
    return [share_from[slot] for slot in first_slots], len(pools) - pools.count(0)
