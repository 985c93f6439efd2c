"""Allocates a scenario again and again, and keeps what each carrier got each time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fairslot.allocation.leftovers import earliest_first
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocator import draw
from fairslot.methods import pbpra
from fairslot.methods.dp_pra import dp_pra
from fairslot.methods.rbs import by_schedule
from fairslot.study.baselines import after_practice
from fairslot.study.pricing import Floats, Pricing
from fairslot.study.workers import Workers
from fairslot_schemas import Scenario

DP_PRA = "DP-PRA"
NO_LEFTOVER = "DP-PRA without the leftover step"
DP_PRA_PRACTICE = "DP-PRA, substitution, compression"
PBPRA = "PBPRA"
RBS = "bare RBS"
PRACTICE = "RBS, substitution, compression"
LEAST = "least possible"

BATCH = 200

Methods = Callable[[Pricing, int], Iterator[tuple[str, Placements]]]
"""Gives each method's result for a seed. A placements may change once the next is asked for."""


class Runs(NamedTuple):
    """One method's results, each with a row for every repetition and a column for every carrier."""

    cost: Floats
    delay: Floats
    slots: Floats
    premium_slots: Floats
    value: Floats
    quota: Floats

    @property
    def total_cost(self) -> Floats:
        return np.asarray(self.cost.sum(axis=1))


def the_draw(pricing: Pricing, seed: int) -> Iterator[tuple[str, Placements]]:
    """DP-PRA, before its last step and after."""
    lottery = Lottery(seed)
    placements = dp_pra(pricing.problem, lottery)
    yield NO_LEFTOVER, placements
    earliest_first(placements, lottery)
    yield DP_PRA, placements


def the_draw_and_baselines(pricing: Pricing, seed: int) -> Iterator[tuple[str, Placements]]:
    yield from the_draw(pricing, seed)
    yield RBS, (placements := by_schedule(pricing.problem, Lottery(seed).shuffled(pricing.problem.contenders)))
    yield PRACTICE, after_practice(pricing, placements, seed)


def every_method(pricing: Pricing, seed: int) -> Iterator[tuple[str, Placements]]:
    for method, placements in the_draw_and_baselines(pricing, seed):
        yield method, placements
        if method == DP_PRA:
            yield DP_PRA_PRACTICE, after_practice(pricing, placements, seed)
    yield PBPRA, draw(pricing.problem, pbpra.METHOD, Lottery(seed))


def repeat(
    workers: Workers, stage: str, methods: Methods, scenarios: Sequence[Scenario], seeds: range
) -> list[dict[str, Runs]]:
    """For each scenario, each method's runs."""
    batches = [seeds[at : at + BATCH] for at in range(0, len(seeds), BATCH)]
    done = workers.map(stage, _run_batch, [(methods, each, batch) for each in scenarios for batch in batches])
    by_scenario = (done[at : at + len(batches)] for at in range(0, len(done), len(batches)))
    return [{m: Runs(*np.concatenate([part[m] for part in parts], axis=1)) for m in parts[0]} for parts in by_scenario]


def _run_batch(methods: Methods, scenario: Scenario, seeds: range) -> dict[str, Floats]:
    pricing, rows = Pricing(scenario), defaultdict(list)
    for seed in seeds:
        for method, placements in methods(pricing, seed):
            premium, standard = np.array(placements.premium_slots), np.array(placements.standard_slots)
            value = premium * scenario.premium_price + standard * placements.standard_price
            quota = placements.quotas or np.zeros_like(value)
            rows[method].append((*pricing.by_carrier(placements), premium + standard, premium, value, quota))
    return {method: np.array(runs).swapaxes(0, 1) for method, runs in rows.items()}
