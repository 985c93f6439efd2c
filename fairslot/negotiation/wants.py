"""What the flights of an allocation can make and would like, as they stand when an event comes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime

from fairslot.allocation.intervals import AcceptedInterval, Standing, accepted_intervals
from fairslot.allocation.problem import Problem
from fairslot.allocation.routes import Route, Way, filed_fca, filed_route, way_around, way_to, ways
from fairslot.negotiation.flight_preferences import FlightPreferences
from fairslot.negotiation.routing import as_of
from fairslot.negotiation.snapshot import Snapshot
from fairslot.negotiation.state import AllocationInForce, Point
from fairslot_schemas import Flight, FlightRoutes, Preferences, Scenario


class Wants(Snapshot):
    """Ask only once the flights are up to date, as the answers are kept."""

    def __init__(
        self, in_force: AllocationInForce, now: datetime, fca: str, submitted: Mapping[str, Preferences]
    ) -> None:
        super().__init__(in_force, now)
        self.fca, self.several = fca, bool(in_force.plan.fcas)
        self._opened, self._submitted = in_force, submitted
        self._timed: dict[str, Preferences] = {}
        self._routes: dict[str, dict[str, FlightRoutes]] = {}
        self._ways: dict[str, list[Way]] = {}
        self._fleets: dict[str, dict[str, Flight]] = defaultdict(dict)
        self._intervals: dict[str, dict[str, list[AcceptedInterval]]] = {}
        self._flight_preferences: dict[tuple[str, str], FlightPreferences] = {}

    def submissions(self, carriers: Iterable[str]) -> dict[str, Preferences]:
        """With each route valid only for departures that leave time for its notice."""
        codes = [code for code in carriers if code in self._submitted]
        for code in set(codes) - self._timed.keys():
            self._timed[code] = as_of(self.now, self._submitted[code], self.flights, self._current_route)
        return {code: self._timed[code] for code in codes}

    def _current_route(self, routes: FlightRoutes) -> str | None:
        """As the event found it. A flight that was left without a slot is going around, or else is on no route."""
        opened, name = self._opened, routes.flight
        if opened.accounts and name in opened.flights and name not in opened.place_of:
            return around[1].route if (around := way_around(self.flights[name], routes)) else None
        route = (name in opened.place_of and opened.slots[opened.place_of[name]].route) or filed_route(routes)
        return route.name if route else None

    def _routes_of(self, flight: str) -> FlightRoutes | None:
        """Its options, unless they come to no more than a max delay."""
        if (carrier := self.flights[flight].carrier) not in self._routes:
            listed = (routes for given in self.submissions([carrier]).values() for routes in given.routes)
            self._routes[carrier] = {each.flight: each for each in listed if self.several or not each.is_plain}
        return self._routes[carrier].get(flight)

    def has_routes(self, flight: str) -> bool:
        return self._routes_of(flight) is not None

    def as_it_stands(self, flight: str) -> Flight:
        return self.flights[flight].model_copy(update={"earliest_entry": self.earliest(flight)})

    def ways_of(self, flight: str) -> list[Way]:
        if flight not in self._ways:
            self._ways[flight] = ways(self.as_it_stands(flight), self._routes_of(flight), self.several)
        return self._ways[flight]

    def earliest_at(self, flight: str, fca: str) -> datetime | None:
        """Of the slots there that it can still make, whatever its carrier prefers."""
        if not self.has_routes(flight):
            return self.earliest(flight) if fca == filed_fca(self.flights[flight], self.several) else None
        times = [way.earliest for way in self.ways_of(flight) if way.fca == fca and way.earliest <= way.latest]
        return datetime.fromtimestamp(min(times), UTC) if times else None

    def can_make(self, flight: str, point: Point) -> bool:
        if not self.has_routes(flight):
            return point[1] == filed_fca(self.flights[flight], self.several) and point[0] >= self.earliest(flight)
        return way_to(self.ways_of(flight), point[1], point[0].timestamp()) is not None

    def route_to(self, flight: str, point: Point) -> Route | None:
        way = way_to(self.ways_of(flight), point[1], point[0].timestamp()) if self.has_routes(flight) else None
        return way.route if way else None

    def preferences_of(self, flight: str, fca: str) -> FlightPreferences:
        if (flight, fca) not in self._flight_preferences:
            intervals = [each for each in self._intervals_of(flight) if each[-1] == fca]
            self._flight_preferences[flight, fca] = FlightPreferences(intervals, has_routes=self.has_routes(flight))
        return self._flight_preferences[flight, fca]

    def _intervals_of(self, flight: str) -> list[AcceptedInterval]:
        if not self._fleets:
            for name, each in self.flights.items():
                self._fleets[each.carrier][name] = each
        if (carrier := self.flights[flight].carrier) not in self._intervals:
            own, given = self._fleets[carrier], self.submissions([carrier]).get(carrier)
            routed = (each.flight for each in (given.routes if given else ()) if each.flight in own)
            fleet = own | {name: self.as_it_stands(name) for name in routed if self.has_routes(name)}
            self._intervals[carrier] = defaultdict(list)
            for interval in accepted_intervals(fleet, given, self.several):
                self._intervals[carrier][interval[0]].append(interval)
        return self._intervals[carrier][flight]

    def standing(self, flight: str, point: Point) -> Standing | None:
        return self.preferences_of(flight, point[1]).standing(point[0].timestamp())

    def is_past_its_list(self, flight: str, point: Point) -> bool:
        """Whether it is later than all that the flight accepts there. Its carrier may have put it there anyway."""
        return self.preferences_of(flight, point[1]).last < point[0].timestamp()

    def problem(self, flights: Iterable[str], points: Iterable[Point]) -> Problem:
        """These flights and slots alone, as they stand now."""
        standing = tuple(map(self.as_it_stands, flights))
        return self.problem_of(standing, points, self.submissions({flight.carrier for flight in standing}))

    def problem_of(
        self, flights: tuple[Flight, ...], points: Iterable[Point], preferences: dict[str, Preferences]
    ) -> Problem:
        times: dict[str, list[datetime]] = {fca: [] for fca in self.in_force.plan.rates_by_fca}
        for time, fca in points:
            times[fca].append(time)
        return Problem(
            Scenario.model_construct(
                fca=self.fca,
                flights=flights,
                slots=None if self.several else tuple(times[""]),
                slots_by_fca={fca: tuple(own) for fca, own in times.items() if fca},
                premium_price=self.in_force.premium_price,
                preferences=preferences,
            )
        )

    def as_in_a_problem(self, places: Iterable[int]) -> list[int]:
        """In the order in which a problem numbers their slots."""
        return sorted(places, key=lambda place: (self.slots[place].fca, place))
