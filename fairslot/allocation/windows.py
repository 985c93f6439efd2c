"""What each flight accepts, as the checker works it out: plainly, and with none of the methods' code."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from fairslot_schemas import Flight, FlightRoutes, Scenario
from fairslot_schemas.preferences import MAX_MINUTES

_NEVER = datetime.max.replace(tzinfo=UTC)


class Window(NamedTuple):
    """The slots of one FCA from `first` to `last`, both included."""

    fca: str
    entry: datetime
    """Of its route."""
    first: datetime
    last: datetime = _NEVER
    route: str | None = None


Windows = dict[str, list[Window]]


def filed_window(flight: Flight, several: bool) -> Window:
    first = max(flight.entry, flight.earliest_entry or flight.entry)
    return Window((flight.fca or "") if several else "", flight.entry, first)


def accepted_windows(scenario: Scenario) -> Windows:
    flights, several = {flight.id: flight for flight in scenario.covered}, bool(scenario.fcas)
    filed = {name: filed_window(flight, several) for name, flight in flights.items()}
    listed: Windows = {}
    for carrier, given in scenario.preferences.items():
        # Live, a submission may name a flight that has since left the list, or passed to another carrier.
        own = {n for n in given.flights if n in flights and flights[n].carrier == carrier and not flights[n].exempt}
        for ranked in (each for each in given.ranking if each.flight in own):
            whole = filed[ranked.flight]
            first = max(whole.first, ranked.first or whole.first)
            listed.setdefault(ranked.flight, []).append(whole._replace(first=first, last=ranked.last or _NEVER))
        for cost in (each for each in given.costs if each.flight in own):
            whole = filed[cost.flight]
            listed[cost.flight] = [whole._replace(last=whole.entry + timedelta(minutes=cost.max_delay))]
        for routes in (each for each in given.routes if each.flight in own):
            listed[routes.flight] = list(_on_routes(flights[routes.flight], routes, filed[routes.flight]))
    return {name: listed.get(name, [whole]) for name, whole in filed.items()}


def _on_routes(flight: Flight, routes: FlightRoutes, filed: Window) -> Iterator[Window]:
    """A route is accepted for as long as its relative cost plus its delay is no more than going around."""
    scheduled, own_delay = flight.departure or flight.entry, filed.first - flight.entry
    through = [option for option in routes.options if not option.avoids_fca]
    ceilings = [timedelta(minutes=MAX_MINUTES + min((option.relative_cost for option in through), default=0))]
    for option in routes.options:
        departure = max(scheduled + own_delay, option.valid_from or scheduled)
        if option.avoids_fca and departure <= (option.valid_until or _NEVER):
            ceilings.append(timedelta(minutes=option.relative_cost) + departure - scheduled - own_delay)
    for option in through:
        least = max(own_delay, (option.valid_from or scheduled) - scheduled)
        most = min(min(ceilings) - timedelta(minutes=option.relative_cost), (option.valid_until or _NEVER) - scheduled)
        entry = option.entry or flight.entry
        yield Window(filed.fca and (option.fca or filed.fca), entry, entry + least, entry + most, option.route)
