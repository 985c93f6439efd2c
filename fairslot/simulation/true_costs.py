"""What delay really costs the carriers of a played day, whatever they choose to submit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property

from fairslot.allocation.cost_model import CostModel
from fairslot_schemas import Flight, FlightCost, FlightRoutes, Preferences, RouteOption
from fairslot_schemas.preferences import MAX_MINUTES, Policy

ASSUMED_ROUTES = (
    "A flight's options are its filed route, each other FCA and a way around, at a cost from the extra flying. "
    "With no slot it goes around, or is cancelled if that costs more minutes than its limit."
)


class RunningCosts(CostModel):
    """A carrier that reports a delay and flies on has accepted that delay, so its limit counts from there."""

    def cost(self, flight: Flight) -> FlightCost:
        cost, own_delay = super().cost(flight), (flight.ready - flight.entry) / timedelta(minutes=1)
        return cost.model_copy(update={"max_delay": min(cost.max_delay + own_delay, MAX_MINUTES)})

    def describe(self) -> str:
        return f"{super().describe()} A delay that a flight reports is added to its limit."


@dataclass(frozen=True)
class TrueCosts:
    model: CostModel
    """Stands in for all that the carriers have not filed."""
    options: Mapping[str, Sequence[RouteOption]] = field(default_factory=dict)
    """The routes of each flight, which the model prices."""
    filed: Mapping[str, Preferences] = field(default_factory=dict)
    priority: frozenset[str] | None = None
    """If given, the carriers with that policy, in place of the model's choice."""

    def of(self, flight: Flight) -> FlightCost | FlightRoutes:
        key = flight.id, flight.seats, flight.ready - flight.entry
        if not (cost := self._filed.get(flight.id) or self._assumed.get(key)):
            options = self.options.get(flight.id)
            cost = self._assumed[key] = self.model.routes(flight, options) if options else self.model.cost(flight)
        return cost

    def costs(self, carrier: str, flights: Iterable[Flight]) -> Preferences:
        """With a price for every one of these flights."""
        priced = [self.of(flight) for flight in sorted(flights, key=lambda flight: flight.id)]
        return Preferences(
            policy=self._policy(carrier),
            costs=tuple(cost for cost in priced if isinstance(cost, FlightCost)),
            routes=tuple(cost for cost in priced if isinstance(cost, FlightRoutes)),
        )

    def submission(self, carrier: str, flights: Iterable[Flight]) -> Preferences:
        """The truth: what the carrier has filed for these flights, which may be a ranking, or else their costs."""
        if not (filed := self.filed.get(carrier)):
            return self.costs(carrier, flights)
        names, lists = {flight.id for flight in flights}, ("ranking", "costs", "routes")
        kept = {name: [entry for entry in getattr(filed, name) if entry.flight in names] for name in lists}
        return Preferences.model_validate({"policy": self._policy(carrier), **kept})

    def _policy(self, carrier: str) -> Policy:
        if carrier in (self.priority or ()):
            return "priority"
        if filed := self.filed.get(carrier):
            return filed.policy
        return self.model.policy(carrier) if self.priority is None else "volume"

    @cached_property
    def _filed(self) -> dict[str, FlightCost | FlightRoutes]:
        return {cost.flight: cost for given in self.filed.values() for cost in given.priced}

    @cached_property
    def _assumed(self) -> dict[tuple[str, int | None, timedelta], FlightCost | FlightRoutes]:
        """Every flight's cost is asked for again at each turn."""
        return {}
