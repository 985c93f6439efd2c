"""What if: a draft submission's odds under each policy."""

from typing import get_args

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.allocator import draw
from fairslot.methods.interface import Method
from fairslot.methods.table import BUILT_IN
from fairslot.negotiation.decisions import require_plan
from fairslot.negotiation.method_terms import methods_in_use
from fairslot.negotiation.state import Negotiation
from fairslot_schemas import Preferences, Scenario
from fairslot_schemas.allocation import DEFAULT_METHOD
from fairslot_schemas.preferences import Policy
from fairslot_schemas.views import FlightOdds, Odds, PolicyOdds


def odds(state: Negotiation, carrier: str, draft: Preferences) -> Odds:
    """Runs fixed seeds on the flight list with the draft as the only submission, so it can reveal nobody else's."""
    plan = require_plan(state)
    own = {name: flight for name, flight in state.listed(plan).items() if flight.carrier == carrier}
    flights = tuple((state.demand.flights | own).values())

    def under(policy: Policy) -> Problem:
        submitted = {carrier: draft.model_copy(update={"policy": policy})}
        return Problem(
            Scenario.model_construct(
                flights=flights, program=plan, premium_price=plan.premium_price, preferences=submitted
            )
        )

    problems = {policy: under(policy) for policy in get_args(Policy)}
    runs = max(20, min(400, 100_000 // max(len(problems["volume"].flights), len(draft.ranking), 1)))
    method = _expected_method(state)
    return Odds(
        method=method.name,
        runs=runs,
        fair_share=problems["volume"].fair_shares().carriers.get(carrier, 0),
        policies={policy: _simulate(problem, method, carrier, runs) for policy, problem in problems.items()},
    )


def _expected_method(state: Negotiation) -> Method:
    """Only fairslot's own run in the collector."""
    name = next((each.name for each in methods_in_use(state).values()), DEFAULT_METHOD)
    return BUILT_IN.get(name, BUILT_IN[DEFAULT_METHOD])


def _simulate(problem: Problem, method: Method, carrier: str, runs: int) -> PolicyOdds:
    delays: dict[int, list[float]] = {n: [] for n, flight in enumerate(problem.flights) if flight.carrier == carrier}
    premium = 0
    for seed in range(runs):
        placements = draw(problem, method, Lottery(seed))
        premium += sum(placements.premium_slots)
        for flight, seen in delays.items():
            if (slot := placements.slot_of[flight]) is not None:
                seen.append(problem.delay(flight, slot))
    return PolicyOdds(
        flights={
            problem.flights[flight].id: FlightOdds(
                chance=len(seen) / runs, expected_delay=sum(seen) / len(seen) if seen else None
            )
            for flight, seen in delays.items()
        },
        slots=sum(map(len, delays.values())) / runs,
        premium_slots=premium / runs,
    )
