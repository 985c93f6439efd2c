"""The speed of allocation, each figure beside its baseline in one run.

    python -m benchmarks.allocation

The program is the study's generated one (386 flights, 38 carriers, three hours), with the cost model's preferences
and a cut of 40% in capacity. The baseline is tests/literal.py, which scans full lists of (flight, slot) pairs, and
is first checked to give the same result.

- One allocation goes from a validated scenario to a result on both sides: `allocate(scenario)` against
  `literal_dp_pra(scenario)`. The draw alone, on a scenario prepared before, is shown for information.
- The program grows in two ways. Denser keeps the three hours and raises the rate. Longer keeps the rate and adds
  hours. Both keep the 38 carriers. Memory is the peak that `tracemalloc` sees in one `allocate`, in a run of its own.
- The paper's table is 2,000 allocations at each of five cuts, with each carrier's cost, by the study's own code. The
  literal algorithm is timed on two seeds at each cut and extrapolated, with nothing charged to it for the costs.

Times are CPU seconds of this process, with the garbage collector on: the median of rounds in which the two sides
take turns. The row for all cores is by the clock and includes starting the workers. Exits with 1 on a miss.
"""

import statistics
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

from benchmarks.row import Row, report
from fairslot import allocate
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.allocator import draw
from fairslot.methods.dp_pra import METHOD
from fairslot.study import CostModel, Design, generate
from fairslot.study.capacity import cut_capacity
from fairslot.study.pricing import with_costs
from fairslot.study.repetitions import repeat, the_draw
from fairslot.study.tables import PAPERS_SAVING
from fairslot.workers import Workers, cores
from fairslot_schemas import Scenario
from tests.literal import literal_dp_pra

ROUNDS = 7


def program(cut: int = 40, *, flights: int = 386, hours: int = 3) -> Scenario:
    return cut_capacity(with_costs(generate(flights=flights, hours=hours), CostModel()), cut)


def seconds(work: Callable[[], object], times: int = 1, clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    for _ in range(times):
        work()
    return (clock() - start) / times


def milliseconds(
    *sides: tuple[Callable[[], object], int], summary: Callable[[Sequence[float]], float] = statistics.median
) -> list[float]:
    """Each side is its work and how often a round does it."""
    rounds = [[seconds(work, times) for work, times in sides] for _ in range(ROUNDS)]
    return [1_000 * summary(side) for side in zip(*rounds, strict=True)]


def megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def one_allocation() -> Iterator[Row]:
    scenario = program()
    if {each.flight: (each.slot, each.phase) for each in allocate(scenario).assignments} != literal_dp_pra(scenario, 0):
        raise SystemExit("the baseline gives another result, so its time would mean nothing")
    problem = Problem(scenario)
    whole, drawn, literal = milliseconds(
        (lambda: allocate(scenario), 50),
        (lambda: draw(problem, METHOD, Lottery(0)), 50),
        (lambda: literal_dp_pra(scenario, 0), 1),
    )
    yield Row("One allocation of 386 flights", whole, literal, "ms", faster=50)
    yield Row("  of which the draw", drawn, whole, "ms")


def growth(way: str) -> Iterator[Row]:
    scales = 1, 10, 100
    scenarios = [program(flights=386 * scale, hours=3 * scale if way == "longer" else 3) for scale in scales]
    work = [partial(allocate, scenario) for scenario in scenarios]
    times = milliseconds(*zip(work, (50, 10, 1), strict=True))
    for name, unit, figures in (("time", "ms", times), ("memory", "MB", list(map(megabytes, work)))):
        for step in (1, 2):
            label = f"{386 * scales[step]:,} flights to {386 * scales[step - 1]:,}, {way}: {name}"
            yield Row(label, figures[step], figures[step - 1], unit, at_most=15)


def whole_table() -> Iterator[Row]:
    design = Design()
    scenarios, seeds = [program(cut) for cut in PAPERS_SAVING], range(design.repetitions)

    def run(count: int) -> None:
        with Workers(count) as workers:
            repeat(workers, "", the_draw, scenarios, seeds)

    def literal(seed: int) -> float:
        return len(seeds) * sum(seconds(partial(literal_dp_pra, scenario, seed)) for scenario in scenarios)

    before, ours, after = literal(0), seconds(partial(run, 1)), literal(1)
    baseline = (before + after) / 2
    yield Row("10,000 allocations with costs, one core", ours, baseline, "s", faster=100)
    yield Row(f"  on all {cores()} cores", seconds(partial(run, cores()), clock=time.perf_counter), ours, "s")


def main() -> None:
    sys.exit(report(chain(one_allocation(), growth("denser"), growth("longer"), whole_table())))


if __name__ == "__main__":
    main()
