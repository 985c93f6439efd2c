"""What a carrier's flights cost it where they are, and what a move would save. It needs only what that carrier sees."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from math import fsum, inf

from fairslot.allocation.costs import adjusted_delay, delay_cost
from fairslot.allocation.routes import Way, way_to, ways
from fairslot.negotiation.routing import as_of
from fairslot.negotiation.snapshot import time_to_fca
from fairslot.negotiation.state import Point
from fairslot_schemas import Assignment, Flight, FlightCost, FlightRoutes, Preferences
from fairslot_schemas.positions import OpenSlot, Position
from fairslot_schemas.views import FlightStatus


def point_of(slot: Assignment | OpenSlot) -> Point:
    return slot.slot, slot.fca or ""


def is_rationed(status: FlightStatus) -> bool:
    """A flight that was exempt from the start, or that the list cancels, fares alike whatever anyone does."""
    flight, given = status.flight, status.assignment
    was_exempt = flight.exempt and (given.phase == "exempt" if given else not status.frozen)
    return not was_exempt and (status.withdrawn or not flight.cancelled)


def own_cost(flight: Flight, cost: FlightCost | FlightRoutes) -> float:
    """Of the flight's own delay, which it would bear with no program."""
    return delay_cost(flight, cost, (flight.ready - flight.entry).total_seconds() / 60)


def flight_cost(status: FlightStatus, cost: FlightCost | FlightRoutes) -> float:
    """A flight that is late for its slot, or that its carrier has withdrawn, costs as much as one with no slot."""
    flight = status.flight
    if not is_rationed(status):
        return 0.0
    if status.status == "listed":
        return own_cost(flight, cost)
    return delay_cost(flight, cost, adjusted_delay(status.assignment, cost) if status.status == "assigned" else None)


class Valuation:
    """One carrier's flights at these costs. A slot is a time and an FCA, whose name is empty if there is only one."""

    def __init__(self, position: Position, flights: Iterable[FlightStatus], costs: Preferences) -> None:
        self._position, self.prices = position, costs
        self._statuses = {status.flight.id: status for status in flights}
        self._priced = {cost.flight: cost for cost in costs.priced if cost.flight in self._statuses}
        self._ways: dict[str, list[Way]] = {}

    @cached_property
    def costs(self) -> dict[str, float]:
        """Of each flight that has a price, where it is now."""
        return {name: flight_cost(self._statuses[name], cost) for name, cost in self._priced.items()}

    @property
    def total(self) -> float:
        return fsum(self.costs.values())

    @cached_property
    def movable(self) -> list[str]:
        """The flights that have a price, and are not frozen, exempt or cancelled."""
        statuses = (status for name, status in self._statuses.items() if name in self._priced)
        return [s.flight.id for s in statuses if not (s.frozen or s.flight.exempt or s.flight.cancelled)]

    def cost(self, flight: str, slot: Point | None) -> float:
        """In that slot, or with none. It is infinite for a slot that the flight cannot make."""
        status, price = self._statuses[flight], self._priced[flight]
        if slot is None:
            return delay_cost(status.flight, price, None)
        if status.status == "assigned" and status.assignment and slot == point_of(status.assignment):
            return self.costs[flight]
        if (way := way_to(self._ways_of(flight), slot[1], time := slot[0].timestamp())) is None:
            return inf
        return delay_cost(status.flight, price, (time + way.detour - status.flight.entry.timestamp()) / 60)

    def saving(self, moves: Mapping[str, Point | None]) -> float:
        """Of putting each of these flights in that slot, or in none. A loss is negative."""
        return fsum(self.costs[flight] - self.cost(flight, slot) for flight, slot in moves.items())

    def _ways_of(self, name: str) -> list[Way]:
        if name not in self._ways:
            flight, now = self._statuses[name].flight, self._position.issued_at
            earliest = max(flight.ready, now + time_to_fca(flight)) if now else flight.ready
            standing = flight.model_copy(update={"earliest_entry": earliest})
            self._ways[name] = ways(standing, self._routes.get(name), self._several)
        return self._ways[name]

    @cached_property
    def _routes(self) -> dict[str, FlightRoutes]:
        """With each valid only for the departures that leave time for its notice."""
        position, given = self._position, self.prices
        if position.issued_at:
            flights = {name: status.flight for name, status in self._statuses.items()}
            given = as_of(position.issued_at, given, flights, lambda routes: position.routes.get(routes.flight))
        return {routes.flight: routes for routes in given.routes}

    @cached_property
    def _several(self) -> bool:
        return any(each.fca for each in self._position.assignments) or any(s.fca for s in self._position.open_slots)
