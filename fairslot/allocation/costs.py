"""The paper's cost of delay."""

from fairslot_schemas import Flight, FlightCost, FlightRoutes

GRACE_MINUTES = 15


def cost_per_minute(flight: Flight, cost: FlightCost | FlightRoutes) -> float:
    if cost.cost_per_minute is not None:
        return cost.cost_per_minute
    seats = flight.seats if cost.seats is None else cost.seats
    return 32 + 0.1 * (seats or 0)


def delay_cost(delay: float | None, per_minute: float, max_delay: float) -> float:
    """Nothing for 15 minutes, then linear up to `max_delay`. A flight with no slot (None) costs that most."""
    minutes = max_delay if delay is None else min(delay, max_delay)
    return per_minute * max(minutes - GRACE_MINUTES, 0)
