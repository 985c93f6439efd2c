"""The paper's section V, and what it leaves out, on any scenario."""

from dataclasses import dataclass, replace

from fairslot.allocation.cost_model import CostModel
from fairslot.allocation.problem import Problem
from fairslot.errors import InputError
from fairslot.study import claims, tables
from fairslot.study.baselines import least_cost
from fairslot.study.capacity import cut_capacity
from fairslot.study.estimates import Table
from fairslot.study.pricing import Pricing, with_costs
from fairslot.study.repetitions import every_method, repeat, the_draw, the_draw_and_baselines
from fairslot.study.workers import Progress, Workers
from fairslot_schemas import Scenario
from fairslot_schemas.preferences import MAX_MINUTES

MAX_PAIRS = 10_000_000
"""The least cost needs a table of flights by slots, and each worker holds one."""

MAX_REPETITIONS = 100_000


@dataclass(frozen=True, kw_only=True)
class Design:
    """What to run. The cuts and the repetitions are the paper's."""

    cuts: tuple[int, ...] = (40, 50, 60, 70, 80)
    """In per cent of the scenario's capacity."""
    repetitions: int = 2_000
    seed: int = 0
    """The first repetition's. The others take the seeds that follow."""
    prices: tuple[float, ...] = tuple(quarter / 4 for quarter in range(5, 21))
    """The premium prices to sweep, at the first cut."""
    cost_model: CostModel = CostModel()  # noqa: RUF009 - it is frozen.
    small_programs: int = 1_000
    """How many to search for each of the paper's claims."""

    def __post_init__(self) -> None:
        if not self.cuts or len(set(self.cuts)) < len(self.cuts) or not all(0 <= cut < 100 for cut in self.cuts):
            raise InputError("the cuts must be different percentages from 0 to 99, like 40,60,80")
        if not self.prices or not all(1 < price <= 1e6 for price in self.prices):
            raise InputError("each premium price must be above 1, and at most a million")
        if not 2 <= self.repetitions <= MAX_REPETITIONS:
            raise InputError(f"a study takes 2 to {MAX_REPETITIONS:,} repetitions, not {self.repetitions}")
        if not 0 <= self.seed <= 2**64 - self.repetitions:
            raise InputError(f"the seeds from {self.seed} on must all lie from 0 to 2^64 - 1")

    @property
    def sensitivity_repetitions(self) -> int:
        return max(self.repetitions // 20, 2)


@dataclass(frozen=True)
class Study:
    design: Design
    scenario: Scenario
    """At full capacity, with the costs and policies that were used."""
    assumed_costs: int
    """How many flights have their cost from the model."""
    tables: dict[str, Table]
    recommended_price: float | None
    counter_examples: list[claims.Verdict]


def run_study(
    scenario: Scenario, design: Design | None = None, *, workers: int | None = None, progress: Progress | None = None
) -> Study:
    """Takes the scenario's slots as full capacity. Uses every core, unless `workers` says otherwise."""
    design = design or Design()
    priced = with_costs(scenario, design.cost_model)
    scenarios = [cut_capacity(priced, cut) for cut in design.cuts]
    _require_something_to_ration(scenarios, design)
    seeds = range(design.seed, design.seed + design.repetitions)
    prices = sorted(set(design.prices))
    at_prices = [scenarios[0].model_copy(update={"premium_price": price}) for price in prices]
    cases = {
        (name, cut): cut_capacity(varied, cut)
        for name, varied in _other_assumptions(scenario, design.cost_model).items()
        for cut in design.cuts
    }

    with Workers(workers, progress) as pool:
        runs = repeat(pool, "Capacity cuts", every_method, scenarios, seeds)
        least = pool.map("Least cost", _least_total, [(each,) for each in scenarios])
        swept = repeat(pool, "Premium prices", the_draw, at_prices, seeds)
        fewer = seeds[: design.sensitivity_repetitions]
        varied = repeat(pool, "Other assumptions", the_draw_and_baselines, list(cases.values()), fewer)
        verdicts, examples = claims.search(pool, design.small_programs)

    cuts = list(map(tables.Cut, design.cuts, map(Problem, scenarios), runs, least))
    found = {
        "savings": tables.savings(cuts),
        "costs": tables.costs(cuts),
        "premium_slots": tables.premium_slots(cuts),
        "policies": tables.policies(cuts),
        "carriers": tables.carriers(cuts),
        "price_sweep": tables.price_sweep(cuts[0], dict(zip(prices, swept, strict=True))),
        "fairness": tables.fairness(cuts),
        "small_operators": tables.small_operators(cuts),
        "sensitivity": tables.sensitivity(dict(zip(cases, varied, strict=True))),
        "claims": verdicts,
    }
    submitted = {cost.flight for given in scenario.preferences.values() for cost in given.priced}
    assumed = sum(flight.id not in submitted for flight in priced.flights)
    return Study(design, priced, assumed, found, tables.recommended_price(found["price_sweep"]), examples)


def _require_something_to_ration(scenarios: list[Scenario], design: Design) -> None:
    for cut, problem in zip(design.cuts, map(Problem, scenarios), strict=True):
        flights, slots = len(problem.flights), len(problem.slots)
        if not problem.contenders:
            raise InputError("the program covers no flight that competes for a slot, so there is nothing to study")
        if not slots:
            raise InputError(f"a cut of {cut}% leaves no slot; choose smaller cuts, or a higher rate")
        if flights * slots > MAX_PAIRS:
            size = f"{flights:,} flights by {slots:,} slots"
            raise InputError(f"{size} is more than the {MAX_PAIRS:,} pairs that a study takes; shorten the window")


def _least_total(scenario: Scenario) -> float:
    pricing = Pricing(scenario)
    return float(pricing.by_carrier(least_cost(pricing))[0].sum())


def _other_assumptions(scenario: Scenario, model: CostModel) -> dict[str, Scenario]:
    """One assumption changed at a time. A change that makes no difference to this scenario is left out."""
    low, high = model.max_delay
    middle, seats = (low + high) // 2, sum(model.seats) // 2
    limits = (low // 2, high // 2), (min(2 * low, MAX_MINUTES), min(2 * high, MAX_MINUTES))
    models = {
        **{f"Max delay {a} to {b} min": replace(model, max_delay=(a, b)) for a, b in limits},
        f"Max delay always {middle} min": replace(model, max_delay=(middle, middle)),
        f"Unknown seats always {seats}": replace(model, seats=(seats, seats)),
        "Unknown seats 0 to 400": replace(model, seats=(0, 400)),
        "No carrier is priority": replace(model, priority_chance=0),
        "Every carrier is priority": replace(model, priority_chance=1),
        **{f"Drawn again, seed {model.seed + n}": replace(model, seed=model.seed + n) for n in range(1, 6)},
    }
    base = with_costs(scenario, model)
    varied = {name: with_costs(scenario, other) for name, other in models.items()}
    return {"As assumed": base} | {name: each for name, each in varied.items() if each != base}
