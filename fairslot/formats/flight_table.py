"""A plain table of flights, with the columns of a scenario file's flights."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import TypeVar

from fairslot.airspace.airports import Airports
from fairslot.airspace.legs import Leg, estimated_block_time
from fairslot.errors import InputError
from fairslot.files import cells
from fairslot.files.cells import Row
from fairslot.files.report import Report, quote
from fairslot.files.spelling import Spelling
from fairslot.files.table import Aliases, Table
from fairslot.formats.options import ReadOptions
from fairslot_schemas import Flight

FLIGHT_COLUMNS: Aliases = {
    "id": ("id", "flightid", "flight"),
    "carrier": ("carrier", "airline"),
    "entry": ("entry", "entrytime", "ientry"),
    "earliest_entry": ("earliestentry", "eentry"),
    "seats": ("seats",),
    "exempt": ("exempt",),
    "cancelled": ("cancelled", "canceled"),
    "callsign": ("callsign",),
    "origin": ("origin",),
    "destination": ("destination", "dest"),
    "departure": ("departure",),
    "arrival": ("arrival",),
}
Item = TypeVar("Item", Flight, Leg)


def read_flight_table(table: Table, options: ReadOptions, report: Report) -> list[Flight]:
    return _read(table, options, report, ("entry",), lambda row, spelling: _flight(row, spelling, "entry"))


def read_leg_table(table: Table, airports: Airports, options: ReadOptions, report: Report) -> list[Leg]:
    """A table with no `entry`, such as `fairslot flights` writes for a schedule."""

    def leg(row: Row, spelling: Spelling) -> Leg:
        flight = _flight(row, spelling, "departure")
        origin, destination = (airports.find(cells.required(row, end)) for end in ("origin", "destination"))
        if (arrival := spelling.time(row, "arrival")) is None:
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
            cancelled=flight.cancelled,
        )

    return _read(table, options, report, ("departure", "origin", "destination"), leg)


def _read(
    table: Table,
    options: ReadOptions,
    report: Report,
    needed: tuple[str, ...],
    build: Callable[[Row, Spelling], Item],
) -> list[Item]:
    try:
        columns = table.find(FLIGHT_COLUMNS, options.columns, ("id", "carrier", *needed))
    except InputError as error:
        raise InputError(f"{error}; name yours like --columns id=Flight,carrier=Airline,entry=ETA") from None
    table.note_unread(columns, report)
    rows = list(table.rows(columns, report))
    spelling = Spelling(options, report)
    spelling.learn((row for _, row in rows), ("entry", "earliest_entry", "departure", "arrival"), (), "")
    items: dict[str, tuple[int, Item]] = {}
    for number, row in rows:
        try:
            item = build(row, spelling)
            if item.id in items:
                raise InputError(f"id {quote(item.id)} is already on row {items[item.id][0]}")
            items[item.id] = number, item
        except ValueError as error:
            report.reject(number, error)
    if not items or not options.skip_unusable:
        report.require_all_used("; --skip-unusable goes on with the rest" if items else "")
    found = [item for _, item in items.values()]
    _note_case((item.carrier for item in found), report)
    if options.date is None or spelling.used_date:
        return found
    # A program may run past midnight, and its flights must all be there.
    if any(isinstance(item, Flight) and item.entry.date() != options.date for item in found):
        report.note("--date picks a day from a schedule only; the flights of other days are kept")
    return [item for item in found if isinstance(item, Flight) or _local_date(item) == options.date]


def _local_date(leg: Leg) -> date:
    return leg.departure.astimezone(leg.origin.zone).date()


def _flight(row: Row, spelling: Spelling, timed_by: str) -> Flight:
    name, carrier = cells.required(row, "id"), cells.required(row, "carrier")
    if (entry := spelling.time(row, timed_by)) is None:
        raise InputError(f"{timed_by} is empty")
    return Flight(
        id=name,
        carrier=carrier,
        entry=entry,
        earliest_entry=spelling.time(row, "earliest_entry"),
        seats=cells.whole(row, "seats"),
        exempt=cells.flag(row, "exempt"),
        cancelled=cells.flag(row, "cancelled"),
        callsign=cells.given(row, "callsign"),
        origin=cells.given(row, "origin"),
        destination=cells.given(row, "destination"),
        departure=spelling.time(row, "departure"),
    )


def _note_case(carriers: Iterable[str], report: Report) -> None:
    spelt: dict[str, str] = {}
    for carrier in sorted(set(carriers)):
        if (other := spelt.setdefault(carrier.casefold(), carrier)) != carrier:
            report.note(f"{quote(other)} and {quote(carrier)} count as two carriers; --major can join them")
