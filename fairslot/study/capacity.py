"""Full capacity, where the input names none, and the cuts that are taken from it."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta

from fairslot_schemas import Flight, Program, Scenario

HOUR = timedelta(hours=1)


def busiest_window(flights: Iterable[Flight], hours: int = 3) -> tuple[datetime, datetime]:
    """The run of whole hours with the most entries; the earliest among equals."""
    counts = Counter(flight.entry.replace(minute=0, second=0, microsecond=0) for flight in flights)
    start = max(sorted(counts), key=lambda first: sum(counts[first + hour * HOUR] for hour in range(hours)))
    return start, start + hours * HOUR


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
