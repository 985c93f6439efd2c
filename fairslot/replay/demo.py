"""The demo's program, and what its allocation costs beside ration by schedule."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from fairslot.allocation.costs import adjusted_delay, delay_cost
from fairslot.formats.flights import Reading
from fairslot.methods.rbs import by_schedule
from fairslot.simulation.lists import History, Notice
from fairslot.simulation.playback import Playback
from fairslot.simulation.script import Script
from fairslot.simulation.true_costs import RunningCosts, TrueCosts
from fairslot_schemas import Allocation, Program, Scenario
from fairslot_schemas.requests import Plan

FCA = "NYWEST"
PLAN = Plan(
    start=datetime(2013, 7, 10, 19, tzinfo=UTC), end=datetime(2013, 7, 10, 23, tzinfo=UTC), rates=(36, 32, 32, 36)
)
DRAW_AT = PLAN.start - timedelta(hours=1)
FIRST_LIST = DRAW_AT - timedelta(hours=1)
LAST_LIST = PLAN.start + timedelta(minutes=30)
"""Where a served demo's clock stops. Half of the flights have yet to freeze, so there is always something to trade."""

GAPS = "NYGAPS"
GAP_RATES = {"NORTH": (12,), "MIDDLE": (16,), "SOUTH": (12,)}
CLOSES_AT, REOPENS_AT = DRAW_AT + timedelta(minutes=5), DRAW_AT + timedelta(minutes=15)
"""The middle gap of a served demo."""


def demo_script(reading: Reading, seed: int) -> Script:
    """For the bundled day through `FCA` or through `GAPS`."""
    plan, dials = PLAN.model_copy(update={"geography": reading.geography}), []
    if reading.fcas:
        plan = plan.model_copy(update={"rates": (), "fcas": GAP_RATES})
        dials = [(CLOSES_AT, {"MIDDLE": (0,)}), (REOPENS_AT, {"MIDDLE": GAP_RATES["MIDDLE"]})]
    day = History(reading.flights, Notice())
    return Script(reading.fca, day, plan, DRAW_AT, TrueCosts(RunningCosts(seed), reading.options), dials=dials)


def drawn_scenario(playback: Playback) -> Scenario:
    """What went into the pipeline for the draw, if no list has been issued since."""
    plan = playback.script.plan
    return Scenario(
        fca=playback.script.fca,
        flights=tuple(filter(plan.covers, playback.listed)),
        program=Program(start=plan.start, end=plan.end, rates=plan.rates, fcas=plan.fcas),
        premium_price=plan.premium_price,
        preferences=playback.submitted,
    )


def costs(scenario: Scenario, allocation: Allocation) -> Mapping[str, float]:
    """Each carrier's cost of delay, by its own figures. Exempt and cancelled flights fare alike under any method."""
    flights = {flight.id: flight for flight in scenario.flights}
    slots = {given.flight: given for given in allocation.assignments}
    totals: dict[str, float] = defaultdict(float)
    for code, preferences in scenario.preferences.items():
        for cost in preferences.priced:
            if not ((flight := flights[cost.flight]).exempt or flight.cancelled):
                totals[code] += delay_cost(flight, cost, adjusted_delay(slots.get(flight.id), cost))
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
