"""The date of each row of BTS data, which is the local date of its scheduled departure."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from fairslot.errors import InputError
from fairslot.files import cells, dates
from fairslot.files.options import DateOrder
from fairslot.files.table import Table

DATE_COLUMNS = ("date", "year", "month", "day")
_TIME_COLUMNS = ("scheduled_departure", "actual_departure", "scheduled_arrival", "actual_arrival")


@dataclass
class Calendar:
    """Reads dates, and remembers them all, as one 7/25/2007 settles what 7/8/2007 means."""

    columns: Sequence[str]
    """Those of the date; or else the one of the departure, whose cells may hold it."""
    wanted: date | None
    seen: dict[tuple[str, ...], dates.Readings] = field(default_factory=dict)

    @classmethod
    def of(cls, table: Table, columns: Collection[str], wanted: date | None) -> Self:
        if not (dated := [name for name in DATE_COLUMNS if name in columns]):
            return cls([next(name for name in _TIME_COLUMNS if name in columns)], wanted)
        if not ("date" in dated or {"month", "day"} <= {*dated}):
            raise InputError(f"has no column for the date, nor for its month and day; {table.listing}")
        if not ({"date", "year"} & {*dated} or wanted):
            raise InputError("has no column for the year; pick a day with --date")
        return cls(dated, wanted)

    def readings(self, values: Sequence[str]) -> dates.Readings:
        if (key := tuple(values)) not in self.seen:
            self.seen[key] = self._read(dict(zip(self.columns, values, strict=False)))
        return self.seen[key]

    def may_be_wanted(self, values: Sequence[str]) -> bool:
        found = self.readings(values)
        return not found or self.wanted in found.values()

    def order(self) -> DateOrder | None:
        if evident := dates.evident_order(self.seen.values()):
            return evident
        # Asking for a day that is there under one order alone says which is meant.
        orders = {order for found in self.seen.values() for order, day in found.items() if day == self.wanted}
        return orders.pop() if len(orders) == 1 else None

    def _read(self, row: Mapping[str, str]) -> dates.Readings:
        if not row.keys() & DATE_COLUMNS:
            written = dates.readings(dates.split_time(next(iter(row.values()), ""))[0])
            return written or dates.readings(str(self.wanted))
        year, month, day = (cells.to_whole(row.get(name, "")) for name in ("year", "month", "day"))
        if not row.get("date"):
            year = self.wanted.year if self.wanted and "year" not in row else year
            return dates.readings(f"{year}-{month or row.get('month')}-{day}")
        text, clock, _ = dates.split_time(row["date"])
        found = dates.readings(text)
        if len(set(found.values())) > 1:
            # TranStats itself writes 7/8/2025 12:00:00 AM.
            month = month or (found["mdy"].month if clock == "12:00:00 am" else None)
            return {order: day for order, day in found.items() if day.month == month} or found
        return found
