"""A plain table of flights, with the columns of a scenario file's flights or of the FAA's lists."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import TypeVar

from fairslot.airspace.airports import Airports
from fairslot.airspace.legs import Leg, estimated_block_time
from fairslot.errors import InputError
from fairslot.files import cells
from fairslot.files.cells import Row
from fairslot.files.report import Report, quote
from fairslot.files.spelling import Spelling
from fairslot.files.table import Aliases, MissingColumnError, Table, plain
from fairslot.formats.identity import airline, composed
from fairslot.formats.options import ReadOptions
from fairslot_schemas import Flight

FLIGHT_COLUMNS: Aliases = {
    "id": ("id", "flightid", "flight"),
    "carrier": ("carrier", "airline"),
    "major": ("major",),
    "entry": ("ientry", "entry", "entrytime"),
    "earliest_entry": ("earliestentry", "eentry"),
    "seats": ("seats",),
    "exempt": ("exempt", "ctlexempt", "ctlexmpt"),
    "cancelled": ("cancelled", "canceled", "cx"),
    "status": ("status",),
    "callsign": ("callsign", "acid"),
    "origin": ("origin", "orig"),
    "destination": ("destination", "dest"),
    "date": ("date", "flightdate"),
    "departure": ("departure", "igtd"),
    "arrival": ("arrival", "igta"),
    # Found by no spelling, as a list for one FCA may have such a column of its own.
    "fca": (),
}
LEG_COLUMNS: Aliases = {
    **{column: spellings for column, spellings in FLIGHT_COLUMNS.items() if column != "fca"},
    "departure_delay": ("departuredelay", "depdelay", "delay"),
    "actual_departure": ("actualdeparture",),
}
_TIMES = ("entry", "earliest_entry", "departure", "arrival", "actual_departure")
# A column `major` may as well say whether the carrier is one.
_MAJOR = re.compile(r"(?![0-9.]+$|yes$|no$|true$)\.?[a-z0-9]{2,4}", re.IGNORECASE)
_MOST_LEGS = 50
Item = TypeVar("Item", Flight, Leg)


def read_flight_table(table: Table, options: ReadOptions, report: Report) -> tuple[list[Flight], bool]:
    """The flights, and whether some time took its date from the options."""
    spelling, rows = _open(table, FLIGHT_COLUMNS, ("entry",), options, report)
    return _build(rows, lambda row: _flight(row, spelling, "entry"), options, report), spelling.used_date


def read_leg_table(table: Table, airports: Airports, options: ReadOptions, report: Report) -> list[Leg]:
    """A table with no `entry`, such as `fairslot flights` writes for a schedule."""
    spelling, rows = _open(table, LEG_COLUMNS, ("departure", "origin", "destination"), options, report)

    def leg(row: Row) -> Leg | None:
        flight = _flight(row, spelling, "departure")
        origin, destination = (airports.find(cells.code(cells.required(row, end))) for end in ("origin", "destination"))
        if options.date and not spelling.used_date and flight.entry.astimezone(origin.zone).date() != options.date:
            return None
        if (arrival := spelling.time_after(row, "arrival", flight.entry)) is None:
            report.note("where a row has no arrival, it is estimated from the distance")
            arrival = flight.entry + estimated_block_time(origin, destination)
        if arrival <= flight.entry:
            raise InputError("arrival is not after departure")
        return Leg(
            id=flight.id,
            carrier=flight.carrier,
            callsign=flight.callsign,
            origin=origin,
            destination=destination,
            departure=flight.entry,
            arrival=arrival,
            seats=flight.seats,
            exempt=flight.exempt,
            departure_delay=_delay(row, spelling, flight.entry),
            cancelled=flight.cancelled,
        )

    legs = _build(rows, leg, options, report)
    if rows and not legs:
        raise InputError(f"has no flights on {options.date}")
    return legs


def _open(
    table: Table, aliases: Aliases, needed: tuple[str, ...], options: ReadOptions, report: Report
) -> tuple[Spelling, list[tuple[int, Row]]]:
    try:
        columns = table.find(aliases, options.columns, needed)
        if "id" in columns and plain(table.header[columns["id"]]) in aliases["callsign"]:
            columns.setdefault("callsign", columns["id"])
        if "carrier" in options.columns and "major" not in options.columns:
            columns.pop("major", None)
        if not columns.keys() & {"id", "callsign"}:
            table.find(aliases, options.columns, ("id", "carrier"))
        # A row that stops short has empty cells, and does not lack the columns.
        rows: list[tuple[int, Row]] = [(n, {**dict.fromkeys(columns, ""), **r}) for n, r in table.rows(columns, report)]
        if "carrier" not in columns and not _names_airlines(row for _, row in rows):
            table.find(aliases, options.columns, ("carrier",))
    except MissingColumnError as error:
        raise InputError(f"{error}; name yours like --columns id=Flight,carrier=Airline,entry=ETA") from None
    table.note_unread(columns, report)
    if "fca" in aliases and "fca" not in columns and _names_several_fcas(table):
        report.note("its FCAs count as one; to keep them apart, name each in --rate, or give --columns fca=fca")
    spelling = Spelling(options, report, table.date_order(columns))
    spelling.learn((row for _, row in rows), _TIMES, ("departure_delay",), table.separator)
    return spelling, rows


def _names_several_fcas(table: Table) -> bool:
    names = [plain(name) for name in table.header]
    rows = table.rows({"fca": names.index("fca")}, Report()) if "fca" in names else ()
    return len({row.get("fca", "") for _, row in rows} - {""}) > 1


def _names_airlines(rows: Iterable[Row]) -> bool:
    """Whether most rows show their carrier some other way. An id like F001 does not."""
    shown = Counter(
        bool(row.get("major") or airline(row.get("callsign", "")) or (airline(row.get("id", "")) or "").isalpha())
        for row in rows
    )
    return shown[True] >= shown[False]


def _build(
    rows: Iterable[tuple[int, Row]], build: Callable[[Row], Item | None], options: ReadOptions, report: Report
) -> list[Item]:
    items: dict[str, tuple[int, Item]] = {}
    flown: dict[str, list[Item]] = {}
    for number, row in rows:
        try:
            if (item := build(row)) is None:
                continue
            # One call sign may fly several legs in a day.
            if item.id == item.callsign and item not in (earlier := flown.setdefault(item.id, [])):
                earlier.append(item)
                if earlier[1:] and len(earlier) <= _MOST_LEGS:
                    report.note("a call sign that flies again is a flight of its own, with an id that ends in .2")
                    item = build({**row, "id": f"{item.id}.{len(earlier)}"}) or item
                del earlier[_MOST_LEGS:]
            if (name := composed(item.id)) in items:
                raise InputError(f"id {quote(item.id)} is already on row {items[name][0]}")
            items[name] = number, item
        except ValueError as error:
            report.reject(number, error)
    if not items or not options.skip_unusable:
        report.require_all_used("; --skip-unusable goes on with the rest" if items else "")
    return [item for _, item in items.values()]


def _flight(row: Row, spelling: Spelling, timed_by: str) -> Flight:
    name = cells.required(row, "id" if "id" in row or "callsign" not in row else "callsign")
    if (entry := spelling.time(row, timed_by)) is None:
        raise InputError(f"{timed_by} is empty")
    return Flight(
        id=name,
        carrier=_carrier(row, name, spelling.report),
        entry=entry,
        earliest_entry=spelling.time(row, "earliest_entry"),
        seats=cells.whole(row, "seats"),
        exempt=cells.flag(row, "exempt"),
        cancelled=cells.flag(row, "cancelled") or row.get("status", "").lower().startswith("cancel"),
        callsign=cells.given(row, "callsign"),
        origin=cells.given(row, "origin"),
        destination=cells.given(row, "destination"),
        departure=spelling.time(row, "departure"),
        fca=cells.required(row, "fca") if "fca" in row else None,
    )


def _carrier(row: Row, name: str, report: Report) -> str:
    if (major := cells.given(row, "major")) and _MAJOR.fullmatch(major):
        if row.get("carrier", major) != major:
            report.note("a flight that has a major counts under it; --columns carrier=NAME keeps the carriers")
        return major
    if "carrier" in row:
        return composed(cells.required(row, "carrier"))
    report.note("no column names the carriers, so they come from the call signs")
    callsign = cells.given(row, "callsign") or name
    return airline(callsign) or callsign


def _delay(row: Row, spelling: Spelling, departure: datetime) -> timedelta | None:
    """A flight is on the schedule even if the record of what it did is faulty."""
    try:
        if (minutes := spelling.number(row, "departure_delay")) is not None and abs(minutes) <= 10_080:
            return timedelta(minutes=minutes)
        actual = spelling.time_after(row, "actual_departure", departure - timedelta(hours=2))
    except InputError:
        spelling.report.note("where a delay or an actual departure cannot be read, it is passed over")
        return None
    return actual - departure if actual else None
