"""Where the study shows that a method loses badly. docs/study.md has the figures."""

from fairslot.allocation.problem import Problem
from fairslot.allocation.slots import FreeSlots
from fairslot.methods.interface import Method

NEARLY_ALL = 0.95
LONG_QUEUE_MINUTES = 30


def caution(problem: Problem, method: Method) -> str | None:
    """What whoever runs the method on this problem should know first."""
    if method.by_share and _every_flight_must_fly(problem):
        return (
            f"nearly every flight here waits in a long queue and must fly, as in an airport's program. Methods that "
            f"ration by share, such as {method.name}, then leave the last flights to be picked waiting for hours, and "
            "can cost far more than ration by schedule; `fairslot study` compares them on your traffic"
        )
    return None


def _every_flight_must_fly(problem: Problem) -> bool:
    """The schedule has a slot for nearly all, many after a long wait, and nearly all would wait far longer."""
    enough = NEARLY_ALL * len(problem.contenders)
    if not 20 <= enough <= len(problem.times):
        return False
    taken = problem.first_come_first_served(problem.contenders, FreeSlots(len(problem.times)))
    waits = sorted(problem.times[slot] - problem.entries[flight] for flight, slot in taken.items())
    if len(waits) < enough or waits[len(waits) * 3 // 4] < 60 * LONG_QUEUE_MINUTES:
        return False
    return sum(problem.limits[flight] >= problem.entries[flight] + 2 * waits[-1] for flight in taken) >= enough
