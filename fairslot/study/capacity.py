"""Full capacity, where the input names none, and the cuts that are taken from it."""

from collections.abc import Iterable
from datetime import datetime

from fairslot.airspace.peak import HOUR
from fairslot_schemas import Flight, Program, Scenario


def matching_demand(flights: Iterable[Flight], start: datetime, end: datetime) -> Program:
    """One steady rate that gives as many slots as there are flights that want one."""
    demand = sum(start <= flight.entry < end and not flight.cancelled for flight in flights)
    return Program(start=start, end=end, rates=(max(round(demand / ((end - start) / HOUR)), 1),))


def cut_capacity(scenario: Scenario, percent: int) -> Scenario:
    """Lowers each rate to the nearest whole number, or thins a list of slots evenly."""

    def kept(count: int) -> int:
        return (count * (100 - percent) + 50) // 100

    if scenario.program:
        program = scenario.program.model_copy(update={"rates": tuple(map(kept, scenario.program.rates))})
        return scenario.model_copy(update={"program": program})
    slots = sorted(scenario.slots or ())
    return scenario.model_copy(update={"slots": tuple(t for at, t in enumerate(slots) if kept(at + 1) > kept(at))})
