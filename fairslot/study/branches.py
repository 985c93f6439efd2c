"""Every way that the lottery can go on a small program, with its probability. It runs the product's own DP-PRA."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise, permutations
from math import factorial

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.allocation.shares import TOLERANCE
from fairslot.allocator import draw
from fairslot.methods import dp_pra
from fairslot_schemas.allocation import Phase


def outcomes(problem: Problem, *, leftover: bool) -> Iterator[tuple[float, Placements]]:
    """One probability and result for each branch. Two branches may end alike."""
    paths: list[list[int]] = [[]]
    while paths:
        lottery = _Branch(paths.pop(), paths)
        placements = draw(problem, dp_pra.METHOD, lottery, leftover=leftover)
        yield lottery.probability, placements


class _Branch(Lottery):
    """Follows a path of choices. Past its end it takes each first choice, and notes the paths of the others."""

    def __init__(self, path: list[int], untried: list[list[int]]) -> None:
        self._path, self._untried, self._depth = path, untried, 0
        self.probability = 1.0

    def pick(self, phase: Phase, candidates: Sequence[int], weights: Iterable[float]) -> int:
        return candidates[self._choose(list(weights))]

    def shuffled(self, candidates: Iterable[int]) -> list[int]:
        """DP-PRA shuffles only to sample, and `sample` goes through every order."""
        return list(candidates)

    def sample(self, phase: Phase, candidates: Sequence[int], chances: Iterable[float]) -> list[int]:
        samples = _systematic_samples(tuple(chances))
        winners = list(samples)[self._choose(list(samples.values()))]
        return [candidates[at] for at in winners]

    def _choose(self, weights: list[float]) -> int:
        if self._depth == len(self._path):
            self._untried += [[*self._path, other] for other in range(1, len(weights))]
            self._path.append(0)
        choice = self._path[self._depth]
        self._depth += 1
        self.probability *= weights[choice] / sum(weights)
        return choice


@lru_cache(maxsize=64)
def _systematic_samples(chances: tuple[float, ...]) -> dict[tuple[int, ...], float]:
    """The probability of each set of winners, over all orders and all starting points."""
    samples: dict[tuple[int, ...], float] = defaultdict(float)
    for order in permutations(range(len(chances))):
        ends = list(accumulate((chances[at] for at in order), initial=0.0))
        for low, high in pairwise(sorted({1.0, *(-end % 1 for end in ends)})):
            if high - low > TOLERANCE:
                marks = [int(end + (low + high) / 2) for end in ends]
                winners = sorted(
                    at for at, (before, after) in zip(order, pairwise(marks), strict=True) if after > before
                )
                samples[tuple(winners)] += (high - low) / factorial(len(chances))
    return samples
