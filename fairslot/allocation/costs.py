"""What delay costs a flight: the paper's price a minute, or a curve."""

from collections.abc import Iterator
from itertools import pairwise

from fairslot.allocation.routes import max_delay
from fairslot_schemas import Assignment, Flight, FlightCost, FlightRoutes

GRACE_MINUTES = 15

Piece = tuple[float, float, float, float]
"""(start, end, cost, slope): a delay over `start` minutes, up to `end`, costs `cost`, and `slope` for each one more."""


def cost_per_minute(flight: Flight, cost: FlightCost | FlightRoutes) -> float:
    """For a cost with no curve."""
    if cost.cost_per_minute is not None:
        return cost.cost_per_minute
    seats = flight.seats if cost.seats is None else cost.seats
    return 32 + 0.1 * (seats or 0)


def pieces(flight: Flight, cost: FlightCost | FlightRoutes) -> Iterator[Piece]:
    """The straight parts of the cost, from no delay to the max delay. The first is that of no delay at all."""
    limit, start, level, slope = max_delay(flight, cost), 0.0, 0.0, 0.0
    yield 0, 0, 0, 0
    for (start, level), (end, top) in pairwise([(0.0, 0.0), *(cost.curve or [(GRACE_MINUTES, 0)])]):
        if start < min(end, limit):
            yield start, min(end, limit), level, (slope := (top - level) / (end - start))
        start, level = end, top
    if start < limit:
        yield start, limit, level, slope if cost.curve else cost_per_minute(flight, cost)


def delay_cost(flight: Flight, cost: FlightCost | FlightRoutes, delay: float | None) -> float:
    """Of so many adjusted minutes. It stops rising at the max delay, and a flight with no slot (None) costs that."""
    limit = max_delay(flight, cost)
    minutes = max(limit if delay is None else min(delay, limit), 0)
    start, _, level, slope = next(piece for piece in pieces(flight, cost) if minutes <= piece[1])
    return level + slope * (minutes - start)


def adjusted_delay(given: Assignment | None, cost: FlightCost | FlightRoutes) -> float | None:
    """The ground delay, plus what the flight's route costs above its cheapest through any FCA."""
    if given is None or isinstance(cost, FlightCost):
        return given.delay if given else None
    through = {option.route: option.relative_cost for option in cost.options if not option.avoids_fca}
    cheapest = min(through.values(), default=0)
    return given.delay + through.get(given.route or "", cheapest) - cheapest
