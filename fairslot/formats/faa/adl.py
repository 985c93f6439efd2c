"""Aggregate Demand List text. Columns are found by name, and blocks that list no demand are passed over."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from fairslot.errors import InputError
from fairslot.files.dates import resolve_ddhhmm
from fairslot.files.report import Report, naming, quote
from fairslot.files.text import require_decoded
from fairslot.formats.identity import flight_id, operator
from fairslot_schemas import Flight, FlightList
from fairslot_schemas.base import MAX_FLIGHTS

_UPDATE = re.compile(r"^[ \t]*START_UPDATE\b", re.MULTILINE | re.IGNORECASE)
_DATE = re.compile(r":\s*date\s*:(.*)", re.IGNORECASE)
_KEY = ("ACID", "ORIG", "DEST", "IGTD")
# An airport's list has arrival times where an FCA's has entry times.
_ENTRY = ("IENTRY", "ENTRY", "IGTA", "ETA")
_EARLIEST = ("EENTRY", "ERTA")
_CANCELLED = ("UX", "FX", "RZ", "RS", "TO", "DV", "RM", "CX")
_FLIGHT_BLOCKS = ("START_ARRIVALS", "START_FLIGHTS")


def is_adl(text: str) -> bool:
    return bool(_UPDATE.search(text))


def parse_adl(text: str, fca: str | None, near: datetime | None, report: Report) -> list[FlightList]:
    """One full list for each update, oldest first. `fca` and `near` stand in for what the text leaves out."""
    report.unit = "line"
    reader = _Reader(fca, near, report)
    for number, line in _lines(text):
        with naming(f"line {number}"):
            reader.read(number, line)
    if reader.update:
        raise InputError("ends before END_UPDATE, so it may have been cut short")
    if not reader.lists:
        raise InputError("holds no START_UPDATE line")
    return sorted(reader.lists, key=lambda flight_list: flight_list.issued_at)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    lines = text.replace("\0", " ").split("\n")  # Fixed-width exports pad with NUL.
    return ((number, line.strip()) for number, line in enumerate(lines, 1) if line.strip())


@dataclass
class _Update:
    issued_at: datetime
    flights: dict[str, Flight] = field(default_factory=dict)
    dropped: list[str] = field(default_factory=list)
    has_block: bool = False
    in_block: bool = False
    announced: int | None = None
    rows: int = 0


@dataclass
class _Reader:
    fca: str | None
    near: datetime | None
    report: Report
    columns: list[str] = field(default_factory=list)
    update: _Update | None = None
    lists: list[FlightList] = field(default_factory=list)

    def read(self, number: int, line: str) -> None:
        word, *rest = line.split()
        word = word.upper()
        if dated := _DATE.match(line):
            self.near = _noon(dated[1].strip())
        elif line.startswith(("#", ":")):
            names = line[1:].upper().split()
            if line[0] == "#" and "ACID" in names and (not self.columns or set(_KEY) <= set(names)):
                self.columns = names
        elif word == "ELEM_NAME" and rest:
            self.fca = require_decoded(rest[0])
        elif word == "START_UPDATE":
            self._start_update("".join(rest))
        elif self.update is None:
            if word in _FLIGHT_BLOCKS or word == "END_UPDATE":
                raise InputError(f"{word} stands outside an update; START_UPDATE must come first")
        elif word.startswith(("START_", "END_")):
            self._cross_block(self.update, word, "".join(rest))
        elif self.update.in_block:
            self._read_row(self.update, number, line.split())

    def _start_update(self, stamp: str) -> None:
        if self.update:
            raise InputError("START_UPDATE comes before the END_UPDATE of the update above")
        if self.near is None:
            raise InputError("nothing gives the month and year; put a line like `:Date: 07/18/2025` first")
        if not re.fullmatch(r"[0-9]{6}([0-5][0-9])?", stamp):
            raise InputError(f"START_UPDATE {quote(stamp)} is not a time; write it as ddhhmmss")
        self.near = resolve_ddhhmm(stamp[:6], self.near) + timedelta(seconds=int(stamp[6:] or 0))
        self.update = _Update(self.near)

    def _cross_block(self, update: _Update, word: str, count: str) -> None:
        if update.in_block and update.announced not in (None, update.rows):
            raise InputError(f"the block announces {update.announced} flights and holds {update.rows}")
        update.in_block = word in _FLIGHT_BLOCKS
        if update.in_block:
            if not re.fullmatch(r"[0-9]{0,9}", count):
                raise InputError(f"{word} {quote(count)} does not give a number of flights")
            update.has_block, update.announced, update.rows = True, int(count) if count else None, 0
        elif word == "END_UPDATE":
            self.lists.append(self._finish(update))
            self.update = None

    def _finish(self, update: _Update) -> FlightList:
        # Taken for an empty list, it would drop every flight.
        if not update.has_block:
            raise InputError("the update has no START_ARRIVALS block")
        if self.fca is None:
            raise InputError("nothing names the FCA; add an ELEM_NAME line, or key the record by the FCA")
        return FlightList(
            fca=self.fca,
            issued_at=update.issued_at,
            flights=tuple(update.flights.values()),
            dropped=tuple(name for name in update.dropped if name not in update.flights),
        )

    def _read_row(self, update: _Update, number: int, values: list[str]) -> None:
        if missing := [name for name in _KEY if name not in self.columns]:
            raise InputError(f"no line starting with # above it names the columns {', '.join(missing)}")
        update.rows += 1
        if update.rows > MAX_FLIGHTS:
            raise InputError(f"the update has more than the limit of {MAX_FLIGHTS:,} flights")
        try:
            if len(values) != len(self.columns):
                raise InputError(f"has {len(values)} fields for {len(self.columns)} columns; write - for none")
            row = _Row({n: v for n, v in zip(self.columns, values, strict=True) if v != "-"}, update.issued_at)
            if row.flag("DO"):
                update.dropped.append(row.id)
            elif (flight := row.flight()).id in update.flights:
                raise InputError(f"flight {quote(flight.id)} is listed twice")
            else:
                update.flights[flight.id] = flight
        except ValueError as error:
            self.report.reject(number, error)


@dataclass
class _Row:
    values: dict[str, str]
    near: datetime

    def text(self, column: str) -> str:
        if column not in self.values:
            raise InputError(f"{column} is missing")
        return require_decoded(self.values[column]).upper()

    def time(self, *columns: str) -> datetime:
        """The time in the first of these columns that has one, less any status letter."""
        column = next((name for name in columns if name in self.values), columns[0])
        value = self.text(column)
        with naming(column):
            return resolve_ddhhmm(value[1:] if value[0].isalpha() else value, self.near)

    def flag(self, column: str) -> bool:
        value = self.values.get(column, "N").upper()
        if value not in ("Y", "N"):
            raise InputError(f"{column}: {quote(value)} is neither Y nor -")
        return value == "Y"

    @property
    def id(self) -> str:
        return flight_id(self.text("ACID"), self.text("ORIG"), self.text("DEST"), self.time("IGTD"))

    def flight(self) -> Flight:
        departed = self.values.get("ETD", "").upper().startswith("A")
        return Flight(
            id=self.id,
            carrier=self.text("MAJOR") if "MAJOR" in self.values else operator(self.text("ACID")),
            entry=self.time(*_ENTRY),
            earliest_entry=self.time(*_EARLIEST) if self.values.keys() & _EARLIEST else None,
            exempt=self.flag("CTL_EXMPT") or self.flag("CTL_EXEMPT") or departed,
            cancelled=any(map(self.flag, _CANCELLED)),
            callsign=self.text("ACID"),
            origin=self.text("ORIG"),
            destination=self.text("DEST"),
            departure=self.time("IGTD"),
        )


def _noon(text: str) -> datetime:
    for spelling in ("%m/%d/%Y", "%Y-%m-%d", "%m/%d/%y"):
        try:
            day = datetime.strptime(text.partition(" ")[0], spelling).replace(hour=12, tzinfo=UTC)
        except ValueError:
            continue
        if 1980 <= day.year < 2200:
            return day
    raise InputError(f"{quote(text)} is not a date; write it month first, like 07/18/2025")
