"""A carrier's order over (flight, slot) pairs, held as intervals so that the pairs are never listed."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from math import inf

from fairslot.allocation.costs import GRACE_MINUTES, cost_per_minute, pieces
from fairslot.allocation.routes import Way, filed_fca, in_seconds, max_delay, ways
from fairslot_schemas import Flight, FlightCost, FlightRoutes, Preferences

AcceptedInterval = tuple[str, float, float, float, float, float, float, str]
"""(flight, earliest, latest, rank, tie, slope, deadline, FCA): a flight accepts an FCA's slots in an interval of time.

At time t the pair ranks at max(rank, slope * (t - deadline)), lowest first, and then by t, FCA, `tie` and flight id.
That one form covers every kind of order, and under each a later slot never ranks better.
"""
Standing = tuple[float, float, str, float, str]

_GRACE = GRACE_MINUTES * 60


def accepted_intervals(
    flights: Mapping[str, Flight],
    preferences: Preferences | None,
    several: bool = False,
    known: Mapping[str, list[Way]] | None = None,
) -> Iterator[AcceptedInterval]:
    """What one carrier accepts for these flights of its own, on one FCA or `several`. It passes over other flights.

    `known` has the ways of some of them, to save working those out again.
    """
    unnamed = dict(flights)
    if preferences:
        for rank, entry in enumerate(preferences.ranking):
            if flight := flights.get(entry.flight):
                unnamed.pop(flight.id, None)
                earliest = max(flight.ready, entry.first or flight.entry).timestamp()
                latest = entry.last.timestamp() if entry.last else inf
                yield flight.id, earliest, latest, rank, 0, 0, 0, filed_fca(flight, several)
        for cost in preferences.costs:
            if (flight := unnamed.pop(cost.flight, None)) and (cost.curve or several):
                yield from _by_cost(flight, cost, ways(flight, None, several))
            elif flight:  # What `_by_cost` gives for the commonest case, spelt out for speed.
                slope = float(round(cost_per_minute(flight, cost) * 1e6))
                start, (limit, saved) = flight.entry.timestamp(), _seconds_allowed(cost.max_delay)
                earliest = flight.ready.timestamp() if flight.earliest_entry else start
                yield flight.id, earliest, start + limit, -slope * saved, 0, slope, start + _GRACE + saved, ""
        for routes in preferences.routes:
            if flight := unnamed.pop(routes.flight, None):
                choices = (known or {}).get(flight.id) or ways(flight, None if routes.is_plain else routes, several)
                yield from _by_cost(flight, routes, choices)
    for flight in unnamed.values():
        start = flight.entry.timestamp()
        earliest = flight.ready.timestamp() if flight.earliest_entry else start
        yield flight.id, earliest, inf, inf, start, 0, 0, filed_fca(flight, several)


def _by_cost(flight: Flight, cost: FlightCost | FlightRoutes, choices: list[Way]) -> Iterator[AcceptedInterval]:
    """One for each route and each straight piece of the cost."""
    parts, entry = list(_parts(flight, cost)), flight.entry.timestamp()
    for detour, fca, earliest, latest, _ in choices:
        start = entry - detour
        for limit, rank, slope, level_for, saved in parts:
            yield flight.id, earliest, min(start + limit, latest), rank, 0, slope, start + level_for + saved, fca


def _parts(flight: Flight, cost: FlightCost | FlightRoutes) -> Iterator[tuple[float, float, float, float, float]]:
    """(limit, rank, slope, seconds at that rank, seconds from then until nothing is saved), from no adjusted delay.

    A curve's pieces all begin together, as before its own stretch a piece ranks no better than the true cost.
    """
    most = max_delay(flight, cost)
    if not cost.curve:
        # Whole millionths and whole seconds multiply exactly, so equal savings do tie.
        slope, (limit, saved) = float(round(cost_per_minute(flight, cost) * 1e6)), _seconds_allowed(most)
        yield limit, -slope * saved, slope, _GRACE, saved
        return
    parts = list(pieces(flight, cost))
    start, end, level, slope = parts[-1]
    loss = level + slope * (end - start)
    if len(parts) > 1 and not parts[1][2]:
        del parts[0]  # With no jump at once, the next piece covers no delay too.
    for start, end, level, slope in parts:
        limit, saved = _seconds_allowed(min(end, most))[0], (loss - level) * 60
        if slope * 1e15 > saved:
            yield limit, -saved * 1e6, slope * 1e6, start * 60, saved / slope
        else:
            yield limit, -saved * 1e6, 1, inf, 0


@lru_cache(maxsize=1_024)
def _seconds_allowed(max_delay: float) -> tuple[float, float]:
    """In all, and past the grace period."""
    limit = in_seconds(max_delay)
    return limit, max(limit - _GRACE, 0)


def standing(interval: AcceptedInterval, time: float, fca: str = "") -> Standing | None:
    """Where the pair with a slot at this time and FCA sorts in its carrier's list; None outside the interval."""
    flight, earliest, latest, rank, tie, slope, deadline, where = interval
    is_inside = earliest <= time <= latest and where == fca
    return (max(rank, slope * (time - deadline)), time, fca, tie, flight) if is_inside else None
