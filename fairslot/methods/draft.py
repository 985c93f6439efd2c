"""The draft, which is ours and not the paper's. docs/methods.md defines it."""

from collections import Counter

from fairslot.allocation.lottery import Lottery, fraction_winners
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.allocation.shares import snapped
from fairslot.methods.interface import Method


def draft(problem: Problem, lottery: Lottery) -> Placements:
    """Carriers take turns in proportion to their shares, and on each takes its best free pair anywhere."""
    placements = Placements(problem)
    placements.quotas = snapped(problem.shares)
    # These come first in the stream, so that a carrier has the same number at any capacity.
    offsets = lottery.one_each("draft", range(len(problem.carriers)))
    quotas = [int(quota) for quota in placements.quotas]
    for winner in fraction_winners(lottery, placements.quotas):
        quotas[winner] += 1

    turns = sorted(((k + offsets[c]) / quota, c) for c, quota in enumerate(quotas) for k in range(quota))
    lapsed = Counter[int]()
    for _, carrier in turns:
        if pair := placements.best_pair(carrier):
            placements.give(*pair, "draft")
        else:
            lapsed[carrier] += 1
    for carrier, count in lapsed.items():
        placements.shortfalls[carrier] = f"{count} of its turns lapsed, as {placements.why_no_pair(carrier)}"
    return placements


METHOD = Method(draft, name="draft", title="Draft")
