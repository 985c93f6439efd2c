"""Times and decimal numbers in a table, which one cell alone may leave ambiguous."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from fairslot.errors import InputError
from fairslot.files import dates
from fairslot.files.cells import LONGEST, Row, given, refuse, to_number, zone_named
from fairslot.files.options import DateOrder, FileOptions
from fairslot.files.report import Report, quote

_LETTERED_DDHHMM = re.compile(r"[A-Za-z]?([0-9]{6})([Zz])?")
_EITHER_MARK = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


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
        days = [day for day, *_ in split] + [dates.split_time(cell)[0] for cell in {r.get("date", "") for r in rows}]
        self.order = self.options.date_order or self.order or dates.evident_order(map(dates.readings, days))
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
            found = self._time(cell, row)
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

    def time_after(self, row: Row, column: str, floor: datetime) -> datetime | None:
        """Like `time`, but a clock time before `floor` is on the next day."""
        found = self.time(row, column)
        is_bare = found and (not dates.split_time(row[column])[0] or len(row[column]) <= 4)
        return found + timedelta(days=1) if found and is_bare and found < floor else found

    def _day(self, row: Row) -> date | None:
        """The date in the row's column `date`."""
        if (cell := given(row, "date")) is None:
            return None
        text = dates.split_time(cell)[0]
        return dates.choose(text, dates.readings(text), self.order)

    def _time(self, cell: str, row: Row) -> datetime | None:
        # Spreadsheets and R write midnight as a bare date.
        if self.has_clock_times and ":" not in cell and (found := dates.readings(cell)):
            return datetime.combine(dates.choose(cell, found, self.order), time())
        if lettered := _LETTERED_DDHHMM.fullmatch(cell):
            stamp = self._from_ddhhmm(cell, lettered[1], row)
            return stamp and stamp.replace(tzinfo=UTC if lettered[2] else None)
        if (number := to_number(cell)) is not None:
            return dates.from_count(number) or self._from_number(cell, number, row)
        if re.match(r"[-0-9]{8,10}[Tt ][0-9]{2}:?[0-9]{2}", cell):
            with suppress(ValueError):
                return datetime.fromisoformat(cell.upper())
        day, clock, zone = dates.split_time(re.sub(r"^([0-9]{2})([0-9]{2})(?=[Zz]$)", r"\1:\2", cell))
        elapsed, offset = dates.since_midnight(clock), dates.offset(zone)
        if elapsed is None or (zone and offset is None):
            return None
        on = dates.choose(day, dates.readings(day), self.order) if day else self._date_for(cell, row)
        return datetime.combine(on, time(), offset) + elapsed

    def _from_number(self, cell: str, number: float, row: Row) -> datetime | None:
        if 10_000 <= number < 320_000 and number.is_integer():  # A spreadsheet drops the zero of days 1 to 9.
            return self._from_ddhhmm(cell, f"{number:06.0f}", row)
        if self.options.clock is None and re.fullmatch(r"[0-9]{2,3}\.[0-9]{3}", cell):  # With a thousands mark.
            return self._from_ddhhmm(cell, cell.replace(".", "").zfill(6), row)
        if not -1440 <= number <= 4320:
            return None
        if self.options.clock is None:
            raise InputError(f"{quote(cell)} is a bare number; say --clock hhmm or --clock minutes (after 00:00)")
        elapsed = dates.from_number(number, self.options.clock)
        return None if elapsed is None else datetime.combine(self._date_for(cell, row), time()) + elapsed

    def _from_ddhhmm(self, cell: str, digits: str, row: Row) -> datetime | None:
        if self.options.clock or not dates.DDHHMM.fullmatch(digits):
            return None
        return dates.ddhhmm_about(digits, self._date_for(cell, row))

    def _date_for(self, cell: str, row: Row) -> date:
        if day := self._day(row):
            return day
        if self.options.date is None:
            raise InputError(f"{quote(cell)} has no date; write it like 2025-07-18T18:00Z, or give --date")
        self.used_date = True
        return self.options.date
