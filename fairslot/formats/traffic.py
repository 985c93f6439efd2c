"""Any file of flights, with its format told from its content."""

import json
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from itertools import chain
from typing import Any

from fairslot.airspace.airports import Airports
from fairslot.airspace.legs import Leg
from fairslot.airspace.majors import group_under_majors
from fairslot.errors import InputError
from fairslot.files.json_file import is_json, read_json
from fairslot.files.report import Report, naming
from fairslot.files.source import open_source
from fairslot.files.table import Numbered, Selection, Table, select
from fairslot.files.table_file import open_table
from fairslot.files.text import decode, opening
from fairslot.formats.airport_table import read_airports
from fairslot.formats.bts import read_bts
from fairslot.formats.bts_columns import BTS_COLUMNS
from fairslot.formats.faa.adl import is_adl
from fairslot.formats.faa.feed import parse_feed
from fairslot.formats.flight_table import FLIGHT_COLUMNS, read_flight_table, read_leg_table
from fairslot.formats.options import ReadOptions
from fairslot_schemas import Flight, FlightList, Scenario

_KNOWN = {*chain(*BTS_COLUMNS.values(), *FLIGHT_COLUMNS.values())}


@dataclass(frozen=True)
class Schedule:
    """Legs between airports, which need an FCA to give them an entry time."""

    legs: Sequence[Leg]


@dataclass(frozen=True)
class FcaFlights:
    """Flights that have their entry times."""

    flights: Sequence[Flight]


@dataclass(frozen=True)
class Updates:
    """Flight lists as they were issued, each FCA's oldest first."""

    lists: Sequence[FlightList]

    def flights(self, fca: str, at: datetime | None = None) -> list[Flight]:
        """The FCA's flights after every list issued up to that time."""
        flights: dict[str, Flight] = {}
        for update in self.lists:
            if update.fca == fca and (at is None or update.issued_at <= at):
                flights = update.applied_to(flights)
        return list(flights.values())


Traffic = Scenario | Schedule | FcaFlights | Updates


def read_traffic(
    path: str | os.PathLike[str], options: ReadOptions | None = None, fca: str | None = None
) -> tuple[Traffic, Report]:
    """Whatever the file holds, and the rows left out. `fca` names ADL text that names none itself."""
    options, report = options or ReadOptions(), Report()
    airports = read_airports(options.airports, options.encoding)
    with naming(path):
        source = open_source(path, options.part)
        start = opening(source.head, options.encoding)
        if is_json(source, options.encoding):
            value = read_json(source, options.encoding)
            if isinstance(value, dict):
                return _from_object(value), report
            return (_from_table(_records(value), airports, options, report) if value else FcaFlights(())), report
        if start.startswith(("<", ":")) or is_adl(start):
            noon = datetime.combine(options.date, time(12), UTC) if options.date else None
            lists = parse_feed(decode(source.read(), options.encoding), fca or "FCA", noon, report)
            if not options.skip_unusable:
                report.require_all_used("; --skip-unusable goes on with the rest")
            regrouped = [u.model_copy(update={"flights": _under_majors(u.flights, options)}) for u in lists]
            return Updates(regrouped), report
        return _from_table(open_table(source, _KNOWN, options), airports, options, report), report


def read_schedule(path: str | os.PathLike[str], options: ReadOptions | None = None) -> tuple[list[Leg], Report]:
    """The legs in BTS data, or in a table with departures and airports, and the rows left out."""
    traffic, report = read_traffic(path, options)
    if not isinstance(traffic, Schedule):
        raise InputError(f"{path}: lists the flights through one FCA; a schedule such as BTS's is needed")
    return list(traffic.legs), report


def _from_object(value: dict[str, Any]) -> Traffic:
    if "issued_at" in value:
        return Updates([FlightList.model_validate(value)])
    if value.keys() == {"flights"}:
        return FcaFlights(Scenario.model_validate(value | {"slots": []}).flights)
    return Scenario.model_validate(value)


def _from_table(table: Table, airports: Airports, options: ReadOptions, report: Report) -> Traffic:
    def has(column: str) -> bool:
        return column in options.columns or table.has(BTS_COLUMNS.get(column) or FLIGHT_COLUMNS[column])

    if has("entry"):
        return FcaFlights(_under_majors(read_flight_table(table, options, report), options))
    if has("departure") and has("origin"):
        legs = read_leg_table(table, airports, options, report)
    elif has("scheduled_departure") or (has("origin") and has("date")) or has("actual_departure"):
        legs = read_bts(table, airports, options, report)
    else:
        return FcaFlights(read_flight_table(table, options, report))  # It says which columns are missing.
    if options.group_regionals:
        legs, ungrouped = group_under_majors(legs)
        if ungrouped := ungrouped - options.majors.keys():
            report.note(
                f"{', '.join(sorted(ungrouped))} flew for several majors and the file does not say for which, so "
                f"each stays a carrier of its own; --major {min(ungrouped)}=UA would assign one"
            )
    return Schedule(
        [leg._replace(carrier=options.majors[leg.carrier]) if leg.carrier in options.majors else leg for leg in legs]
    )


def _under_majors(flights: Sequence[Flight], options: ReadOptions) -> tuple[Flight, ...]:
    majors = options.majors
    return tuple(f.model_copy(update={"carrier": majors[f.carrier]}) if f.carrier in majors else f for f in flights)


def _records(records: list[Any]) -> Table:
    if not all(isinstance(record, dict) for record in records):
        raise InputError('is a JSON list, so each item must be a flight like {"id": ..., "carrier": ...}')
    header = list(dict.fromkeys(chain.from_iterable(records))) or [""]

    def scan(columns: Collection[int], selection: Selection | None) -> Numbered:
        values = ([record.get(name) for name in header] for record in records)
        rows = ([v if isinstance(v, str) else "" if v is None else json.dumps(v) for v in row] for row in values)
        return select(enumerate(rows, 1), len(header), selection)

    return Table(header, scan)
