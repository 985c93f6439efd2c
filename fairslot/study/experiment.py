"""Runs a study: the methods side by side, the paper's section V, and the side experiments."""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, product

from fairslot.allocation.problem import Problem
from fairslot.errors import InputError
from fairslot.study import claims, comparison, lies, tables, traffic, variations
from fairslot.study.baselines import has_routes, least_cost
from fairslot.study.design import Design, entrants, plotted_cut, side_cuts, sweep_repetitions, swept_cut
from fairslot.study.entrants import with_and_without_guarantee
from fairslot.study.estimates import Table
from fairslot.study.pricing import Options, Pricing
from fairslot.study.repetitions import (
    CTOP_PRACTICE,
    PRACTICE,
    Misreported,
    repeat,
    the_draw,
    the_draw_and_baselines,
    the_draw_and_rbs,
    these,
    these_and_the_papers,
    these_and_the_practice,
)
from fairslot.study.variations import Variation
from fairslot.workers import Progress, Workers
from fairslot_schemas import Scenario

MAX_PAIRS = 10_000_000
"""The least cost needs a table of flights by slots, and each worker holds one."""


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
    has_routes: bool = False
    assumed_routes: int = 0
    """How many flights have assumed options."""
    routes_taken: dict[str, traffic.Taken] = field(default_factory=dict)
    """For the maps: in the first repetition at one cut, under the practice and under the method that costs least."""

    @property
    def practice(self) -> str:
        """What the tables call the FAA's."""
        return CTOP_PRACTICE if self.has_routes else PRACTICE


def run_study(
    scenario: Scenario,
    design: Design | None = None,
    *,
    options: Options | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Study:
    """Takes the scenario's slots as full capacity. Uses every core, unless `workers` says otherwise.

    `options` are routes by flight, for the cost model to price where the scenario gives a flight no cost.
    """
    design = design or Design()
    base = variations.varied(
        scenario, design.cost_model, must_fly=design.must_fly, options=options, cut_fcas=design.cut_fcas
    )
    _require_a_design_that_fits(base)
    scenarios = [base.at(cut) for cut in design.cuts]
    _require_something_to_ration(scenarios, design)
    seeds, compared = range(design.seed, design.seed + design.repetitions), entrants(design)

    with Workers(workers, progress) as pool:
        runs = repeat(pool, "Capacity cuts", partial(these_and_the_papers, compared), scenarios, seeds)
        least = pool.map("Least cost", _least_total, [(each,) for each in scenarios])
        cuts = list(map(tables.Cut, design.cuts, map(Problem, scenarios), runs, least))
        found = {
            "methods": comparison.methods(cuts, compared),
            "method_carriers": comparison.method_carriers(cuts, compared),
            "savings": tables.savings(cuts),
            "costs": tables.costs(cuts),
            "premium_slots": tables.premium_slots(cuts),
            "policies": tables.policies(cuts),
            "carriers": tables.carriers(cuts),
            "price_sweep": _price_sweep(pool, design, cuts[design.cuts.index(swept_cut(design))], seeds),
            "fairness": tables.fairness(cuts),
            "small_operators": tables.small_operators(cuts),
        }
        fewer = seeds[: design.sensitivity_repetitions]
        sides = {"programs": _programs, "lies": _lies, "sensitivity": _sensitivity, "readings": _readings}
        found |= {name: side(pool, design, base, fewer) if fewer else [] for name, side in sides.items()}
        found["claims"], examples = claims.search(pool, design.small_programs)

    submitted = {cost.flight for given in scenario.preferences.values() for cost in given.priced}
    assumed = [flight.id for flight in base.priced.flights if flight.id not in submitted]
    found["fcas"], taken = _traffic(design, cuts[design.cuts.index(plotted_cut(design))])
    price, assumed_routes = tables.recommended_price(found["price_sweep"]), len((options or {}).keys() & assumed)
    study = Study(design, base.priced, len(assumed), found, price, examples, base.has_routes, assumed_routes, taken)
    for row in chain.from_iterable(found.values()):
        if row.get("method") == PRACTICE:
            row["method"] = study.practice
    return study


def _traffic(design: Design, cut: tables.Cut) -> tuple[Table, dict[str, traffic.Taken]]:
    pricing = Pricing(cut.problem.scenario)
    by_method = dict(these_and_the_practice(entrants(design), pricing, pricing.problem, design.seed))
    best = min((each.label for each in entrants(design)), key=lambda label: cut.runs[label].total_cost.mean())
    taken = {label: traffic.routes_taken(by_method[label]) for label in (PRACTICE, best)}
    return traffic.loads(cut.percent, by_method), taken


def _price_sweep(pool: Workers, design: Design, cut: tables.Cut, seeds: range) -> Table:
    prices = sorted(set(design.prices))
    cases = [cut.problem.scenario.model_copy(update={"premium_price": price}) for price in prices]
    runs = repeat(pool, "Premium prices", the_draw, cases, seeds[: sweep_repetitions(design)])
    return tables.price_sweep(cut, dict(zip(prices, runs, strict=True)))


def _programs(pool: Workers, design: Design, base: Variation, seeds: range) -> Table:
    compared = entrants(design)
    keys = [(kind, cut) for kind in variations.kinds(base) for cut in side_cuts(design)]
    cases = [kind.at(cut) for kind, cut in keys]
    runs = repeat(pool, "Kinds of program", partial(these_and_the_practice, compared), cases, seeds)
    least = pool.map("Their least cost", _least_total, [(each,) for each in cases])
    cuts = map(tables.Cut, (cut for _, cut in keys), map(Problem, cases), runs, least)
    return [
        {"costs": kind.model.shape, "must_fly": kind.must_fly, **row}
        for (kind, _), cut in zip(keys, cuts, strict=True)
        for row in comparison.methods([cut], compared)
    ]


def _lies(pool: Workers, design: Design, base: Variation, seeds: range) -> Table:
    methods = partial(these, with_and_without_guarantee(entrants(design)))
    truths = {cut: base.at(cut) for cut in side_cuts(design)}
    problem = Problem(base.priced)
    keys = list(product(truths, lies.liars(problem), lies.LIES))
    cases = [Misreported(truths[cut], partial(lie.told, liar)) for cut, liar, lie in keys]
    runs = repeat(pool, "Lies", methods, [*truths.values(), *cases], seeds)
    honest = dict(zip(truths, runs, strict=False))
    return [
        {"cut": cut, "method": method, "carrier": problem.carriers[liar], "lie": lie.name}
        | lies.gains(liar, honest[cut][method], lying)
        for (cut, liar, lie), by_method in zip(keys, runs[len(truths) :], strict=True)
        for method, lying in by_method.items()
    ]


def _sensitivity(pool: Workers, design: Design, base: Variation, seeds: range) -> Table:
    others = variations.other_assumptions(base)
    cases = {(name, cut): each.at(cut) for name, each in others.items() for cut in design.cuts}
    runs = repeat(pool, "Other assumptions", the_draw_and_baselines, list(cases.values()), seeds)
    return tables.sensitivity(dict(zip(cases, runs, strict=True)))


def _readings(pool: Workers, design: Design, base: Variation, seeds: range) -> Table:
    cuts = [cut for cut in design.cuts if cut in tables.PAPERS_SAVING and not base.has_routes]
    patient = base.under(replace(base.model, max_delay=variations.doubled(base.model.max_delay)))
    cases: list[Scenario | Misreported] = []
    for cut in cuts:
        cases += [base.at(cut), *(Misreported(each.at(cut), Pricing.ranked_by_slope) for each in (base, patient))]
    runs = repeat(pool, "The paper's lists", the_draw_and_rbs, cases, seeds)
    return [tables.readings(cut, *runs[3 * at : 3 * at + 3]) for at, cut in enumerate(cuts)]


def _require_a_design_that_fits(base: Variation) -> None:
    fcas = base.given.fcas
    for name in base.cut_fcas:
        if name not in fcas:
            known = f"is not one of {', '.join(fcas)}" if fcas else "needs a program over several"
            raise InputError(f"the FCA to cut, {name!r:.60}, {known}")
    if base.must_fly and (base.options or has_routes(Problem(base.given))):
        raise InputError("a program in which every flight must fly has one FCA and no routes; leave out --must-fly")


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
