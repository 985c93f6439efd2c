"""Allocates a scenario again and again, and keeps what each carrier got each time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fairslot.allocation.leftovers import earliest_first
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.allocation.shares import snapped
from fairslot.errors import InputError
from fairslot.methods import dp_pra, pbpra
from fairslot.methods.table import is_built_in
from fairslot.study.baselines import after_practice, bare_rbs, has_routes, the_practice
from fairslot.study.entrants import Entrant
from fairslot.study.pricing import Floats, Pricing
from fairslot.workers import Workers
from fairslot_schemas import Scenario

DP_PRA = dp_pra.METHOD.label
NO_LEFTOVER = "DP-PRA without the leftover step"
DP_PRA_PRACTICE = "DP-PRA, substitution, compression"
PBPRA = pbpra.METHOD.label
RBS = "bare RBS"
PRACTICE = "RBS, substitution, compression"
CTOP_PRACTICE = "CTOP, substitution"
"""What the tables call the practice where flights have routes."""
CTOP_COMPRESSED = "CTOP, substitution, compression"
LEAST = "least possible"

BATCH = 200

Results = Iterator[tuple[str, Placements]]
"""Each method's, under its label. A placements may change once the next is asked for."""
Methods = Callable[[Pricing, Problem, int], Results]
"""Takes the true costs, the problem as the carriers told it, and a seed."""


class Misreported(NamedTuple):
    """The methods run on what `report` makes of the truth, and their results are priced by the truth."""

    truth: Scenario
    report: Callable[[Pricing], Scenario]


class Runs(NamedTuple):
    """One method's results, each with a row for every repetition and a column for every carrier."""

    cost: Floats
    delay: Floats
    slots: Floats
    premium_slots: Floats
    value: Floats
    quota: Floats
    """The share, under a method that sets no quota."""

    @property
    def total_cost(self) -> Floats:
        return np.asarray(self.cost.sum(axis=1))


def require_own_labels(entrants: Iterable[Entrant]) -> None:
    """Runs go by their labels, and the paper's experiment shares those of its own methods."""
    taken = {NO_LEFTOVER, DP_PRA_PRACTICE, RBS, PRACTICE, CTOP_PRACTICE, CTOP_COMPRESSED, LEAST, DP_PRA, PBPRA}
    for each in entrants:
        if each.label in taken and not is_built_in(each.method):
            raise InputError(f"the study calls something else {each.label!r}; give the method another title")


def the_draw(_: Pricing, told: Problem, seed: int) -> Results:
    """DP-PRA, before its last step and after."""
    lottery = Lottery(seed)
    placements = dp_pra.dp_pra(told, lottery)
    yield NO_LEFTOVER, placements
    earliest_first(placements, lottery)
    yield DP_PRA, placements


def the_draw_and_rbs(pricing: Pricing, told: Problem, seed: int) -> Results:
    yield from the_draw(pricing, told, seed)
    yield RBS, bare_rbs(pricing.problem, seed)


def the_draw_and_baselines(pricing: Pricing, told: Problem, seed: int) -> Results:
    yield from the_draw_and_rbs(pricing, told, seed)
    yield PRACTICE, the_practice(pricing, seed)


def these(entrants: Sequence[Entrant], _: Pricing, told: Problem, seed: int) -> Results:
    return ((each.label, each.draw(told, seed)) for each in entrants)


def these_and_the_practice(entrants: Sequence[Entrant], pricing: Pricing, told: Problem, seed: int) -> Results:
    yield from these(entrants, pricing, told, seed)
    yield PRACTICE, the_practice(pricing, seed)


def these_and_the_papers(entrants: Sequence[Entrant], pricing: Pricing, told: Problem, seed: int) -> Results:
    others = [each for each in entrants if each.label not in (DP_PRA, PBPRA)]
    yield from these([*others, Entrant(pbpra.METHOD)], pricing, told, seed)
    for method, placements in the_draw_and_baselines(pricing, told, seed):
        yield method, placements
        if method == DP_PRA:
            yield DP_PRA_PRACTICE, after_practice(pricing, placements, seed)
        elif method == PRACTICE and has_routes(told):
            yield CTOP_COMPRESSED, after_practice(pricing, placements, seed)


def repeat(
    workers: Workers, stage: str, methods: Methods, cases: Sequence[Scenario | Misreported], seeds: range
) -> list[dict[str, Runs]]:
    """For each case, each method's runs."""
    batches = [seeds[at : at + BATCH] for at in range(0, len(seeds), BATCH)]
    done = workers.map(stage, _run_batch, [(methods, each, batch) for each in cases for batch in batches])
    by_case = (done[at : at + len(batches)] for at in range(0, len(done), len(batches)))
    return [{m: Runs(*np.concatenate([part[m] for part in parts], axis=1)) for m in parts[0]} for parts in by_case]


def _run_batch(methods: Methods, case: Scenario | Misreported, seeds: range) -> dict[str, Floats]:
    pricing, rows = Pricing(case if isinstance(case, Scenario) else case.truth), defaultdict(list)
    told = pricing.problem if isinstance(case, Scenario) else Problem(case.report(pricing))
    shares = snapped(told.shares)
    for seed in seeds:
        for method, placements in methods(pricing, told, seed):
            premium, standard = np.array(placements.premium_slots), np.array(placements.standard_slots)
            value = premium * told.scenario.premium_price + standard * placements.standard_price
            quota = placements.quotas or shares
            rows[method].append(np.array((*pricing.by_carrier(placements), premium + standard, premium, value, quota)))
    return {method: np.array(runs).swapaxes(0, 1) for method, runs in rows.items()}
