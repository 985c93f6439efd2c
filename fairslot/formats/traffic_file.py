"""Any file, folder or frame of flights, with its format told from its content.

Every option is obeyed here, or refused. One that also serves the user's other inputs, as `--timezone` serves
`--start`, earns a note where it does not apply to the flights.
"""

import os
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import chain
from typing import Any

from fairslot.airspace.legs import Leg
from fairslot.errors import InputError
from fairslot.files.cells import zone_named
from fairslot.files.json_file import is_json, read_json_values
from fairslot.files.parts import are_parts, open_parts
from fairslot.files.records import frame_table, json_table
from fairslot.files.report import Report, naming, quote
from fairslot.files.source import Source, is_folder, open_sources, several
from fairslot.files.table import Expected, Table
from fairslot.files.table_file import is_text, label
from fairslot.files.text import decode, marked_encoding, opening
from fairslot.formats.airport_table import read_airports
from fairslot.formats.bts.columns import BTS_COLUMNS, data_expo_header, titled_airports
from fairslot.formats.bts.legs import read_bts
from fairslot.formats.faa.adl import is_adl, parse_adl
from fairslot.formats.faa.tfmdata import is_tfmdata, parse_capture
from fairslot.formats.flight_table import FLIGHT_COLUMNS, LEG_COLUMNS, read_flight_table, read_leg_table
from fairslot.formats.options import Data, ReadOptions
from fairslot.formats.traffic import (
    FcaFlights,
    Schedule,
    Timed,
    Traffic,
    Updates,
    every_flight,
    note_like_carriers,
    regrouped,
    revised,
)
from fairslot_schemas import FlightList, Scenario

LONGEST_DAY = timedelta(hours=48)
"""One local date of a country with many zones spans about 36 hours."""

_TABLE = Expected({*chain(*BTS_COLUMNS.values(), *LEG_COLUMNS.values())}, data_expo_header)


def read_traffic(
    data: Data,
    options: ReadOptions | None = None,
    fcas: Sequence[str] = (),
    shared: Collection[str] = (),
    *,
    by_fca: bool = False,
) -> tuple[Traffic, Report]:
    """Whatever it holds, and what was left out or assumed.

    `fcas` are the names of those that are wanted, if that is known. `shared` are the options that other inputs use.
    `by_fca` has a table's column `fca` read, for a program over several.
    """
    reader = _Reader(options or ReadOptions(), fcas, shared, by_fca)
    with naming(label(data)):
        traffic = regrouped(reader.read(data), reader.options, reader.report)
    note_like_carriers(traffic, reader.report)
    return traffic, reader.report


def read_schedule(data: Data, options: ReadOptions | None = None) -> tuple[list[Leg], Report]:
    """The legs in BTS data, or in a table with departures and airports, and the rows left out."""
    traffic, report = read_traffic(data, options)
    if not isinstance(traffic, Schedule):
        raise InputError(f"{label(data)}: lists the flights through one FCA; a schedule such as BTS's is needed")
    return list(traffic.legs), report


@dataclass
class _Reader:
    options: ReadOptions
    fcas: Sequence[str]
    shared: Collection[str]
    by_fca: bool
    report: Report = field(default_factory=Report)
    used_date: bool = False

    def read(self, data: Data) -> Traffic:
        if isinstance(data, str | os.PathLike):
            traffic = self._from_files(open_sources(data, self.options.part), is_folder(data))
        else:
            self._refuse("a data frame", "part", "encoding")
            traffic = self._from_table(frame_table(data))
        if isinstance(traffic, Schedule):
            return traffic
        self._refuse("flights that have their entry times", "airports")
        return self._of_the_day(traffic, self.options.date) if self.options.date and not self.used_date else traffic

    @property
    def _names_a_local_zone(self) -> bool:
        return zone_named(self.options.timezone or "UTC") != UTC

    def _refuse(self, what: str, *names: str) -> None:
        for name in names:
            if name in self.options.given:
                fault = f"--{name.replace('_', '-')} does not apply to {what}"
                if name not in self.shared:
                    raise InputError(f"{fault}; leave it out")
                self.report.note(f"{fault}, only to the other inputs")

    def _from_files(self, sources: Sequence[Source], in_folder: bool) -> Traffic:
        encoding, first = self.options.encoding, sources[0]
        if not is_text(first):
            # The airports' table and the FCA's file are read with it too.
            if self.options.airports is None and not self.fcas:
                self._refuse("a file that is not text", "encoding")
        elif encoding and (marked := marked_encoding(first.head, encoding)):
            self.report.note(f"its first bytes mark it as {marked}, which stands over --encoding")
        starts = [opening(source.head, encoding) if is_text(source) else "" for source in sources]
        if starts[0].startswith("1AIRLINE STANDARD SCHEDULE"):
            raise InputError("is an SSIM schedule, which is not read; save its flights as a table")
        feed = [s for s, start in zip(sources, starts, strict=True) if _is_adl(start) or is_tfmdata(start)]
        if 2 * len(feed) > len(sources):
            if len(feed) < len(sources):
                self.report.note(f"{len(sources) - len(feed)} of its files are no flight lists, and are passed over")
            return self._from_feed({s.name: decode(s.read(), encoding) for s in feed})
        if sources[1:] and not (in_folder or are_parts(sources)):
            raise several(source.name for source in sources)
        if all(is_text(source) and is_json(source, encoding) for source in sources):
            return self._from_json([value for source in sources for value in read_json_values(source, encoding)])
        return self._from_table(open_parts(sources, _TABLE, self.options))

    def _from_feed(self, texts: dict[str, str]) -> Updates:
        options, report = self.options, self.report
        elsewhere = ["timezone"] if self._names_a_local_zone else []
        self._refuse("the FAA's lists, which have their own columns and UTC times", "columns", *elsewhere)
        self._refuse("the FAA's lists, which have their own form of time", "clock", "date_order")
        if any(is_tfmdata(text[:5_000]) for text in texts.values()):
            lists = parse_capture(texts, self.fcas, report)
        else:
            noon = datetime.combine(options.date, time(12), UTC) if options.date else None
            lists = []
            for name, text in texts.items():
                with naming(quote(name)) if len(texts) > 1 else nullcontext():
                    lists += parse_adl(text, next(iter(self.fcas), "FCA"), noon, report)
        if not options.skip_unusable:
            report.require_all_used("; --skip-unusable goes on with the rest")
        return Updates(sorted(lists, key=lambda update: update.issued_at))

    def _from_json(self, values: list[Any]) -> Traffic:
        if values == [[]]:
            return FcaFlights(())
        if not all(map(_is_document, values)):
            return self._from_table(json_table(values))
        self._refuse("fairslot's own JSON, whose fields have fixed names", "columns")
        for name in ("timezone", "clock", "date_order"):
            if name in self.options.given and name not in self.shared:
                self.report.note(f"--{name.replace('_', '-')} has nothing to settle, as its times are given in full")
        if all("issued_at" in value for value in values):
            return Updates(sorted(map(FlightList.model_validate, values), key=lambda update: update.issued_at))
        if values[1:]:
            raise InputError("holds several scenarios; give one at a time")
        if values[0].keys() == {"flights"}:
            return FcaFlights(Scenario.model_validate(values[0] | {"slots": []}).flights)
        return Scenario.model_validate(values[0])

    def _from_table(self, table: Table) -> Traffic:
        options, mapped = self.options, self.options.columns.keys()

        def has(column: str) -> bool:
            return column in mapped or table.has([*BTS_COLUMNS.get(column, ()), *FLIGHT_COLUMNS.get(column, ())])

        if not (mapped - LEG_COLUMNS.keys()) & BTS_COLUMNS.keys():
            if has("departure") and has("origin") and not has("entry"):
                airports = read_airports(options)
                return Schedule(read_leg_table(table, airports, options, self.report), airports)
            is_bts = has("scheduled_departure") or has("actual_departure") or titled_airports(table)
            if has("entry") or not (is_bts or (has("origin") and (has("date") or has("month")))):
                if self.by_fca and table.has(["fca"]):
                    options = replace(options, columns={"fca": "fca", **options.columns})
                flights, self.used_date = read_flight_table(table, options, self.report)
                return FcaFlights(tuple(flights))
        # Beside a window, a zone other than UTC is how a user gives that window in local time.
        if "timezone" in self.shared and self._names_a_local_zone:
            self._refuse("BTS data, whose times are local to each airport", "timezone")
            options = replace(options, timezone=None)
        elif options.timezone:
            self.report.note(f"its times are read in {options.timezone}, and not as local to each airport")
        airports = read_airports(options)
        return Schedule(read_bts(table, airports, options, self.report), airports)

    def _of_the_day(self, traffic: Timed, day: date) -> Timed:
        """A program may run past midnight, so a day is picked only from a list that is too long to be one day's."""
        zone, entries = zone_named(self.options.timezone or "UTC"), [f.entry for f in every_flight(traffic)]
        days = {entry.astimezone(zone).date() for entry in entries}
        if days <= {day}:
            return traffic
        if "date" not in self.shared:
            if day not in days and min(days) != day + timedelta(days=1):
                raise InputError(f"has no flights on {day}; its dates run from {min(days)} to {max(days)}")
            if max(entries) - min(entries) > LONGEST_DAY and not isinstance(traffic, Scenario):
                self.report.note(f"it spans many days, so only the flights that enter on {day} are read")
                return revised(traffic, lambda f: f if f.entry.astimezone(zone).date() == day else None)
        self.report.note("a program may run past midnight, so the flights of other days than --date are kept")
        return traffic


def _is_adl(start: str) -> bool:
    return start.startswith(":") or is_adl(start)


def _is_document(value: object) -> bool:
    """Whether it is meant as a scenario or a flight list, and not as a row. BTS has a column of numbers `flights`."""
    if not isinstance(value, dict):
        return False
    holds = (value.get(name) for name in ("flights", "dropped", "program", "slots"))
    return not value or any(isinstance(held, list | dict) for held in holds) or value.keys() >= {"fca", "issued_at"}
