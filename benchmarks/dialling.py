"""What comes back when a cut is undone.

    python -m benchmarks.dialling

Each program has the study's assumed costs, and is drawn at a first rate. Its rates are then cut by 30% and revised, and
put back and revised, all before any flight freezes. The figures are over 12 seeds of the draw, the costs and the
generator: how many of the draw's flights have a slot in the end, and the final cost against the draw's.
"""

import sys
from collections.abc import Iterator
from datetime import timedelta
from statistics import fmean

import fairslot
from fairslot.allocation.costs import delay_cost
from fairslot.methods.table import BUILT_IN
from fairslot.study import CostModel, generate
from fairslot.study.capacity import cut_capacity
from fairslot_schemas import Allocation, Scenario, log
from tests.session import Session

SEEDS = range(12)
FIRST_CUTS = 20, 40, 60


def cost(scenario: Scenario, allocation: Allocation) -> float:
    delays = {given.flight: given.delay for given in allocation.assignments}
    flights = {flight.id: flight for flight in scenario.covered if not (flight.cancelled or flight.exempt)}
    costs = (each for given in scenario.preferences.values() for each in given.costs if each.flight in flights)
    return sum(delay_cost(flights[each.flight], each, delays.get(each.flight)) for each in costs)


def down_and_up(scenario: Scenario, method: str, seed: int) -> tuple[float, float]:
    """The part of the flights that came back, and the change in cost as a part of the first."""
    scenario = scenario.model_copy(update={"preferences": CostModel(seed).preferences(scenario.covered)})
    session = Session()
    session.list(scenario.covered, issued_at=scenario.program.start - timedelta(hours=12))
    results = []
    for cut in (0, 30, 0):
        session.send(log.ProgramPlanned, plan=dict(cut_capacity(scenario, cut).program))
        for carrier, preferences in () if results else scenario.preferences.items():
            session.submit(carrier, **dict(preferences))
        results.append(session.allocate(method=method, seed=seed))
    first, last = ({given.flight for given in results[at].assignments} for at in (0, -1))
    return len(first & last) / len(first), cost(scenario, results[-1]) / cost(scenario, results[0]) - 1


def bundled_day() -> Scenario:
    window = {"date": "2013-07-10", "start": "20:00", "end": "23:00"}
    return fairslot.read_scenario(fairslot.demo_day(), fca="NYWEST", rate=41, **window)


def lines(methods: list[str], seeds: range = SEEDS) -> Iterator[tuple[str, bool]]:
    day = bundled_day()
    for method in methods:
        for name, scenarios in (("generator", list(map(generate, seeds))), ("bundled day", [day] * len(seeds))):
            for cut in FIRST_CUTS:
                runs = [down_and_up(cut_capacity(scenarios[seed], cut), method, seed) for seed in seeds]
                back, dearer = zip(*runs, strict=True)
                missed = method == "draft" and (min(back) < 0.9 or max(map(abs, dearer)) > 0.1)
                figures = f"{fmean(back):7.0%}{min(back):7.0%}{fmean(dearer):+8.1%}{max(dearer, key=abs):+8.1%}"
                yield f"{method:8}{name:13}{cut:9}%{figures}{'  missed' * missed}", missed


def main() -> None:
    print(f"{'':21}{'first cut':>10}{'back':>7}{'least':>7}{'cost':>8}{'most':>8}")
    misses = [print(line, flush=True) or missed for line, missed in lines(list(BUILT_IN))]
    sys.exit(any(misses))


if __name__ == "__main__":
    main()
