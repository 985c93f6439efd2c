"""The tables that put methods side by side. docs/study.md says what each column means."""

from collections.abc import Sequence

import numpy as np

from fairslot.study.entrants import Entrant
from fairslot.study.estimates import Table, mean, ratio, saving
from fairslot.study.pricing import Floats
from fairslot.study.repetitions import CTOP_COMPRESSED, LEAST, PRACTICE, Runs
from fairslot.study.tables import Cut

PLACES = 4
"""Of a difference in cost. The same costs, added up in another order, must not differ."""


def methods(cuts: Sequence[Cut], entrants: Sequence[Entrant]) -> Table:
    """At each cut: the methods, the FAA's practice, and the least cost, of which only the total is known."""
    rows = []
    for cut in cuts:
        practice = cut.runs[PRACTICE]
        for label in (*(each.label for each in entrants), PRACTICE, *(cut.runs.keys() & {CTOP_COMPRESSED})):
            runs = cut.runs[label]
            totals = _totals(cut, label, runs.total_cost)
            rows.append(totals | _paying_more(runs, practice) | _floors_missed(cut, runs))
        rows.append(dict.fromkeys(rows[-1]) | _totals(cut, LEAST, np.full_like(practice.total_cost, cut.least_cost)))
    return rows


def method_carriers(cuts: Sequence[Cut], entrants: Sequence[Entrant]) -> Table:
    return [
        {
            "cut": cut.percent,
            "method": each.label,
            "carrier": code,
            "share": cut.problem.shares[c],
            "slots": mean(runs.slots[:, c]),
            "cost": mean(runs.cost[:, c]),
            "saving_vs_practice": saving(runs.cost[:, c], cut.runs[PRACTICE].cost[:, c]),
        }
        for cut in cuts
        for each in entrants
        for runs in [cut.runs[each.label]]
        for c, code in enumerate(cut.problem.carriers)
    ]


def _totals(cut: Cut, label: str, cost: Floats) -> dict[str, object]:
    practice, least = cut.runs[PRACTICE].total_cost, np.full_like(cost, cut.least_cost)
    return {
        "cut": cut.percent,
        "method": label,
        "cost": mean(cost),
        "saving_vs_practice": saving(cost, practice),
        "above_least": ratio(100 * (cost - least), least),
        "distance_closed": ratio(100 * (practice - cost).round(PLACES), (practice - least).round(PLACES)),
    }


def _paying_more(runs: Runs, practice: Runs) -> dict[str, object]:
    """The carriers whose mean cost is higher, and then those that pay more in one allocation."""
    extra = (runs.cost - practice.cost).round(PLACES)
    losers = extra.mean(axis=0).round(PLACES) > 0
    return {
        "carriers_paying_more": int(losers.sum()),
        "their_extra_cost": mean(extra @ losers),
        "their_extra_percent": ratio(100 * extra @ losers, practice.cost @ losers),
        "paying_more_in_a_run": mean((extra > 0).sum(axis=1)),
    }


def _floors_missed(cut: Cut, runs: Runs) -> dict[str, object]:
    """A carrier that has a slot for every flight misses nothing."""
    fleets = [cut.problem.fleet_sizes[carrier] for carrier in range(len(cut.problem.carriers))]
    missed = runs.slots < np.minimum(runs.premium_slots + np.floor(runs.quota), fleets)
    return {"floors_missed": mean(missed.sum(axis=1)), "runs_with_a_floor_missed": mean(100 * missed.any(axis=1))}
