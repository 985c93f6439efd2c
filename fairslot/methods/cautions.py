"""Where the study shows that a method loses badly: by about a tenth or more. docs/study.md has the figures."""

from fairslot.allocation.problem import Problem
from fairslot.methods import dp_pra, pbpra
from fairslot.methods.interface import Method
from fairslot.methods.rbs import by_schedule
from fairslot.methods.table import is_built_in

NEARLY_ALL = 0.99
FEWEST_FLIGHTS = 20
MILD_CUT = (0.88, 1.02)
"""In slots for each flight."""
SHORT_QUEUE_MINUTES = 10
"""With a shorter queue, any method's delays cost next to nothing."""
LONG_QUEUE_MINUTES = 75
"""With a longer one, nearly every flight is past its free minutes. The order then matters only to a cost that bends."""


def caution(problem: Problem, method: Method) -> str | None:
    """What whoever runs the method on this problem should know first. The study says nothing of users' own."""
    if len(problem.contenders) < FEWEST_FLIGHTS or not (method.by_share and is_built_in(method)):
        return None
    if _schedule_order_serves_all(problem):
        return (
            "nearly every flight here waits in a queue for a slot that it accepts, as in an airport's program, where "
            f"every flight must fly. Methods that ration by share, such as {method.name}, then leave the last flights "
            "to be picked waiting far longer, and can cost much more than ration by schedule; `fairslot study` "
            "compares them on your traffic"
        )
    if _is_a_mild_cut(problem) and _sells_no_premium_slot(problem, method) and _most_costs_are_straight(problem):
        return (
            f"there is nearly a slot for every flight here. With no premium slots, {method.name} then cost 10 to 20% "
            "more than the FAA's practice in our study; `fairslot study` compares the methods on your traffic"
        )
    return None


def _is_a_mild_cut(problem: Problem) -> bool:
    slots = len(problem.times) - len(problem.exempt_slots)
    return MILD_CUT[0] <= slots / len(problem.contenders) <= MILD_CUT[1]


def _sells_no_premium_slot(problem: Problem, method: Method) -> bool:
    """Of the paper's two. With premium slots a mild cut is won on some traffic and lost on other, which looks alike."""
    return method == pbpra.METHOD or (method == dp_pra.METHOD and not problem.priority_carriers)


def _schedule_order_serves_all(problem: Problem) -> bool:
    """The queue is the wait that a quarter of the flights reach."""
    count = len(problem.contenders)
    if len(problem.times) < NEARLY_ALL * count:
        return False
    slot_of = by_schedule(problem, problem.contenders).slot_of
    times = {flight: problem.times[slot] for flight in problem.contenders if (slot := slot_of[flight]) is not None}
    if len(times) < NEARLY_ALL * count:
        return False
    waits = sorted(time - problem.flights[flight].ready.timestamp() for flight, time in times.items())
    queue = waits[len(waits) * 3 // 4] / 60
    if queue < SHORT_QUEUE_MINUTES or (queue > LONG_QUEUE_MINUTES and _most_costs_are_straight(problem)):
        return False
    return (
        sum(time <= problem.limits_of(problem.carrier_of[flight])[flight] for flight, time in times.items())
        >= NEARLY_ALL * count
    )


def _most_costs_are_straight(problem: Problem) -> bool:
    """A cost that was not submitted may well bend."""
    lines = sum(cost.curve is None for given in problem.scenario.preferences.values() for cost in given.priced)
    return 2 * lines > len(problem.contenders)
