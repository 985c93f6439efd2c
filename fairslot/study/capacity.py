"""Full capacity, where the input names none, and the cuts that are taken from it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from fairslot.airspace.peak import HOUR, busiest_window
from fairslot.allocation.slots import slot_times
from fairslot.errors import InputError
from fairslot.formats.flights import Reading
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions, rate_fields
from fairslot_schemas import Flight, Program, Scenario


def matching_demand(flights: Iterable[Flight], start: datetime, end: datetime, fcas: Sequence[str] = ()) -> Program:
    """One steady rate that gives as many slots as there are flights that want one; or such a rate at each FCA."""
    wanted = [flight.fca for flight in flights if start <= flight.entry < end and not flight.cancelled]

    def rates(demand: int) -> tuple[int]:
        return (max(round(demand / ((end - start) / HOUR)), 1),)

    by_fca = {fca: rates(wanted.count(fca)) for fca in fcas}
    return Program(start=start, end=end, rates=() if fcas else rates(len(wanted)), fcas=by_fca)


def at_full_capacity(reading: Reading, program: ProgramOptions, options: ReadOptions) -> Scenario:
    """Makes up the window and the rates, where a file of flights comes without them."""
    if reading.scenario or reading.legs:
        return program.scenario(reading, options)
    if not reading.flights:
        raise InputError("there is no flight to study")
    if not (program.start or program.end):
        start, end = (f"{time:%Y-%m-%dT%H:%MZ}" for time in busiest_window(reading.flights))
        options.note(f"studying the busiest three hours, {start} to {end}; --start and --end choose others")
        program = replace(program, start=start, end=end)
    window, fcas = replace(program, rate=["0"]).program(options), program.fcas_of(reading)
    demand = matching_demand(reading.flights, window.start, window.end, fcas)
    if fcas:
        chosen = rate_fields(program.rate or (), fcas, demand)["fcas"]
        rates = [f"{fca}={'/'.join(map(str, hourly))}" for fca, hourly in chosen.items()]
        options.note(f"full capacity is {', '.join(rates)} an hour: each FCA's demand, unless --rate gives another")
        program = replace(program, rate=rates)
    elif not program.rate:
        options.note(f"taking full capacity to be the demand, {demand.rates[0]} an hour; --rate gives another")
        program = replace(program, rate=[str(demand.rates[0])])
    scenario = program.scenario(reading, options)
    mapped = scenario.program and scenario.program.model_copy(update={"geography": reading.geography})
    return scenario.model_copy(update={"program": mapped})


def cut_capacity(scenario: Scenario, percent: int, fcas: Collection[str] = ()) -> Scenario:
    """Lowers each rate to the nearest whole number, or thins a list of slots evenly: at these FCAs, or else at all."""

    def kept(count: int) -> int:
        return (count * (100 - percent) + 50) // 100

    def thinned(slots: Iterable[datetime]) -> tuple[datetime, ...]:
        return tuple(time for at, time in enumerate(sorted(slots)) if kept(at + 1) > kept(at))

    fcas = fcas or scenario.fcas
    if program := scenario.program:
        by_fca = program.fcas | {fca: tuple(map(kept, program.fcas[fca])) for fca in fcas}
        program = program.model_copy(update={"rates": tuple(map(kept, program.rates)), "fcas": by_fca})
        return scenario.model_copy(update={"program": program})
    listed = scenario.slots_by_fca | {fca: thinned(scenario.slots_by_fca[fca]) for fca in fcas}
    return scenario.model_copy(update={"slots_by_fca": listed} if listed else {"slots": thinned(scenario.slots or ())})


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
