"""Running a method that is not ours, so that a mistake in it harms nothing else and is easy to find."""

from copy import copy
from math import isfinite
from traceback import walk_tb
from typing import get_args

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.methods.interface import Method, MethodError
from fairslot_schemas.allocation import Phase


def run_untrusted(method: Method, problem: Problem, lottery: Lottery) -> Placements:
    """On a copy of the problem, whose preferences are the live program's own."""
    _ = problem.stretches, problem.ways, problem.fcas, problem.slots  # Worked out once, and not for each copy.
    own = copy(problem)
    own.scenario = problem.scenario.model_copy(update={"preferences": dict(problem.scenario.preferences)})
    placements = method.rule(own, lottery)
    if not isinstance(placements, Placements):
        raise broke_the_rules(method, [f"it returned a {type(placements).__name__}, and not its `Placements(problem)`"])
    if placements.problem is not own:
        raise broke_the_rules(method, ["its placements are for another problem than the one that it was given"])
    phases = {phase for _, phase in placements.holders.values()}
    if unknown := phases - set(get_args(Phase)):
        raise broke_the_rules(method, [f"{min(map(repr, unknown)):.60} is not one of {', '.join(get_args(Phase))}"])
    if "schedule" in phases and method.by_share:
        raise broke_the_rules(
            method, ["the phase `schedule` sets carriers' limits aside, which takes `by_share=False`"]
        )
    if not all(map(isfinite, [placements.standard_price, *(placements.quotas or ())])):
        raise broke_the_rules(method, ["its price or a quota is not a finite number"])
    placements.problem = problem
    return placements


def raised(method: Method, error: BaseException) -> MethodError:
    """With the last place in the method's own code."""
    places = [(frame.f_globals.get("__name__", ""), line) for frame, line in walk_tb(error.__traceback__)]
    own = [f", at line {line} of {module}" for module, line in places if not module.startswith("fairslot.")]
    words = f"method {method.name} raised {type(error).__name__}: {error!s:.300}{own[-1] if own else ''}"
    return MethodError(words.encode(errors="backslashreplace").decode())


def broke_the_rules(method: Method, faults: list[str]) -> MethodError:
    more = f"; and {len(faults) - 3:,} more" * (len(faults) > 3)
    return MethodError(f"method {method.name} gave a result that breaks the rules: {'; '.join(faults[:3])}{more}")
