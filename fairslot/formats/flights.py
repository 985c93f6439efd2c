"""From any file of flights to the flights through an FCA, or through a set of them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

from fairslot.airspace.legs import Leg
from fairslot.errors import InputError
from fairslot.files.report import quote
from fairslot.files.table_file import label
from fairslot.formats.options import FOR_TIMES, Data, ReadOptions, When, parse_time
from fairslot.formats.traffic import FcaFlights, Schedule, Updates
from fairslot.formats.traffic_file import read_traffic
from fairslot_schemas import Flight, Geography, RouteOption, Scenario

NEEDS_AN_FCA = "a schedule has no entry times; give --fca, with a GeoJSON file or an airport"
BY_FCA = "fca"
"""Among the `shared` options, it says that the program has several FCAs, and so that a table's column `fca` counts."""


@dataclass(frozen=True)
class Reading:
    """What a file gave: flights through an FCA, or else legs that still need one."""

    fca: str = "FCA"
    """Names the program."""
    flights: Sequence[Flight] = ()
    legs: Sequence[Leg] = ()
    scenario: Scenario | None = None
    fcas: Sequence[str] = ()
    """The FCAs of a program over several."""
    options: Mapping[str, tuple[RouteOption, ...]] = field(default_factory=dict)
    """By flight, the routes that are assumed for a schedule's flights through a set of FCAs."""
    geography: Geography | None = None


def read_through(
    data: Data,
    fca: str | None,
    options: ReadOptions,
    *,
    with_delays: bool = False,
    at: When | None = None,
    shared: Collection[str] = (),
) -> Reading:
    """A schedule's flights come with the cancellations that it records. `shared` is as for `read_traffic`."""
    place = label(data)
    traffic, report = read_traffic(
        data, options, [slot_prefix(fca)] if fca else [], {*shared, *(FOR_TIMES if at else ())}, by_fca=BY_FCA in shared
    )
    options.tell(report, place)
    if at and not isinstance(traffic, Updates):
        raise InputError(f"{place}: is one list, and --at picks from many updates; leave it out")
    if isinstance(traffic, Schedule):
        if with_delays and not fca:
            raise InputError("--with-delays sets each flight's earliest entry, so it needs --fca")
        if with_delays and all(leg.departure_delay is None for leg in traffic.legs):
            raise InputError(f"{place}: records no delay and no actual time; leave out --with-delays")
        return crossings(traffic, fca, options, with_delays) if fca else Reading(legs=traffic.legs)

    if isinstance(traffic, Updates):
        name = pick_fca(traffic, fca, place)
        until = parse_time("--at", at, options) if at else None
        if until and until < (first := min(update.issued_at for update in traffic.lists if update.fca == name)):
            options.note(f"{place}: --at is before its first list, of {first:%FT%TZ}")
        reading = _listed(name, traffic.flights(name, until))
    elif isinstance(traffic, FcaFlights):
        reading = _listed(slot_prefix(fca or "FCA"), traffic.flights)
    else:
        name = slot_prefix(fca) if fca else traffic.fca
        geography = traffic.program.geography if traffic.program else None
        reading = Reading(name, traffic.flights, scenario=traffic, fcas=traffic.fcas, geography=geography)
    if fca and fca != slot_prefix(fca) and not isinstance(traffic, Updates):
        options.note(f"{place}: the flights have their entry times, so --fca only names the slots")
    if with_delays and not any(flight.earliest_entry for flight in reading.flights):
        options.note(f"{place}: --with-delays finds none, as no flight has an earliest_entry")
    return reading


def _listed(name: str, flights: Sequence[Flight]) -> Reading:
    return Reading(name, flights, fcas=sorted({flight.fca for flight in flights if flight.fca}))


def slot_prefix(fca: str) -> str:
    """The name that `--fca` gives to flights that have their entry times."""
    is_fca_id = fca.lower().startswith("fca.") and fca.count(".") > 1  # TFMData's, which is no file's name.
    return fca if is_fca_id else Path(fca).stem or "FCA"


def pick_fca(updates: Updates, fca: str | None, place: str) -> str:
    if fca is None:
        chosen = updates.crossed
    else:
        chosen = [name for name in updates.fcas if name.upper() == slot_prefix(fca).upper()]
    if len(chosen) == 1:
        return chosen[0]
    if not updates.fcas:
        raise InputError(f"{place}: lists no flight for any FCA")
    raise InputError(f"{place}: has lists for {', '.join(map(quote, updates.fcas[:20]))}; pick one with --fca")


def crossings(schedule: Schedule, name: str, options: ReadOptions, with_delays: bool) -> Reading:
    # These need the extra `files`, which a list of flights does not.
    from fairslot.airspace.fca import flights_through
    from fairslot.airspace.geography import geography_of
    from fairslot.airspace.options import through_gaps
    from fairslot.formats.fca_file import load_fcas

    name, fcas = load_fcas(name, schedule.airports, options)
    scheduled, routes = through_gaps(schedule.legs, fcas) if fcas[1:] else (flights_through(schedule.legs, *fcas), {})
    by_id = {leg.id: leg for leg in schedule.legs}
    flights = []
    for flight in scheduled:
        leg = by_id[flight.id]
        delay = leg.departure_delay if with_delays else None
        earliest = flight.entry + delay if delay and delay > timedelta() else None
        flights.append(flight.model_copy(update={"cancelled": leg.cancelled, "earliest_entry": earliest}))
    if not flights:
        options.note(f"no flight enters {name}; check its filters, and that longitude comes before latitude")
    names = [fca.name for fca in fcas] if fcas[1:] else []
    geography = geography_of(fcas, (by_id[flight.id] for flight in flights))
    return Reading(name, flights, fcas=names, options=routes, geography=geography)
