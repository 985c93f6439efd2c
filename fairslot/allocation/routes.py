"""A flight's routes: which FCA each crosses, when it can be there, and what it adds to the delay.

Inside the library an FCA is a name, and the one FCA of a program with `rates` has the empty one.
"""

from collections.abc import Iterable
from datetime import timedelta
from functools import lru_cache
from math import inf
from operator import itemgetter
from typing import NamedTuple

from fairslot_schemas import Flight, FlightCost, FlightRoutes, RouteOption
from fairslot_schemas.preferences import MAX_MINUTES

_NO_TIME = timedelta()


class Route(NamedTuple):
    """The option that a flight with a slot is on."""

    name: str
    fca: str | None = None
    """None where it crosses with the filed route."""
    offset: timedelta = _NO_TIME
    """How much later than the filed route it enters."""


class Way(NamedTuple):
    """A route through an FCA. Times are in seconds, and are those of slots there."""

    detour: float
    """A slot's time plus this, less the flight's `entry`, is the pair's adjusted delay."""
    fca: str
    earliest: float
    latest: float
    """Until when it is valid, whatever the max delay."""
    route: Route | None


def filed_fca(flight: Flight, several: bool) -> str:
    return (flight.fca or "") if several else ""


def filed_route(routes: FlightRoutes | None) -> Route | None:
    """The cheapest option that enters just where and when the filed route does."""
    filed = (option for option in (routes.options if routes else ()) if not (option.entry or option.avoids_fca))
    option = min(filed, key=lambda option: option.relative_cost, default=None)
    return Route(option.route) if option else None


def ways(flight: Flight, routes: FlightRoutes | None, several: bool) -> list[Way]:
    """Least detour first. A flight that is exempt, or has no options, has only its filed route."""
    ready, filed = flight.ready.timestamp(), filed_fca(flight, several)
    if routes is None or flight.exempt:
        return [Way(0, filed, ready, inf, filed_route(routes))]
    through = [option for option in routes.options if not option.avoids_fca]
    cheapest, found = min([option.relative_cost for option in through], default=0), []
    for option in through:
        offset = option.entry - flight.entry if option.entry else _NO_TIME
        earliest, latest = ready + (later := offset.total_seconds()), inf
        if option.valid_from or option.valid_until:
            on_the_way = flight.entry + offset - (flight.departure or flight.entry)
            earliest = max(earliest, (option.valid_from + on_the_way).timestamp() if option.valid_from else earliest)
            latest = (option.valid_until + on_the_way).timestamp() if option.valid_until else inf
        detour, fca = in_seconds(option.relative_cost - cheapest) - later, (several and option.fca) or filed
        found.append(Way(detour, fca, earliest, latest, Route(option.route, option.fca, offset)))
    return sorted(found, key=itemgetter(0))


@lru_cache(maxsize=4_096)
def in_seconds(minutes: float) -> float:
    """To the microsecond. Cached, as rounding to six places is slow and figures repeat."""
    return round(minutes * 60, 6)


def way_to(choices: Iterable[Way], fca: str, time: float) -> Way | None:
    """The first of these by which the flight can make that slot."""
    for way in choices:
        if way.fca == fca and way.earliest <= time <= way.latest:
            return way
    return None


def way_around(flight: Flight, routes: FlightRoutes) -> tuple[float, RouteOption] | None:
    """The cheapest that is valid, with its cost in minutes, which includes any wait until it is."""
    best = None
    for option in routes.options:
        if not option.avoids_fca:
            continue
        cost = option.relative_cost
        if option.valid_from or option.valid_until:
            departure = (flight.departure or flight.entry) + (flight.ready - flight.entry)
            if departure > (option.valid_until or departure):
                continue
            cost += max((option.valid_from or departure) - departure, _NO_TIME).total_seconds() / 60
        if best is None or cost < best[0]:
            best = cost, option
    return best


def max_delay(flight: Flight, cost: FlightCost | FlightRoutes) -> float:
    """The adjusted delay, in minutes, past which the flight would rather have no slot."""
    if isinstance(cost, FlightCost) or not (through := [o.relative_cost for o in cost.options if not o.avoids_fca]):
        return cost.max_delay
    around = way_around(flight, cost)
    return min(around[0] - min(through), MAX_MINUTES) if around else MAX_MINUTES
