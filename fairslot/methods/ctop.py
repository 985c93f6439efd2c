"""The rule of the FAA's Collaborative Trajectory Options Program, as far as it is published."""

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.methods.interface import Method


def ctop(problem: Problem, lottery: Lottery) -> Placements:
    """The FAA's with route options: in order of entry, each flight takes its cheapest free slot, or goes around."""
    placements = Placements(problem)

    def earliest_entry(flight: int) -> float:
        """Into any of the FCAs, by any of its options."""
        offsets = (way.route.offset.total_seconds() for way in problem.ways.get(flight, ()) if way.route)
        return problem.entries[flight] + min(offsets, default=0)

    for flight in sorted(problem.contenders, key=earliest_entry):
        if (slot := placements.first_free(flight)) is not None:
            placements.give(flight, slot, "option")
    return placements


METHOD = Method(ctop, name="ctop", title="CTOP", leftovers=None, by_share=False)
