"""Route options in a live program, where a route that needs notice is valid only from when that can be given."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta

from fairslot_schemas import Flight, FlightRoutes, Preferences, RouteOption

_DAY = timedelta(days=1)


def as_of(
    now: datetime, given: Preferences, flights: Mapping[str, Flight], current: Callable[[FlightRoutes], str | None]
) -> Preferences:
    """The submission as a scenario, which has no clock, must see it. `current` names the route that a flight is on."""

    def timed(routes: FlightRoutes) -> FlightRoutes:
        if routes.flight not in flights or not any(_is_timed(each, flights[routes.flight]) for each in routes.options):
            return routes
        flight, on = flights[routes.flight], current(routes)
        return routes.model_copy(update={"options": tuple(_timed(each, flight, now, on) for each in routes.options)})

    return given.model_copy(update={"routes": tuple(map(timed, given.routes))}) if given.routes else given


def timeless(routes: FlightRoutes, flight: Flight) -> FlightRoutes:
    """Without what `as_of` may change, to compare what was used with what was sent."""
    blank = dict.fromkeys(("valid_from", "valid_until"))
    options = (
        each.model_copy(update=blank | ({"entry": None} if _enters_at_once(each, flight) else {}))
        if _is_timed(each, flight)
        else each
        for each in routes.options
    )
    return routes.model_copy(update={"options": tuple(options)})


def _is_timed(option: RouteOption, flight: Flight) -> bool:
    return bool(option.notice) or _enters_at_once(option, flight)


def _enters_at_once(option: RouteOption, flight: Flight) -> bool:
    return bool(option.entry and flight.departure and option.entry <= flight.departure)


def _timed(option: RouteOption, flight: Flight, now: datetime, current: str | None) -> RouteOption:
    departure = flight.departure or flight.entry
    never = dict.fromkeys(("valid_from", "valid_until"), departure - _DAY)
    if option.entry and flight.departure and option.entry < departure:  # A later list has moved the departure past it.
        return option.model_copy(update=never | {"entry": departure})
    if not option.notice or option.route == current:
        return option
    first = max(now + timedelta(minutes=option.notice), option.valid_from or now)
    return option.model_copy(update=never if first > (option.valid_until or first) else {"valid_from": first})
