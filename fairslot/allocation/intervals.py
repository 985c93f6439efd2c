"""A carrier's order over (flight, slot) pairs, held as intervals so that the pairs are never listed."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from math import inf

from fairslot.allocation.costs import GRACE_MINUTES, cost_per_minute, pieces
from fairslot_schemas import Flight, FlightCost, FlightRoutes, Preferences

AcceptedInterval = tuple[str, float, float, float, float, float, float]
"""(flight, earliest, latest, rank, tie, slope, deadline): a flight accepts the slots in an interval of time.

At time t the pair ranks at max(rank, slope * (t - deadline)), lowest first, and then by t, `tie` and flight id.
That one form covers all three orders, and under each a later slot never ranks better.
"""


def accepted_intervals(flights: Mapping[str, Flight], preferences: Preferences | None) -> Iterator[AcceptedInterval]:
    """What one carrier accepts for these flights of its own. Entries for any other flight are passed over."""
    unnamed = dict(flights)
    if preferences:
        for rank, entry in enumerate(preferences.ranking):
            if flight := flights.get(entry.flight):
                unnamed.pop(flight.id, None)
                earliest = max(flight.ready, entry.first or flight.entry).timestamp()
                yield flight.id, earliest, entry.last.timestamp() if entry.last else inf, rank, 0, 0, 0
        for cost in preferences.priced:
            if (flight := unnamed.pop(cost.flight, None)) and cost.curve:
                yield from _along_the_curve(flight, cost)
            elif flight:
                # Whole millionths and whole seconds multiply exactly, so equal savings do tie.
                slope = float(round(cost_per_minute(flight, cost) * 1e6))
                start, (limit, saved) = flight.entry.timestamp(), _seconds_allowed(cost.max_delay)
                earliest = flight.ready.timestamp() if flight.earliest_entry else start
                yield flight.id, earliest, start + limit, -slope * saved, 0, slope, start + GRACE_MINUTES * 60 + saved
    for flight in unnamed.values():
        start = flight.entry.timestamp()
        yield flight.id, flight.ready.timestamp() if flight.earliest_entry else start, inf, inf, start, 0, 0


def _along_the_curve(flight: Flight, cost: FlightCost | FlightRoutes) -> Iterator[AcceptedInterval]:
    """One interval for each piece. All begin together, as before its piece one ranks no better than the true cost."""
    parts, entry, earliest = list(pieces(flight, cost)), flight.entry.timestamp(), flight.ready.timestamp()
    start, end, level, slope = parts[-1]
    loss = level + slope * (end - start)
    if len(parts) > 1 and not parts[1][2]:
        del parts[0]  # With no jump at once, the next piece covers no delay too.
    for start, end, level, slope in parts:
        latest, saved = entry + _seconds_allowed(min(end, cost.max_delay))[0], (loss - level) * 60
        if slope * 1e15 > saved:
            yield flight.id, earliest, latest, -saved * 1e6, 0, slope * 1e6, entry + start * 60 + saved / slope
        else:  # Level: the deadline never comes.
            yield flight.id, earliest, latest, -saved * 1e6, 0, 1, inf


@lru_cache(maxsize=1_024)
def _seconds_allowed(max_delay: float) -> tuple[float, float]:
    """In all, and past the grace period. Cached, as rounding to six places is slow and limits repeat."""
    limit = round(max_delay * 60, 6)
    return limit, max(limit - GRACE_MINUTES * 60, 0)


def standing(interval: AcceptedInterval, time: float) -> tuple[float, float, float, str] | None:
    """Where the pair with a slot at this time sorts in its carrier's list; None if it is outside the interval."""
    flight, earliest, latest, rank, tie, slope, deadline = interval
    return (max(rank, slope * (time - deadline)), time, tie, flight) if earliest <= time <= latest else None
