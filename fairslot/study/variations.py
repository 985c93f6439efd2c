"""The same traffic under other assumptions, and as other kinds of program."""

from dataclasses import replace
from typing import NamedTuple

from fairslot.allocation.cost_model import SHAPES, CostModel
from fairslot.allocation.problem import Problem
from fairslot.study.baselines import has_routes
from fairslot.study.capacity import cut_capacity, with_slots_for_all
from fairslot.study.pricing import Options, with_costs
from fairslot_schemas import FlightCost, Preferences, Scenario
from fairslot_schemas.preferences import MAX_MINUTES


class Variation(NamedTuple):
    given: Scenario
    model: CostModel
    must_fly: bool
    priced: Scenario
    """At full capacity, with a cost for every flight."""
    options: Options | None
    cut_fcas: tuple[str, ...]

    @property
    def has_routes(self) -> bool:
        return has_routes(Problem(self.priced))

    def at(self, cut: int) -> Scenario:
        scenario = cut_capacity(self.priced, cut, self.cut_fcas)
        return with_slots_for_all(scenario) if self.must_fly else scenario

    def under(self, model: CostModel) -> "Variation":
        return varied(self.given, model, must_fly=self.must_fly, options=self.options, cut_fcas=self.cut_fcas)


def varied(
    given: Scenario, model: CostModel, *, must_fly: bool, options: Options | None = None, cut_fcas: tuple[str, ...] = ()
) -> Variation:
    if not must_fly:
        return Variation(given, model, must_fly, with_costs(given, model, options), options, cut_fcas)
    priced = with_costs(given, replace(model, max_delay=(MAX_MINUTES, MAX_MINUTES)))
    preferences = {code: _without_limits(each) for code, each in priced.preferences.items()}
    return Variation(given, model, must_fly, priced.model_copy(update={"preferences": preferences}), options, cut_fcas)


def kinds(base: Variation) -> list[Variation]:
    """Each shape of cost, where flights may go around and where they must fly. Submitted costs keep their shape."""
    found = []
    for must_fly in (False,) if base.has_routes else (False, True):
        own = base._replace(must_fly=must_fly).under(base.model)
        shaped = {shape: own.under(replace(base.model, shape=shape)) for shape in SHAPES}
        found += [each for shape, each in shaped.items() if shape == own.model.shape or each.priced != own.priced]
    return found


def other_assumptions(base: Variation) -> dict[str, Variation]:
    """One assumption changed at a time. A change that makes no difference to this scenario is left out."""
    model = base.model
    low, high = model.max_delay
    middle, seats = (low + high) // 2, sum(model.seats) // 2
    limits = (low // 2, high // 2), doubled(model.max_delay)
    models = {
        **{f"Max delay {a} to {b} min": replace(model, max_delay=(a, b)) for a, b in limits},
        f"Max delay always {middle} min": replace(model, max_delay=(middle, middle)),
        f"Unknown seats always {seats}": replace(model, seats=(seats, seats)),
        "Unknown seats 0 to 400": replace(model, seats=(0, 400)),
        "No carrier is priority": replace(model, priority_chance=0),
        "Every carrier is priority": replace(model, priority_chance=1),
        **{f"Drawn again, seed {model.seed + n}": replace(model, seed=model.seed + n) for n in range(1, 6)},
    }
    others = {name: base.under(other) for name, other in models.items()}
    return {"As assumed": base} | {name: each for name, each in others.items() if each.priced != base.priced}


def doubled(limits: tuple[int, int]) -> tuple[int, int]:
    return min(2 * limits[0], MAX_MINUTES), min(2 * limits[1], MAX_MINUTES)


def _without_limits(given: Preferences) -> Preferences:
    price = {"flight", "seats", "cost_per_minute", "curve"}
    costs = (FlightCost(**{key: getattr(cost, key) for key in price}, max_delay=MAX_MINUTES) for cost in given.priced)
    return Preferences(policy=given.policy, costs=tuple(costs))
