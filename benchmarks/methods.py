"""The speed of the draft and of the floor guarantee, beside DP-PRA's in one run.

    python -m benchmarks.methods

The programs, the two ways in which they grow, and the timing are those of `benchmarks.allocation`. Each allocation has
a seed of its own, and times are means, as only some draws miss a floor.
"""

import statistics
import sys
from collections.abc import Callable, Iterator
from itertools import chain, count

from benchmarks.allocation import milliseconds, program
from benchmarks.row import Row, report
from fairslot import allocate
from fairslot_schemas import Scenario


def methods(way: str) -> Iterator[Row]:
    scales, rounds = (1, 10, 100), (30, 4, 1)
    scenarios = [program(flights=386 * scale, hours=3 * scale if way == "longer" else 3) for scale in scales]
    terms = [("dp-pra", False), ("draft", False), ("draft", True), ("dp-pra", True)]

    def allocations(scenario: Scenario, method: str, guarantee: bool) -> Callable[[], object]:
        seeds = count()
        return lambda: allocate(scenario, method, seed=next(seeds), guarantee=guarantee)

    sides = [(allocations(s, *each), times) for each in terms for s, times in zip(scenarios, rounds, strict=True)]
    times = milliseconds(*sides, summary=statistics.fmean)
    for at, (method, guarantee) in list(enumerate(terms))[1:]:
        name, own = method + " guaranteed" * guarantee, times[3 * at : 3 * at + 3]
        for step, scale in enumerate(scales):
            label = f"{name}, {386 * scale:,} {way}"
            yield Row(f"{label}, to DP-PRA", own[step], times[step], "ms", at_most=5 if guarantee else 1.5)
            if step:
                yield Row(f"{label}, to a tenth", own[step], own[step - 1], "ms", at_most=15)


if __name__ == "__main__":
    sys.exit(report(chain(methods("denser"), methods("longer"))))
