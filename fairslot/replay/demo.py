"""The demo's program, and what its allocation costs beside ration by schedule."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta

from fairslot.allocation.costs import delay_cost
from fairslot.methods.rbs import by_schedule
from fairslot.replay.day import History, Notice
from fairslot.replay.playback import Playback
from fairslot.replay.script import RunningCosts, Script
from fairslot_schemas import Allocation, Flight, Program, Scenario
from fairslot_schemas.requests import Plan

FCA = "NYWEST"
PLAN = Plan(
    start=datetime(2013, 7, 10, 19, tzinfo=UTC), end=datetime(2013, 7, 10, 23, tzinfo=UTC), rates=(36, 32, 32, 36)
)
DRAW_AT = PLAN.start - timedelta(hours=1)
FIRST_LIST = DRAW_AT - timedelta(hours=1)
LAST_LIST = PLAN.start + timedelta(minutes=30)
"""Where a served demo's clock stops. Half of the flights have yet to freeze, so there is always something to trade."""


def demo_script(flights: Iterable[Flight], seed: int) -> Script:
    return Script(FCA, History(flights, Notice()), PLAN, DRAW_AT, RunningCosts(seed))


def drawn_scenario(playback: Playback) -> Scenario:
    """What went into the pipeline for the draw, if no list has been issued since."""
    return Scenario(
        fca=FCA,
        flights=tuple(filter(PLAN.covers, playback.listed)),
        program=Program(start=PLAN.start, end=PLAN.end, rates=PLAN.rates),
        premium_price=PLAN.premium_price,
        preferences=playback.submitted,
    )


def costs(scenario: Scenario, allocation: Allocation) -> Mapping[str, float]:
    """Each carrier's cost of delay, by its own figures. Exempt and cancelled flights fare alike under any method."""
    flights = {flight.id: flight for flight in scenario.flights}
    delays = {given.flight: given.delay for given in allocation.assignments}
    totals: dict[str, float] = defaultdict(float)
    for code, preferences in scenario.preferences.items():
        for cost in preferences.costs:
            if not ((flight := flights[cost.flight]).exempt or flight.cancelled):
                totals[code] += delay_cost(flight, cost, delays.get(flight.id))
    return totals


def costs_in_practice(scenario: Scenario) -> Mapping[str, float]:
    """Under RBS with each carrier's best substitutions and then compression. Empty without the extra `study`."""
    try:
        from fairslot.study.baselines import after_practice
        from fairslot.study.pricing import Pricing
    except ModuleNotFoundError:
        return {}
    pricing = Pricing(scenario)
    problem = pricing.problem
    by_carrier, _ = pricing.by_carrier(after_practice(pricing, by_schedule(problem, problem.contenders), seed=0))
    return dict(zip(problem.carriers, by_carrier.tolist(), strict=True))
