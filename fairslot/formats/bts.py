"""BTS On-Time data as scheduled legs. Its clock times are local, on the date of the scheduled departure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache

from fairslot.airspace.airports import Airport, Airports
from fairslot.airspace.legs import Leg, estimated_block_time
from fairslot.errors import InputError
from fairslot.files import cells, dates
from fairslot.files.cells import Row
from fairslot.files.options import DateOrder
from fairslot.files.report import Report
from fairslot.files.table import Selection, Table
from fairslot.formats.bts_columns import BTS_COLUMNS
from fairslot.formats.identity import flight_id
from fairslot.formats.options import ReadOptions

_DAY = timedelta(days=1)
_DATE_COLUMNS = ("date", "year", "month", "day")


def read_bts(table: Table, airports: Airports, options: ReadOptions, report: Report) -> list[Leg]:
    columns = table.find(BTS_COLUMNS, options.columns, ("carrier", "origin", "destination", "scheduled_departure"))
    if not ("date" in columns or columns.keys() >= {"month", "day"}):
        raise InputError(f"has no column for the date, nor for its month and day; {table.listing}")
    if not ({"date", "year"} & columns.keys() or options.date):
        raise InputError("has no column for the year; pick a day with --date")
    calendar = _Calendar([name for name in _DATE_COLUMNS if name in columns], options.date)
    selection = Selection([columns[name] for name in calendar.columns], calendar.may_be_wanted)
    rows = list(table.rows(columns, report, selection if options.date else None))
    row_dates = [calendar.readings([row.get(name, "") for name in calendar.columns]) for _, row in rows]
    order = options.date_order or calendar.order()
    reader = _LegReader(airports, report)
    for (number, row), found in zip(rows, row_dates, strict=True):
        text = row.get("date") or "-".join(row.get(name, "") for name in calendar.columns)
        if order is None and len(set(found.values())) > 1:
            dates.choose(text, found, order)  # It is the whole file's fault, not this row's.
        try:
            if len(row) < len(columns):
                raise InputError("has fewer cells than the header")
            day = dates.choose(text, found, order)
            if options.date in (None, day):
                reader.add(row, day)
        except ValueError as error:
            report.reject(number, error)
    if not reader.legs:
        known = [found[order or "mdy"] for found in calendar.seen.values() if (order or "mdy") in found]
        if options.date and known and options.date not in known:
            raise InputError(f"has no flights on {options.date}; its dates run from {min(known)} to {max(known)}")
        report.require_all_used()
        raise InputError("has no flights under its header")
    return list(reader.legs.values())


@dataclass
class _Calendar:
    """Reads dates, and remembers them all, as one 7/25/2007 settles what 7/8/2007 means."""

    columns: Sequence[str]
    wanted: date | None
    seen: dict[tuple[str, ...], dates.Readings] = field(default_factory=dict)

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


@dataclass
class _LegReader:
    airports: Airports
    report: Report
    legs: dict[str, Leg] = field(default_factory=dict)

    def add(self, row: Row, day: date) -> None:
        origin, destination = self._airport(row, "origin"), self._airport(row, "destination")
        if (clock := _clock(row, "scheduled_departure")) is None:
            raise InputError("scheduled_departure is empty")
        departure = (datetime.combine(day, time(), origin.zone) + clock).astimezone(UTC)
        carrier = _code(cells.required(row, "carrier"))
        number = cells.given(row, "number") or ""
        callsign = _code(f"{carrier}{cells.to_digits(number) or number}")
        # nycflights13 has no column for it: a flight that never left was cancelled.
        never_left = "actual_departure" in row and cells.given(row, "actual_departure") is None
        delay, seats = cells.whole(row, "departure_delay"), cells.whole(row, "seats")
        if abs(delay or 0) > 10_080 or not 0 <= (seats or 0) <= 2_000:
            raise InputError("departure_delay is over a week, or seats is not from 0 to 2,000")
        marketing = cells.given(row, "marketing_carrier")
        leg = Leg(
            id=flight_id(callsign, origin.code, destination.code, departure),
            carrier=carrier,
            callsign=callsign,
            origin=origin,
            destination=destination,
            departure=departure,
            arrival=departure + self._block_time(row, departure, origin, destination),
            seats=seats,
            tail=row.get("tail") or None,
            marketing_carrier=_code(marketing) if marketing else None,
            departure_delay=None if delay is None else timedelta(minutes=delay),
            cancelled=cells.flag(row, "cancelled") if "cancelled" in row else never_left,
        )
        self._keep(leg, numbered=bool(number))

    def _keep(self, leg: Leg, *, numbered: bool) -> None:
        key, copy = leg.id, 1
        while other := self.legs.get(leg.id):
            if numbered and other == leg:
                raise InputError("repeats an earlier row")
            if (copy := copy + 1) > 50:
                raise InputError("is one of more than 50 flights with one number, route and time")
            leg = leg._replace(id=f"{key}.{copy}")
        self.legs[leg.id] = leg

    def _airport(self, row: Row, column: str) -> Airport:
        return self.airports.find(cells.required(row, column))

    def _block_time(self, row: Row, departure: datetime, origin: Airport, destination: Airport) -> timedelta:
        if 0 < (minutes := cells.whole(row, "scheduled_elapsed") or 0) < 1440:
            return timedelta(minutes=minutes)
        if (clock := _clock(row, "scheduled_arrival")) is not None:
            # The first time after the departure that the destination's clocks show it.
            midnight = datetime.combine(departure.astimezone(destination.zone).date(), time(), destination.zone)
            for days in (-1, 0, 1):
                block = (midnight + days * _DAY + clock).astimezone(UTC) - departure
                if timedelta() < block < timedelta(hours=20):
                    return block
        self.report.note("where a row has no usable scheduled arrival, it is estimated from the distance")
        return estimated_block_time(origin, destination)


def _code(text: str) -> str:
    if len(text) > 60 or not text.isprintable():
        raise cells.refuse("carrier or flight number", text, "is too long, or holds a control character")
    return text.upper()


def _clock(row: Row, column: str) -> timedelta | None:
    if (cell := cells.given(row, column)) is None:
        return None
    if (clock := _since_midnight(cell)) is None:
        raise cells.refuse(column, cell, "is not a clock time; write it like 1805")
    return clock


@lru_cache(maxsize=10_000)
def _since_midnight(cell: str) -> timedelta | None:
    if (hhmm := cells.to_digits(cell)) is not None:
        return dates.from_hhmm(hhmm)
    _, clock, zone = dates.split_time(cell)
    return None if zone else dates.since_midnight(clock)
