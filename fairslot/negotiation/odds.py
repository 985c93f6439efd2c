"""What if: a draft submission's odds under each policy.

They depend on what the other carriers submit, which is secret. So the draws are made under several assumptions about
that, which rest on the flight list alone, and the answer spans them all.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from math import ceil, floor
from statistics import fmean
from typing import get_args

from fairslot.allocation.cost_model import CostModel
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.allocator import draw
from fairslot.methods.interface import Method
from fairslot.methods.table import BUILT_IN
from fairslot.negotiation.decisions import require_plan
from fairslot.negotiation.method_terms import methods_in_use
from fairslot.negotiation.state import Negotiation
from fairslot_schemas import Flight, Preferences, RouteOption, Scenario
from fairslot_schemas.allocation import DEFAULT_METHOD
from fairslot_schemas.preferences import Policy
from fairslot_schemas.requests import Plan
from fairslot_schemas.views import FlightOdds, Odds, PolicyOdds, Range

_SEED = 2**40
"""Not one that a replay or a demo is likely to play the carriers by."""
_HASTY = CostModel(_SEED, max_delay=(15, 60), priority_chance=1)
_ORDINARY = CostModel(_SEED + 1, priority_chance=0)
_PATIENT = CostModel(_SEED + 2, max_delay=(60, 240))
_DETOUR_MINUTES = 10
"""What another of the program's FCAs is assumed to cost a flight."""
_EFFORT = 80_000
"""Flights times draws, for each policy."""
_TAIL = 0.05
"""The part of one assumption's draws that a range leaves out at each end."""


@dataclass
class _Draws:
    """What one carrier got in the draws under one assumption."""

    delays: dict[str, list[float]]
    """By flight, in the draws that gave it a slot. The rest have a figure for each draw."""
    slots: list[int] = field(default_factory=list)
    premium_slots: list[int] = field(default_factory=list)
    mean_delays: list[float] = field(default_factory=list)

    def chance(self, flight: str) -> float:
        return len(self.delays[flight]) / len(self.slots)


def odds(state: Negotiation, carrier: str, draft: Preferences, named: str | None = None) -> Odds:
    """Runs fixed seeds, and reads no submission, so it can reveal none."""
    plan, method = require_plan(state), _expected_method(state, named)
    own = {name: flight for name, flight in state.listed(plan).items() if flight.carrier == carrier}
    flights = tuple((state.demand.flights | own).values())
    covered = list(filter(plan.covers, flights))
    # Route options make a draw twice as slow, and each assumption takes as long to set up as several draws.
    affordable = _EFFORT // max(len(covered) * (2 if plan.fcas else 1), len(draft.ranking), 1)
    others = [flight for flight in covered if flight.carrier != carrier]
    assumed = list(islice(_assumed(others, plan), None if affordable >= 40 else 2))
    runs = max(5, min(100, affordable // len(assumed)))

    def problems(policy: Policy) -> list[Problem]:
        mine = {carrier: draft.model_copy(update={"policy": policy})}
        terms = Scenario.model_construct(flights=flights, program=plan, premium_price=plan.premium_price)
        return [Problem(terms.model_copy(update={"preferences": theirs | mine})) for theirs in assumed]

    volume = problems("volume")

    def odds_in(cases: list[Problem]) -> PolicyOdds:
        return _summed_up([_simulate(problem, method, carrier, runs) for problem in cases])

    policies = dict.fromkeys(get_args(Policy), odds_in(volume))
    if method.uses_policy:
        policies["priority"] = odds_in(problems("priority"))
    share = volume[0].fair_shares().carriers.get(carrier, 0)
    return Odds(method=method.name, runs=runs, fair_share=share, policies=policies, assumptions=len(assumed))


def _expected_method(state: Negotiation, named: str | None) -> Method:
    """Only fairslot's own run in the collector."""
    name = named or next((each.name for each in methods_in_use(state).values()), DEFAULT_METHOD)
    return BUILT_IN.get(name, BUILT_IN[DEFAULT_METHOD])


def _assumed(others: list[Flight], plan: Plan) -> Iterator[dict[str, Preferences]]:
    """The other carriers submit nothing, or costs. All but the hasty ones will also change FCA."""
    contenders = [flight for flight in others if not (flight.exempt or flight.cancelled)]
    options = {flight.id: _options(flight, plan) for flight in contenders if plan.fcas}
    yield {}
    yield _ORDINARY.preferences(contenders, options)
    yield _HASTY.preferences(contenders)
    yield _PATIENT.preferences(contenders, options)


def _options(flight: Flight, plan: Plan) -> list[RouteOption]:
    """At most two other FCAs, as each option slows a draw."""
    names = sorted(plan.fcas)
    at = names.index(flight.fca or "")
    beside = sorted({names[at - 1], names[(at + 1) % len(names)]} - {names[at]})
    detours = (
        RouteOption(route=f"via {fca}", relative_cost=_DETOUR_MINUTES, fca=fca, entry=flight.entry) for fca in beside
    )
    return [RouteOption(route="filed"), *detours]


def _simulate(problem: Problem, method: Method, carrier: str, runs: int) -> _Draws:
    own = {number: flight.id for number, flight in enumerate(problem.flights) if flight.carrier == carrier}
    index = problem.carriers.index(carrier) if own else None
    draws = _Draws({name: [] for name in own.values()})
    for seed in range(runs):
        placements = draw(problem, method, Lottery(seed))
        delays = {
            name: problem.delay(n, slot) for n, name in own.items() if (slot := placements.slot_of[n]) is not None
        }
        for name, delay in delays.items():
            draws.delays[name].append(delay)
        draws.slots.append(len(delays))
        draws.premium_slots.append(0 if index is None else placements.premium_slots[index])
        if delays:
            draws.mean_delays.append(fmean(delays.values()))
    return draws


def _summed_up(cases: list[_Draws]) -> PolicyOdds:
    """The single figures are those of the first case."""
    alone = cases[0]
    flights = {
        name: FlightOdds(
            chance=alone.chance(name),
            expected_delay=fmean(delays) if delays else None,
            chance_range=Range(low=min(chances := [case.chance(name) for case in cases]), high=max(chances)),
            delay_range=_range(case.delays[name] for case in cases),
        )
        for name, delays in alone.delays.items()
    }
    return PolicyOdds(
        flights=flights,
        slots=fmean(alone.slots),
        premium_slots=fmean(alone.premium_slots),
        slots_range=_range(case.slots for case in cases),
        premium_range=_range(case.premium_slots for case in cases),
        delay_range=_range(case.mean_delays for case in cases),
    )


def _range(samples: Iterable[Sequence[float]]) -> Range | None:
    """Rounded outwards to whole slots or minutes, so that it is no narrower when it is printed."""
    ends = [(each[cut := int(_TAIL * len(each))], each[-1 - cut]) for each in map(sorted, samples) if each]
    if not ends:
        return None
    return Range(low=floor(min(low for low, _ in ends)), high=ceil(max(high for _, high in ends)))
