"""What an allocation costs the carriers, by the paper's cost function."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from fairslot.allocation.cost_model import CostModel
from fairslot.allocation.costs import GRACE_MINUTES, cost_per_minute, delay_cost
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot_schemas import Preferences, Scenario

Floats = NDArray[np.float64]


def with_costs(scenario: Scenario, model: CostModel) -> Scenario:
    """The covered flights, each with a cost: the one submitted, or else the model's.

    A ranking says nothing of what delay costs, so it gives way to the model too. The model draws the policies only
    if no carrier has submitted anything.
    """
    flights = scenario.covered
    covered = {flight.id for flight in flights}
    preferences = model.preferences(flights)
    for code, assumed in preferences.items() if scenario.preferences else ():
        given = scenario.preferences.get(code, Preferences())
        named = {cost.flight for cost in given.priced}
        costs = [cost for cost in given.costs if cost.flight in covered]
        preferences[code] = Preferences(
            policy=given.policy,
            costs=(*costs, *(cost for cost in assumed.costs if cost.flight not in named)),
            routes=tuple(routes for routes in given.routes if routes.flight in covered),
        )
    return scenario.model_copy(update={"flights": tuple(flights), "preferences": preferences})


class Pricing:
    """Tables by flight and slot, for a scenario in which every flight has a cost.

    Exempt and cancelled flights fare alike under every method, and count for nothing here.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.problem = problem = Problem(scenario)
        costs = {cost.flight: cost for given in scenario.preferences.values() for cost in given.priced}
        per_minute, max_delay, self._lost = np.zeros((3, len(problem.flights)))
        for number in problem.contenders:
            flight = problem.flights[number]
            per_minute[number] = cost_per_minute(flight, costs[flight.id])
            max_delay[number] = costs[flight.id].max_delay
            self._lost[number] = delay_cost(flight, costs[flight.id], None)
        self._carrier_of = np.array(problem.carrier_of)
        self._delays = (np.array(problem.times) - np.array(problem.entries)[:, None]) / 60
        spent = per_minute[:, None] * np.maximum(np.minimum(self._delays, max_delay[:, None]) - GRACE_MINUTES, 0)
        self.saved: Floats = self._lost[:, None] - spent
        """What the pair saves against losing the flight."""
        self.accepts = np.zeros(self.saved.shape, bool)
        for options in problem.options:
            for first, queue in options.items():
                for _, _, number, last, _, _ in queue:
                    self.accepts[number, first : last + 1] = True

    def by_carrier(self, placements: Placements) -> tuple[Floats, Floats]:
        """Each carrier's cost, and the minutes of delay of its flights that have a slot."""
        held = {slot: flight for slot, (flight, phase) in placements.holders.items() if phase != "exempt"}
        slots, flights = np.fromiter(held, int), np.fromiter(held.values(), int)
        costs, delays = self._lost.copy(), np.zeros_like(self._lost)
        costs[flights] -= self.saved[flights, slots]
        delays[flights] = self._delays[flights, slots]
        return self._total(costs), self._total(delays)

    def cheapest(self, flights: list[int], slots: list[int]) -> dict[int, int]:
        """The flight for each slot that makes these flights cost least; a slot that none needs is left out."""
        pairs = np.ix_(flights, slots)
        # The hair makes a flight that loses nothing either way keep a slot that it accepts.
        worth = np.where(self.accepts[pairs], self.saved[pairs] + 1e-6, 0)
        rows, columns = linear_sum_assignment(worth, maximize=True)
        used = worth[rows, columns] > 0
        return {slots[c]: flights[r] for r, c in zip(rows[used].tolist(), columns[used].tolist(), strict=True)}

    def _total(self, by_flight: Floats) -> Floats:
        return np.bincount(self._carrier_of, by_flight).astype(float)
