"""How much of the distance to the least possible cost is closed by trading, once all carriers have substituted.

    python -m benchmarks.trading

The programs are on the bundled day, with its delays and cancellations, and are revised and compressed every half hour.
Each seed is simulated with every carrier a `Substituter`, and again with every carrier a `Trader`. The least possible
cost is that of a planner who knows every cost, and every delay and cancellation in advance, and cares for no share. No
live program can be sure to reach it. Costs are those above what the flights' own delays cost, summed over the seeds.
"""

import warnings
from math import fsum

from fairslot import InputWarning
from fairslot.simulation import Day, Run, Substituter, Trader, read_day, simulate
from fairslot.study.baselines import least_cost
from fairslot.study.pricing import Pricing
from fairslot.workers import Workers
from fairslot_schemas import Scenario

SEEDS = 20
PROGRAMS = {
    "NYWEST, 28 an hour": ("NYWEST", 28),
    "NYWEST, 20 an hour": ("NYWEST", 20),
    "NYGAPS, 10 each": ("NYGAPS", 10),
}


def least_possible(day: Day, run: Run, seed: int) -> float:
    script = day.script.with_seed(seed)
    exempt = {name for name, fate in zip(run.flights["flight"], run.flights["status"], strict=True) if fate == "exempt"}
    covered = filter(script.plan.covers, script.lists.flights)
    flights = tuple(flight.model_copy(update={"exempt": flight.id in exempt}) for flight in covered)
    costs = {code: script.truth.costs(code, (f for f in flights if f.carrier == code)) for code in day.carriers}
    pricing = Pricing(Scenario(flights=flights, program=script.plan, preferences=costs))
    return float(pricing.by_carrier(least_cost(pricing))[0].sum())


def one_seed(day: Day, method: str, seed: int) -> tuple[float, float, float, int]:
    alone, trading = (simulate(day, strategy, method=method, seed=seed) for strategy in (Substituter, Trader))
    own, trades = fsum(alone.carriers["own_cost"]), trading.actions["result"].count("trade")
    return alone.cost - own, trading.cost - own, least_possible(day, alone, seed) - own, trades


def main() -> None:
    print(f"{'':20}{'method':8}{'substituting':>13}{'trading':>9}{'least':>8}{'closed':>8}{'trades':>8}")
    with Workers() as workers:
        for name, (fca, rate) in PROGRAMS.items():
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                day = read_day(fca=fca, start="12:00", end="16:00", rate=rate, revise_every=30, compress_every=30)
            for method in ("ctop" if day.script.plan.fcas else "rbs", "dp-pra", "draft"):
                runs = workers.map("", one_seed, [(day, method, seed) for seed in range(SEEDS)])
                alone, trading, least, trades = (fsum(column) / SEEDS for column in zip(*runs, strict=True))
                costs = f"{alone:13,.0f}{trading:9,.0f}{least:8,.0f}"
                print(f"{name:20}{method:8}{costs}{(alone - trading) / (alone - least):8.0%}{trades:8.0f}", flush=True)


if __name__ == "__main__":
    main()
