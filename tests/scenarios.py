"""Short ways to write flights and scenarios, and Hypothesis strategies for them. Times are minutes after 18:00."""

from fairslot.properties.programs import START, at, flights, minutes, preferences, rarely, routed_scenarios, scenarios
from fairslot_schemas import Flight, Scenario

__all__ = [
    "START",
    "at",
    "fleet",
    "flight",
    "flights",
    "minutes",
    "preferences",
    "rarely",
    "routed_scenarios",
    "scenario",
    "scenarios",
]


def flight(name, minutes=0, **fields):
    """A flight of the carrier that is its name's first letter."""
    return Flight(id=name, carrier=name[0], entry=at(minutes), **fields)


def fleet(carrier, count, minutes=0):
    return [flight(f"{carrier}{number:02}", minutes) for number in range(count)]


def scenario(flights, slots, **fields):
    return Scenario(flights=flights, slots=[at(minutes) for minutes in slots], **fields)
