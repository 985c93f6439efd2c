"""Allocates a scenario again and again, and keeps what each carrier got each time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fairslot.allocation.board import Board
from fairslot.allocation.dp_pra import dp_pra, hand_out_leftovers
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.rbs import rbs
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

Methods = Callable[[Pricing, int], Iterator[tuple[str, Board]]]
"""Gives each method's result for a seed. A board may change once the next is asked for."""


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


def the_draw(pricing: Pricing, seed: int) -> Iterator[tuple[str, Board]]:
    """DP-PRA, before its last step and after."""
    lottery = Lottery(seed)
    board = dp_pra(pricing.problem, lottery, leftover=False)
    yield NO_LEFTOVER, board
    hand_out_leftovers(board, pricing.problem.shares, lottery)
    yield DP_PRA, board


def the_draw_and_baselines(pricing: Pricing, seed: int) -> Iterator[tuple[str, Board]]:
    yield from the_draw(pricing, seed)
    yield RBS, (board := rbs(pricing.problem, Lottery(seed)))
    yield PRACTICE, after_practice(pricing, board, seed)


def every_method(pricing: Pricing, seed: int) -> Iterator[tuple[str, Board]]:
    for method, board in the_draw_and_baselines(pricing, seed):
        yield method, board
        if method == DP_PRA:
            yield DP_PRA_PRACTICE, after_practice(pricing, board, seed)
    yield PBPRA, dp_pra(pricing.problem, Lottery(seed), premium=False)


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
        for method, board in methods(pricing, seed):
            premium, standard = np.array(board.premium_slots), np.array(board.standard_slots)
            value = premium * scenario.premium_price + standard * board.standard_price
            quota = board.quotas or np.zeros_like(value)
            rows[method].append((*pricing.by_carrier(board), premium + standard, premium, value, quota))
    return {method: np.array(runs).swapaxes(0, 1) for method, runs in rows.items()}
