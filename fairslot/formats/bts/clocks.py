"""The times in a row of BTS data. As BTS gives them they are local clock times, but copies add dates and zones."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple

from fairslot.files import cells, dates
from fairslot.files.cells import Row
from fairslot.files.options import Clock, DateOrder
from fairslot.files.report import Report

DAY = timedelta(days=1)


class Stamp(NamedTuple):
    """A time as written, with whatever it says of its date and its zone."""

    clock: timedelta
    day: date | None = None
    zone: tzinfo | None = None

    def on(self, day: date, zone: tzinfo) -> datetime:
        """In UTC. The date and the zone are for a stamp that has none."""
        return (datetime.combine(self.day or day, time(), self.zone or zone) + self.clock).astimezone(UTC)

    def first_after(self, floor: datetime, zone: tzinfo) -> datetime:
        """The first time after `floor` that the clocks show it, unless it has a date of its own."""
        day = floor.astimezone(self.zone or zone).date()
        times = (self.on(day + days * DAY, zone) for days in (-1, 0, 1))
        return next((found for found in times if self.day or found > floor), floor + DAY)


@dataclass(frozen=True)
class Clocks:
    clock: Clock
    order: DateOrder | None
    zone: tzinfo | None
    """In place of each airport's own."""
    report: Report

    def read(self, row: Row, column: str, day: date) -> Stamp | None:
        if (cell := cells.given(row, column)) is None:
            return None
        if (stamp := _stamp(cell, self.clock, self.order, day)) is None:
            raise cells.refuse(column, cell, "is not a clock time; write it like 1805")
        if stamp.day and abs(stamp.day - day) > 3 * DAY:
            # pandas puts a bare clock time on the day that it runs.
            self.report.note("where a time has a date that is days from its row's, the row's date is taken")
            stamp = stamp._replace(day=None)
        return stamp._replace(zone=self.zone) if self.zone and not stamp.zone else stamp


@lru_cache(maxsize=20_000)
def _stamp(cell: str, clock: Clock, order: DateOrder | None, near: date) -> Stamp | None:
    digits = cells.to_digits(cell)
    if (number := cells.to_number(cell) if digits is None else digits) is not None:
        if (elapsed := dates.from_number(number, clock)) is not None:
            return Stamp(elapsed)
        if digits and dates.DDHHMM.fullmatch(ddhhmm := f"{digits:06}"):
            return _in_full(dates.ddhhmm_about(ddhhmm, near))
        return _in_full(counted) if (counted := dates.from_count(number)) else None
    day, written, zone = dates.split_time(cell)
    found, offset = dates.readings(day), dates.offset(zone)
    # Spreadsheets and R write midnight as a bare date.
    elapsed = timedelta() if found and not written else dates.since_midnight(written)
    # Data frames put a bare clock time on a day in 1900 or 1970, and R then calls it UTC whatever it was.
    if elapsed is None or (zone and (offset is None or (day and not found))):
        return None
    if order in found:
        return Stamp(elapsed, found[order], offset)
    return Stamp(elapsed, min(found.values(), key=lambda each: abs(each - near), default=None), offset)


def _in_full(moment: datetime) -> Stamp:
    return Stamp(moment - moment.replace(hour=0, minute=0, second=0, microsecond=0), moment.date(), moment.tzinfo)
