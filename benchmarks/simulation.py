"""A simulated day, against the bare fold of its own log.

    python -m benchmarks.simulation

The day is the bundled one, revised and compressed every half hour: through NYWEST, and through the three gaps of NYGAPS
with the middle one closed and reopened. The time is that of `simulate` and of the tables `carriers` and `savings`, less
what is spent inside the strategies' `submit` and `act`, which includes fetching the parts of the view that they read.
The baseline decides the same events, which are parsed already. Times are CPU time. Of 15 seeds, the one with the
median ratio is given, as each ratio's two times are taken within a second.
"""

import sys
import time
import warnings
from collections.abc import Iterator

from benchmarks.row import Row, report
from fairslot import InputWarning
from fairslot.negotiation.decisions import decide, untouched
from fairslot.simulation import CarrierView, Day, Passive, Strategy, Substituter, Trader, read_day, simulate
from fairslot.simulation.actions import CarrierAction
from fairslot_schemas import Preferences

SEEDS = 15


def days() -> dict[str, Day]:
    timetable = {"start": "12:00", "end": "16:00", "revise_every": 30, "compress_every": 30}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return {
            "NYWEST": read_day(rate=28, **timetable),
            "NYGAPS": read_day(fca="NYGAPS", rate=12, dial=["MIDDLE=12:00=0", "MIDDLE=13:30=12"], **timetable),
        }


def timed(kind: type[Strategy], spent: list[float]) -> type[Strategy]:
    class Timed(kind):
        def submit(self, view: CarrierView) -> Preferences:
            began = time.process_time()
            preferences = super().submit(view)
            spent.append(time.process_time() - began)
            return preferences

        def act(self, view: CarrierView) -> Iterator[CarrierAction]:
            began = time.process_time()
            for action in super().act(view):
                spent.append(time.process_time() - began)
                yield action
                began = time.process_time()
            spent.append(time.process_time() - began)

    return Timed


def one_day(day: Day, kind: type[Strategy], seed: int) -> tuple[float, float, float]:
    spent: list[float] = []
    began = time.process_time()
    run = simulate(day, timed(kind, spent), seed=seed)
    if not (run.carriers and run.savings and run.allocation.assignments):
        raise SystemExit("the day gives no allocation, so its time would mean nothing")
    played, state = time.process_time(), untouched(day.script.fca)
    for event in run.log:
        state = decide(state, event).state
    return played - began - sum(spent), time.process_time() - played, sum(spent)


def rows() -> Iterator[Row]:
    for name, day in days().items():
        for kind in (Passive, Substituter, Trader):
            rounds = [one_day(day, kind, seed) for seed in range(SEEDS)]
            ours, fold, own = sorted(rounds, key=lambda times: times[0] / times[1])[SEEDS // 2]
            yield Row(f"{name}, {kind.__name__} (and {own:.2f} s of its own), to the fold", ours, fold, "s", at_most=2)


def main() -> None:
    sys.exit(report(list(rows())))


if __name__ == "__main__":
    main()
