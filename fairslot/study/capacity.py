"""Full capacity, where the input names none, and the cuts that are taken from it."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta

from fairslot.airspace.peak import HOUR, busiest_window
from fairslot.allocation.slots import slot_times
from fairslot.errors import InputError
from fairslot.formats.flights import Reading
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot_schemas import Flight, Program, Scenario


def matching_demand(flights: Iterable[Flight], start: datetime, end: datetime) -> Program:
    """One steady rate that gives as many slots as there are flights that want one."""
    demand = sum(start <= flight.entry < end and not flight.cancelled for flight in flights)
    return Program(start=start, end=end, rates=(max(round(demand / ((end - start) / HOUR)), 1),))


def at_full_capacity(reading: Reading, program: ProgramOptions, options: ReadOptions) -> Scenario:
    """Makes up the window and the rate, where a file of flights comes without them."""
    if reading.scenario or reading.legs:
        return program.scenario(reading, options)
    if not reading.flights:
        raise InputError("there is no flight to study")
    if not (program.start or program.end):
        start, end = (f"{time:%Y-%m-%dT%H:%MZ}" for time in busiest_window(reading.flights))
        options.note(f"studying the busiest three hours, {start} to {end}; --start and --end choose others")
        program = replace(program, start=start, end=end)
    if not program.rate:
        window = replace(program, rate=["0"]).program(options)
        (rate,) = matching_demand(reading.flights, window.start, window.end).rates
        options.note(f"taking full capacity to be the demand, {rate} an hour; --rate gives another")
        program = replace(program, rate=[str(rate)])
    return program.scenario(reading, options)


def cut_capacity(scenario: Scenario, percent: int) -> Scenario:
    """Lowers each rate to the nearest whole number, or thins a list of slots evenly."""

    def kept(count: int) -> int:
        return (count * (100 - percent) + 50) // 100

    if scenario.program:
        program = scenario.program.model_copy(update={"rates": tuple(map(kept, scenario.program.rates))})
        return scenario.model_copy(update={"program": program})
    slots = sorted(scenario.slots or ())
    return scenario.model_copy(update={"slots": tuple(t for at, t in enumerate(slots) if kept(at + 1) > kept(at))})


def with_slots_for_all(scenario: Scenario) -> Scenario:
    """The slots go on past the window at its mean rate, one more for each flight, so none can be left without."""
    flights, program = scenario.covered, scenario.program
    slots = slot_times(program) if program else sorted(scenario.slots or ())
    if not (slots and flights):
        return scenario
    times = [program.start, program.end] if program else [*slots, *(flight.entry for flight in flights)]
    start, last = min(times), max(times)
    gap = timedelta(seconds=max(round((last - start).total_seconds() / len(slots)), 1))
    time = max(slots[-1], last - gap)
    for ready in sorted(flight.ready for flight in flights if not flight.cancelled):
        slots.append(time := max(time + gap, ready))
    return scenario.model_copy(update={"flights": tuple(flights), "program": None, "slots": tuple(slots)})
