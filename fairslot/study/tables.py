"""The study's tables, from its repetitions. docs/study.md says what each column means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fairslot.allocation.problem import Problem
from fairslot.study.baselines import has_routes
from fairslot.study.estimates import Estimate, Table, mean, ratio, saving
from fairslot.study.repetitions import DP_PRA, DP_PRA_PRACTICE, LEAST, NO_LEFTOVER, PBPRA, PRACTICE, RBS, Runs

PAPERS_SAVING = {40: 18.19, 50: 15.72, 60: 11.69, 70: 9.71, 80: 6.78}
PAPERS_PREMIUM_SLOTS = {40: 45, 50: 37, 60: 27, 70: 21, 80: 12}

_RATIONING = {"dp_pra": DP_PRA, "pbpra": PBPRA, "rbs": RBS, "practice": PRACTICE}


@dataclass(frozen=True)
class Cut:
    """Everything that was run at one cut in capacity."""

    percent: int
    problem: Problem
    runs: Mapping[str, Runs]
    least_cost: float

    @property
    def slots(self) -> int:
        """Those that exempt flights leave."""
        return len(self.problem.slots) - len(self.problem.exempt_slots)

    def in_the_paper(self, printed: Mapping[int, float]) -> float | None:
        """Its figure for this cut. It has none for flights with routes."""
        return None if has_routes(self.problem) else printed.get(self.percent)


def premium_slots(cuts: Sequence[Cut]) -> Table:
    """The paper's Table I."""
    return [
        {
            "cut": cut.percent,
            "slots": cut.slots,
            "carriers": ", ".join(c for c, n in zip(cut.problem.carriers, sold.sum(axis=0), strict=True) if n),
            "premium_slots": mean(sold.sum(axis=1)),
            "papers_premium_slots": cut.in_the_paper(PAPERS_PREMIUM_SLOTS),
        }
        for cut in cuts
        for sold in [cut.runs[DP_PRA].premium_slots]
    ]


def savings(cuts: Sequence[Cut]) -> Table:
    """The paper's Table II, and the same against the FAA's practice."""
    return [
        {
            "cut": cut.percent,
            "papers_saving": cut.in_the_paper(PAPERS_SAVING),
            "no_leftover_vs_rbs": saving(cut.runs[NO_LEFTOVER].total_cost, cut.runs[RBS].total_cost),
            **_savings_of_dp_pra(cut.runs),
            "dp_pra_vs_pbpra": saving(cut.runs[DP_PRA].total_cost, cut.runs[PBPRA].total_cost),
        }
        for cut in cuts
    ]


def _savings_of_dp_pra(runs: Mapping[str, Runs]) -> dict[str, Estimate | None]:
    return {
        f"dp_pra_vs_{k}": saving(runs[DP_PRA].total_cost, runs[_RATIONING[k]].total_cost) for k in ("rbs", "practice")
    }


def costs(cuts: Sequence[Cut]) -> Table:
    rows = []
    for cut in cuts:
        methods = (RBS, NO_LEFTOVER, DP_PRA, PBPRA, PRACTICE, DP_PRA_PRACTICE)
        totals = {method: cut.runs[method].total_cost for method in methods}
        totals[LEAST] = np.full_like(totals[RBS], cut.least_cost)
        rows += [
            {
                "cut": cut.percent,
                "method": method,
                "cost": mean(total),
                "saving_vs_rbs": saving(total, totals[RBS]),
                "saving_vs_practice": saving(total, totals[PRACTICE]),
                "above_least": ratio(100 * (total - totals[LEAST]), totals[LEAST]),
            }
            for method, total in totals.items()
        ]
    return rows


def carriers(cuts: Sequence[Cut]) -> Table:
    """The paper's Figure 1 is its `priority` rows."""
    return [
        {
            "cut": cut.percent,
            "carrier": code,
            "policy": cut.problem.scenario.preferences[code].policy,
            "flights": cut.problem.fleet_sizes[c],
            "share": cut.problem.shares[c],
            "premium_slots": mean(cut.runs[DP_PRA].premium_slots[:, c]),
            "value": mean(cut.runs[DP_PRA].value[:, c]),
            "value_no_leftover": mean(cut.runs[NO_LEFTOVER].value[:, c]),
            **{f"slots_{key}": mean(runs.slots[:, c]) for key, runs in compared},
            **{f"odds_{key}": mean(100 * (runs.slots[:, c] > 0)) for key, runs in compared},
            **{f"delay_{key}": ratio(runs.delay[:, c], runs.slots[:, c]) for key, runs in compared},
            **{f"cost_{key}": mean(runs.cost[:, c]) for key, runs in compared},
        }
        for cut in cuts
        for compared in [[(key, cut.runs[method]) for key, method in _RATIONING.items()]]
        for c, code in enumerate(cut.problem.carriers)
    ]


def policies(cuts: Sequence[Cut]) -> Table:
    """What premium slots do for the carriers of each policy, against the same draw with none on sale."""
    rows = []
    for cut in cuts:
        ours, plain = cut.runs[DP_PRA], cut.runs[PBPRA]
        priority = np.isin(range(len(cut.problem.carriers)), cut.problem.priority_carriers)
        rows += [
            {
                "cut": cut.percent,
                "policy": policy,
                "slots_dp_pra": mean(ours.slots @ chosen),
                "slots_pbpra": mean(plain.slots @ chosen),
                "delay_dp_pra": ratio(ours.delay @ chosen, ours.slots @ chosen),
                "delay_pbpra": ratio(plain.delay @ chosen, plain.slots @ chosen),
                "dp_pra_vs_pbpra": saving(ours.cost @ chosen, plain.cost @ chosen),
            }
            for policy, chosen in (("priority", priority), ("volume", ~priority))
            if chosen.any()
        ]
    return rows


def fairness(cuts: Sequence[Cut]) -> Table:
    rows = []
    for cut in cuts:
        for method in (NO_LEFTOVER, DP_PRA, PBPRA, RBS, PRACTICE):
            runs = cut.runs[method]
            below = runs.slots - runs.premium_slots < np.floor(runs.quota)
            has_quota = method not in (RBS, PRACTICE)
            rows.append(
                {
                    "cut": cut.percent,
                    "method": method,
                    "squared_error": _squared_error(runs, cut.problem.shares),
                    "idle_slots": mean(cut.slots - runs.slots.sum(axis=1)),
                    "carriers_below_floor": mean(100 * below.mean(axis=1)) if has_quota else None,
                    "runs_with_one_below_floor": mean(100 * below.any(axis=1)) if has_quota else None,
                }
            )
    return rows


def small_operators(cuts: Sequence[Cut]) -> Table:
    """Carriers that are owed less than one slot, so that their fair odds of getting any are their share."""
    rows = []
    for cut in cuts:
        shares = cut.problem.shares
        if small := [c for c, share in enumerate(shares) if 0 < share < 1 and cut.problem.fleet_sizes[c]]:
            won = {key: cut.runs[method].slots[:, small] > 0 for key, method in _RATIONING.items()}
            rows.append(
                {
                    "cut": cut.percent,
                    "operators": len(small),
                    "fair_odds": 100 * sum(shares[c] for c in small) / len(small),
                    **{f"odds_{key}": mean(100 * wins.mean(axis=1)) for key, wins in won.items()},
                    **{f"never_{key}": int((~won[key].any(axis=0)).sum()) for key in ("dp_pra", "practice")},
                }
            )
    return rows


def price_sweep(cut: Cut, runs_by_price: Mapping[float, Mapping[str, Runs]]) -> Table:
    """The paper's Figure 2. Its repetitions are the first of the cut's."""
    return [
        {
            "cut": cut.percent,
            "premium_price": price,
            "premium_slots": mean(runs[DP_PRA].premium_slots.sum(axis=1)),
            "squared_error": _squared_error(runs[DP_PRA], cut.problem.shares),
            "squared_error_no_leftover": _squared_error(runs[NO_LEFTOVER], cut.problem.shares),
            "dp_pra_vs_rbs": saving(runs[DP_PRA].total_cost, rbs),
            "no_leftover_vs_rbs": saving(runs[NO_LEFTOVER].total_cost, rbs),
        }
        for price, runs in runs_by_price.items()
        for rbs in [cut.runs[RBS].total_cost[: len(runs[DP_PRA].cost)]]
    ]


def recommended_price(sweep: Table) -> float | None:
    """By the paper's test: of the prices at which a premium slot sells, the one that keeps values nearest shares."""
    selling = [row for row in sweep if row["premium_slots"].mean]
    return min(selling, key=lambda row: row["squared_error"].mean)["premium_price"] if selling else None


def sensitivity(runs_by_case: Mapping[tuple[str, int], Mapping[str, Runs]]) -> Table:
    return [{"assumption": name, "cut": cut, **_savings_of_dp_pra(runs)} for (name, cut), runs in runs_by_case.items()]


def readings(cut: int, *runs: Mapping[str, Runs]) -> dict[str, object]:
    """Table II as the paper ran it, with no leftover step: by our lists, by slope, and so with max delays doubled."""
    ours, by_slope, patient = (saving(each[NO_LEFTOVER].total_cost, each[RBS].total_cost) for each in runs)
    gap = ours.mean - PAPERS_SAVING[cut] if ours else 0
    return {
        "cut": cut,
        "papers_saving": PAPERS_SAVING[cut],
        "by_saving": ours,
        "by_slope": by_slope,
        "gap_explained": 100 * (ours.mean - by_slope.mean) / gap if ours and by_slope and gap > 0 else None,
        "by_slope_max_delays_doubled": patient,
    }


def _squared_error(runs: Runs, shares: Sequence[float]) -> Estimate:
    return mean(((runs.value - np.array(shares)) ** 2).mean(axis=1))
