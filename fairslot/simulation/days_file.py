"""The day of each program, from any file of flights."""

from collections import Counter
from collections.abc import Collection, Sequence

from fairslot.errors import InputError
from fairslot.files.report import quote
from fairslot.files.table_file import label
from fairslot.formats.flights import BY_FCA, NEEDS_AN_FCA, Reading, crossings, slot_prefix
from fairslot.formats.options import Data, ReadOptions
from fairslot.formats.traffic import Schedule, Updates
from fairslot.formats.traffic_file import LONGEST_DAY, read_traffic
from fairslot.simulation.lists import History, Lists, Notice, Recording
from fairslot_schemas import Flight, Scenario


def read_days(
    data: Data, fcas: Sequence[str], options: ReadOptions, notice: Notice, shared: Collection[str]
) -> dict[str, tuple[Lists, Reading]]:
    file, named = label(data), slot_prefix(fcas[0]) if fcas else None
    traffic, report = read_traffic(data, options, list(map(slot_prefix, fcas)), shared, by_fca=BY_FCA in shared)
    options.tell(report, file)
    days: list[tuple[str, Lists]] = []
    readings: dict[str, Reading] = {}
    if isinstance(traffic, Schedule):
        if not fcas:
            raise InputError(NEEDS_AN_FCA)
        for reading in (crossings(traffic, fca, options, with_delays=True) for fca in fcas):
            days.append((reading.fca, History(reading.flights, notice)))
            readings[reading.fca] = reading
    elif isinstance(traffic, Updates):
        names = {update.fca.upper(): update.fca for update in traffic.lists}
        for fca in fcas or traffic.crossed:
            if not (name := names.get(fca.upper())):
                raise InputError(f"{file}: has no list for {quote(fca)}, only for {', '.join(map(quote, names))}")
            days.append((name, Recording(update for update in traffic.lists if update.fca == name)))
    elif fcas[1:]:
        raise InputError(f"{file}: lists the flights through one FCA; several --fca need a schedule such as BTS's")
    else:
        days = [(named or (traffic.fca if isinstance(traffic, Scenario) else "FCA"), History(traffic.flights, notice))]

    for name, count in Counter(name for name, _ in days).items():
        if count > 1:
            raise InputError(f"--fca: two FCAs are named {quote(name)}; give each a name of its own")
    if not days or not all(day.flights for _, day in days):
        raise InputError(
            f"{file}: has no flight to replay" + "".join(f" through {n!r}" for n, d in days if not d.flights)
        )
    entries = [flight.entry for _, day in days for flight in day.flights]
    if max(entries) - min(entries) > LONGEST_DAY:
        raise InputError(f"{file}: has flights from {min(entries):%F} to {max(entries):%F}; pick a day with --date")
    scenario = traffic if isinstance(traffic, Scenario) else None
    return {name: (day, readings.get(name) or _listed(name, day.flights, scenario)) for name, day in days}


def _listed(name: str, flights: Sequence[Flight], scenario: Scenario | None) -> Reading:
    if scenario is None:
        return Reading(name, flights, fcas=sorted({flight.fca for flight in flights if flight.fca}))
    geography = scenario.program.geography if scenario.program else None
    return Reading(name, flights, scenario=scenario, fcas=scenario.fcas, geography=geography)
