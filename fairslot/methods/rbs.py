"""Ration by schedule, the FAA's method."""

from collections.abc import Iterable

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.methods.interface import Method


def rbs(problem: Problem, lottery: Lottery) -> Placements:
    """The FAA's: in order of entry, each flight takes the first free slot that it can make, whatever it prefers."""
    return by_schedule(problem, problem.contenders)


def by_schedule(problem: Problem, flights: Iterable[int]) -> Placements:
    """Ties in entry go by the order of `flights`."""
    placements = Placements(problem)
    for flight, slot in problem.first_come_first_served(flights, placements.free).items():
        placements.give(flight, slot, "schedule")
    return placements


METHOD = Method(rbs, name="rbs", title="RBS", leftovers=None, by_share=False)
