"""Preference-Based Proportional Random Assignment, which the paper builds on."""

from fairslot.allocation.leftovers import earliest_first
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.methods.dp_pra import draw_by_quota
from fairslot.methods.interface import Method


def pbpra(problem: Problem, lottery: Lottery) -> Placements:
    """DP-PRA with no premium slots."""
    placements = Placements(problem)
    draw_by_quota(placements, lottery)
    return placements


METHOD = Method(pbpra, name="pbpra", title="PBPRA", leftovers=earliest_first)
