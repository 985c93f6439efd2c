"""Times and decimal numbers in a table, which one cell alone may leave ambiguous."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, timezone

from fairslot.errors import InputError
from fairslot.files import dates
from fairslot.files.cells import LONGEST, Row, given, refuse, to_number, zone_named
from fairslot.files.options import DateOrder, FileOptions
from fairslot.files.report import Report, quote

_EITHER_MARK = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_OFFSET = re.compile(r"(?:z|utc|gmt|zulu)?\s*(?:([-+])([01]?[0-9])(?::?([0-5][0-9]))?)?(?:\s*utc)?")


@dataclass
class Spelling:
    """Reads the numbers and times whose meaning depends on the rest of the file, or on an option."""

    options: FileOptions
    report: Report
    order: DateOrder | None = None
    decimal: str | None = "."
    has_clock_times: bool = False
    used_date: bool = False
    """Whether some time took its date from the options."""

    def learn(self, rows: Iterable[Row], times: Iterable[str], numbers: Iterable[str], separator: str) -> None:
        """Looks through the columns of times and of numbers for a cell that reads only one way."""
        rows = list(rows)
        split = [dates.split_time(cell) for cell in {row.get(c, "")[:LONGEST] for c in times for row in rows}]
        self.order = self.options.date_order or dates.evident_order(dates.readings(day) for day, *_ in split)
        self.has_clock_times = any(clock or re.fullmatch(r"[0-9]{5}[.,][0-9]{2,}", day) for day, clock, _ in split)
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
        # Spreadsheets and R write midnight as a bare date.
        if self.has_clock_times and ":" not in cell and (found := dates.readings(cell)):
            return datetime.combine(dates.choose(cell, found, self.order), time())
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
            local = datetime.combine(dates.choose(day, dates.readings(day), self.order), time()) + elapsed
        else:
            local = self._on_the_date(cell, elapsed)
        shift = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return local.replace(tzinfo=timezone(-shift if offset[1] == "-" else shift)) if zone else local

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
