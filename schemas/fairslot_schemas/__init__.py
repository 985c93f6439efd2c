"""The pydantic models of everything that fairslot reads and writes, and the names of its topics."""

from fairslot_schemas.allocation import Account, Allocation, Assignment, Shares
from fairslot_schemas.flights import Flight, FlightList
from fairslot_schemas.preferences import FlightCost, FlightRoutes, Preferences, RankingEntry, RouteOption
from fairslot_schemas.scenario import Geography, Program, Scenario

__all__ = [
    "Account",
    "Allocation",
    "Assignment",
    "Flight",
    "FlightCost",
    "FlightList",
    "FlightRoutes",
    "Geography",
    "Preferences",
    "Program",
    "RankingEntry",
    "RouteOption",
    "Scenario",
    "Shares",
]
