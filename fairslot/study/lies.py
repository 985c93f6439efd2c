"""What a large carrier gains by a false submission, by its true costs, while the others tell the truth."""

from math import ceil
from typing import Literal, NamedTuple

from fairslot.allocation.costs import cost_per_minute
from fairslot.allocation.problem import Problem
from fairslot.study.estimates import Table, saving
from fairslot.study.pricing import Pricing
from fairslot.study.repetitions import Runs
from fairslot_schemas import Flight, FlightCost, FlightRoutes, Preferences, RouteOption, Scenario
from fairslot_schemas.preferences import MAX_MINUTES

_AROUND = (RouteOption(route="around", avoids_fca=True),)


class Lie(NamedTuple):
    name: str
    cheap_flights: Literal["named", "unnamed", "withheld"] = "named"
    """All but the dearest to lose, of which it keeps as many as its share. Unnamed, a flight still accepts any slot,
    after all others. To accept none, it must claim that it can only go around."""
    limit: int | None = None
    """Each flight accepts no longer delay, and claims that its whole loss comes then, so the dearest stay first."""
    stretch: int = 1
    """Multiplies each max delay, and so pads the cost of losing the flight."""
    scale: int = 1
    """Multiplies each cost. It pays only under a method that compares one carrier's costs with another's."""

    def told(self, carrier: int, pricing: Pricing) -> Scenario:
        problem, scenario = pricing.problem, pricing.problem.scenario
        truth = scenario.preferences[problem.carriers[carrier]]
        true_costs = {cost.flight: cost for cost in truth.priced}
        own = sorted(
            (f for f in problem.contenders if problem.carrier_of[f] == carrier), key=lambda f: -pricing.lost[f]
        )
        kept = len(own) if self.cheap_flights == "named" else ceil(problem.shares[carrier])
        said = [self._said(pricing, f, true_costs[problem.ids[f]]) for f in own[:kept]]
        if self.cheap_flights == "withheld":
            said += [FlightRoutes(flight=problem.ids[f], options=_AROUND) for f in own[kept:]]
        told = Preferences(
            policy=truth.policy,
            costs=tuple(cost for cost in said if isinstance(cost, FlightCost)),
            routes=tuple(cost for cost in said if isinstance(cost, FlightRoutes)),
        )
        return scenario.model_copy(update={"preferences": scenario.preferences | {problem.carriers[carrier]: told}})

    def _said(self, pricing: Pricing, number: int, truth: FlightCost | FlightRoutes) -> FlightCost | FlightRoutes:
        """A flight with routes keeps them, and gives a false max delay as the cost of its way around."""
        flight, loss = pricing.problem.flights[number], pricing.lost.item(number)
        if isinstance(truth, FlightCost) or number not in pricing.problem.ways:
            return self._cost(flight, truth, loss)
        if not pricing.limits[number]:
            return truth
        price = truth.model_dump(include={"flight", "seats", "cost_per_minute", "curve"})
        lie = self._cost(flight, FlightCost(**price, max_delay=pricing.limits.item(number)), loss)
        through = [option for option in truth.options if not option.avoids_fca]
        around = min(option.relative_cost for option in through) + lie.max_delay
        options = (*through, _AROUND[0].model_copy(update={"relative_cost": around}))
        return truth.model_copy(update={key: getattr(lie, key) for key in price} | {"options": options})

    def _cost(self, flight: Flight, cost: FlightCost | FlightRoutes, loss: float) -> FlightCost | FlightRoutes:
        if self.limit and self.limit < cost.max_delay:
            # A delay of just the limit is spared the jump, so the max delay lies a hair past it.
            curve = ((self.limit, 0), (self.limit, min(loss, 1e12)))
            return FlightCost(flight=flight.id, curve=curve, max_delay=self.limit + 0.01)
        if self.stretch > 1 and isinstance(cost, FlightCost):
            return cost.model_copy(update={"max_delay": min(cost.max_delay * self.stretch, MAX_MINUTES)})
        if self.scale > 1 and cost.curve:
            return cost.model_copy(update={"curve": tuple((delay, self.scale * at) for delay, at in cost.curve)})
        if self.scale > 1:
            return cost.model_copy(
                update={"seats": None, "cost_per_minute": self.scale * cost_per_minute(flight, cost)}
            )
        return cost


LIES = (
    Lie("Leaves its cheap flights unnamed", "unnamed"),
    Lie("Withholds its cheap flights", "withheld"),
    Lie("Limits of 30 minutes", limit=30),
    Lie("Limits of 15 minutes", limit=15),
    Lie("Withholds, with limits of 15 minutes", "withheld", limit=15),
    Lie("Doubles its max delays", stretch=2),
    Lie("Multiplies its costs by 8", scale=8),
)


def liars(problem: Problem) -> list[int]:
    """The two largest, each lying alone: a lie that gains one carrier nothing can gain the next much."""
    return [carrier for carrier, _ in problem.fleet_sizes.most_common(2)]


def gains(carrier: int, honest: Runs, lying: Runs) -> dict[str, object]:
    """In per cent of the cost under the truth, with the same seeds."""
    own, own_honestly = lying.cost[:, carrier], honest.cost[:, carrier]
    return {
        "gain": saving(own, own_honestly),
        "others_gain": saving(lying.total_cost - own, honest.total_cost - own_honestly),
    }


def best(table: Table) -> Table:
    """For each cut and method, the row of the carrier and lie that gains most."""
    found: dict[tuple[int, str], Table] = {}
    for row in table:
        found.setdefault((row["cut"], row["method"]), []).append(row)
    return [max(rows, key=lambda row: row["gain"].mean if row["gain"] else 0) for rows in found.values()]
