"""The values in a table's row, however they were typed."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from fairslot.errors import InputError
from fairslot.formats import dates
from fairslot.formats.options import DateOrder, ReadOptions
from fairslot.formats.report import Report, quote
from fairslot.formats.text import require_decoded

Row = Mapping[str, str]
"""Cells by fairslot's name for their column."""

NULLS = frozenset(("", "-", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n"))
_TRUE = frozenset(("1", "true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero"))
_FALSE = frozenset(("0", "false", "f", "no", "n", "falsch", "faux", "falso"))
_BLANKS = " \t\n\r\xa0\u2009\u200b\u202f\u3000\ufeff\x1a"
_AS_TEXT = re.compile(r"""="(.*)"|'([=+\-@'].*)""")
_NOT_DIGITS = str.maketrans({"\u2212": "-"} | dict.fromkeys(" '\xa0\u2009\u202f\u2019$€£"))
_EITHER_MARK = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_OFFSET = re.compile(r"(?:z|utc|gmt|zulu)?\s*(?:([-+])([01]?[0-9])(?::?([0-5][0-9]))?)?(?:\s*utc)?")


def clean(cell: str) -> str:
    """Takes off blanks, and the wrappings that make a spreadsheet keep a cell as text."""
    cell = cell.strip(_BLANKS)
    if cell.startswith(("=", "'")) and (wrapped := _AS_TEXT.fullmatch(cell)):
        return wrapped[1] or wrapped[2] or ""
    return cell


def given(row: Row, column: str) -> str | None:
    cell = row.get(column, "")
    return None if cell.lower() in NULLS else require_decoded(cell)


def required(row: Row, column: str) -> str:
    """A name, for which NA is a value like any other."""
    if not row.get(column):
        raise InputError(f"{column} is empty")
    return require_decoded(row[column])


def refuse(column: str, cell: str, fault: str) -> InputError:
    return InputError(f"{column} {quote(cell)} {fault}")


def flag(row: Row, column: str) -> bool:
    cell = given(row, column) or "0"
    word = cell if len(cell) == 1 and cell in "01" else re.sub(r"[.,]0+$", "", cell.lower())
    if word not in _TRUE and word not in _FALSE:
        raise refuse(column, cell, "is neither true nor false")
    return word in _TRUE


@lru_cache(maxsize=10_000)
def to_number(cell: str, decimal: str = ".") -> float | None:
    """`decimal` settles 1,234 and 1.234; every other number shows its own decimal mark."""
    digits = cell.translate(_NOT_DIGITS)
    for mark, group in (".,", ",.") if decimal == "." else (",.", ".,"):
        whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+"
        if re.fullmatch(rf"[-+]?({whole})(\{mark}[0-9]*)?([eE][-+]?[0-9]{{1,2}})?", digits):
            with suppress(ValueError):
                number = float(digits.replace(group, "").replace(mark, "."))
                return number if abs(number) < 1e15 else None
    return None


@lru_cache(maxsize=10_000)
def to_whole(cell: str) -> int | None:
    numbers = (to_number(cell, "."), to_number(cell, ","))
    return next((int(number) for number in numbers if number is not None and number.is_integer()), None)


def whole(row: Row, column: str) -> int | None:
    if (cell := given(row, column)) is None:
        return None
    if (number := to_whole(cell)) is None:
        raise refuse(column, cell, "is not a whole number")
    return number


def zone_named(name: str) -> tzinfo:
    try:
        return UTC if name.upper() in ("UTC", "Z") else ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(f"{quote(name)} is not a time zone; write it like America/New_York") from None


@dataclass
class Spelling:
    """Reads the numbers and times whose meaning depends on the rest of the file, or on an option."""

    options: ReadOptions
    report: Report
    order: DateOrder | None = None
    decimal: str | None = "."
    used_date: bool = False
    """Whether some time took its date from the options."""

    def learn(self, rows: Iterable[Row], times: Iterable[str], numbers: Iterable[str], separator: str) -> None:
        """Looks through the columns of times and of numbers for a cell that reads only one way."""
        rows = list(rows)
        days = (dates.split_time(cell)[0] for cell in {row.get(c, "") for c in times for row in rows})
        self.order = self.options.date_order or dates.evident_order(map(dates.readings, days))
        cells = {row.get(column, "") for column in numbers for row in rows}
        found = (re.search(r"[0-9]([.,])[0-9]+$", cell) for cell in cells if not _EITHER_MARK.fullmatch(cell))
        marks = {mark[1] for mark in found if mark}
        # Spreadsheets separate with semicolons where the decimal mark is a comma, but so do others.
        self.decimal = marks.pop() if len(marks) == 1 else None if separator == ";" else "."

    def number(self, row: Row, column: str) -> float | None:
        if (cell := given(row, column)) is None:
            return None
        if self.decimal is None and (mark := _EITHER_MARK.fullmatch(cell)):
            fix = f"{cell.replace(mark[1], '')} or {cell}0"
            raise refuse(column, cell, f"may have a decimal mark or a thousands mark; write {fix}")
        if (number := to_number(cell, self.decimal or ".")) is None:
            raise refuse(column, cell, "is not a number")
        return number

    def time(self, row: Row, column: str) -> datetime | None:
        if (cell := given(row, column)) is None:
            return None
        try:
            found = self._time(cell)
        except InputError as error:
            raise InputError(f"{column} {error}") from None
        if found is None or not 1980 <= found.year < 2200:
            raise refuse(column, cell, "is not a time; write it like 2025-07-18T18:00Z")
        if found.tzinfo is None:
            if self.options.timezone is None:
                self.report.note("times that name no zone are read as UTC; --timezone names another")
            found = found.replace(tzinfo=zone_named(self.options.timezone or "UTC"))
            if found.utcoffset() != found.replace(fold=1).utcoffset():
                raise refuse(column, cell, "falls in the hour when clocks change; add its offset from UTC")
        return found.astimezone(UTC)

    def _time(self, cell: str) -> datetime | None:
        if (number := to_number(cell)) is not None:
            return self._from_number(cell, number)
        if re.match(r"[-0-9]{8,10}[Tt ][0-9]{2}:?[0-9]{2}", cell):
            with suppress(ValueError):
                return datetime.fromisoformat(cell.upper())
        day, clock, zone = dates.split_time(re.sub(r"^([0-9]{2})([0-9]{2})(?=[Zz]$)", r"\1:\2", cell))
        elapsed, offset = dates.since_midnight(clock), _OFFSET.fullmatch(zone)
        if elapsed is None or offset is None:
            return None
        if day:
            found = datetime.combine(dates.choose(day, dates.readings(day), self.order), time()) + elapsed
        else:
            found = self._on_the_date(cell, elapsed)
        shift = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return found.replace(tzinfo=timezone(-shift if offset[1] == "-" else shift)) if zone else found

    def _from_number(self, cell: str, number: float) -> datetime | None:
        if 29_221 <= number < 109_574 and not number.is_integer():
            return datetime.combine(dates.SPREADSHEET_EPOCH, time()) + timedelta(seconds=round(number * 86_400))
        if 1e9 <= number < 1.9e9 or 1e12 <= number < 1.9e12:
            return datetime.fromtimestamp(number if number < 1e12 else number / 1000, UTC)
        if not -1440 <= number <= 4320:
            return None
        if self.options.clock is None:
            raise InputError(f"{quote(cell)} is a bare number; say --clock hhmm or --clock minutes (after 00:00)")
        if self.options.clock == "minutes":
            return self._on_the_date(cell, timedelta(seconds=round(number * 60)))
        elapsed = dates.from_hhmm(int(number)) if number.is_integer() else None
        return None if elapsed is None else self._on_the_date(cell, elapsed)

    def _on_the_date(self, cell: str, elapsed: timedelta) -> datetime:
        if self.options.date is None:
            raise InputError(f"{quote(cell)} has no date; write it like 2025-07-18T18:00Z, or give --date")
        self.used_date = True
        return datetime.combine(self.options.date, time()) + elapsed
