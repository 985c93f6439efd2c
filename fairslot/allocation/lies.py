"""False submissions that a carrier might try."""

from collections.abc import Iterable
from math import ceil
from typing import Literal, NamedTuple

from fairslot.allocation.costs import cost_per_minute, delay_cost
from fairslot.allocation.routes import max_delay
from fairslot_schemas import Flight, FlightCost, FlightRoutes, Preferences, RouteOption
from fairslot_schemas.preferences import MAX_MINUTES

_AROUND = RouteOption(route="around", avoids_fca=True)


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

    def in_place_of(self, truth: Preferences, flights: Iterable[Flight], share: float) -> Preferences:
        """`flights` are the carrier's that compete for slots, and `truth` gives each of them a cost."""
        costs = {cost.flight: cost for cost in truth.priced}
        own = sorted(flights, key=lambda flight: -delay_cost(flight, costs[flight.id], None))
        kept = len(own) if self.cheap_flights == "named" else ceil(share)
        said = [self._said(flight, costs[flight.id]) for flight in own[:kept]]
        if self.cheap_flights == "withheld":
            said += [FlightRoutes(flight=flight.id, options=(_AROUND,)) for flight in own[kept:]]
        return Preferences(
            policy=truth.policy,
            costs=tuple(cost for cost in said if isinstance(cost, FlightCost)),
            routes=tuple(cost for cost in said if isinstance(cost, FlightRoutes)),
        )

    def _said(self, flight: Flight, truth: FlightCost | FlightRoutes) -> FlightCost | FlightRoutes:
        """A flight with routes keeps them, and gives a false max delay as the cost of its way around."""
        if isinstance(truth, FlightCost):
            return self._cost(flight, truth)
        if (limit := max_delay(flight, truth)) <= 0:
            return truth
        price = truth.model_dump(include={"flight", "seats", "cost_per_minute", "curve"})
        lie = self._cost(flight, FlightCost(**price, max_delay=limit))
        through = [option for option in truth.options if not option.avoids_fca]
        around = min(min(option.relative_cost for option in through) + lie.max_delay, MAX_MINUTES)
        options = (*through, _AROUND.model_copy(update={"relative_cost": around}))
        return truth.model_copy(update={key: getattr(lie, key) for key in price} | {"options": options})

    def _cost(self, flight: Flight, cost: FlightCost) -> FlightCost:
        if self.limit and self.limit < cost.max_delay:
            # A delay of just the limit is spared the jump, so the max delay lies a hair past it.
            curve = ((self.limit, 0), (self.limit, min(delay_cost(flight, cost, None), 1e12)))
            return FlightCost(flight=flight.id, curve=curve, max_delay=self.limit + 0.01)
        if self.stretch > 1:
            return cost.model_copy(update={"max_delay": min(cost.max_delay * self.stretch, MAX_MINUTES)})
        if self.scale > 1 and cost.curve:
            return cost.model_copy(update={"curve": tuple((delay, self.scale * at) for delay, at in cost.curve)})
        if self.scale > 1:
            return cost.model_copy(
                update={"seats": None, "cost_per_minute": self.scale * cost_per_minute(flight, cost)}
            )
        return cost
