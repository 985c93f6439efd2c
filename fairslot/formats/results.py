"""Results as CSV, JSON and the FAA's slot list."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Literal

from fairslot.errors import InputError
from fairslot_schemas import Allocation, Flight

__all__ = ["Format", "allocation_csv", "allocation_json", "render", "slot_list", "to_csv", "write_text"]

Format = Literal["csv", "json", "slot-list"]

_ALLOCATION_COLUMNS = (
    *("seed", "flight", "carrier", "status", "slot", "slot_name", "phase", "delay", "controlled_departure"),
    *("entry", "callsign", "origin", "destination", "departure"),
)
_SLOT_LIST_COLUMNS = ("ACID", "ASLOT", "DEP", "CTD", "CTA", "TYPE", "EX", "CX", "SH", "ERTA", "IGTD")


def render(form: Format, allocations: Iterable[Allocation], flights: Sequence[Flight]) -> str:
    if form == "csv":
        return allocation_csv(allocations, flights)
    return "".join(allocation_json(a) if form == "json" else slot_list(a, flights) for a in allocations)


def allocation_json(allocation: Allocation) -> str:
    return allocation.model_dump_json() + "\n"


def allocation_csv(allocations: Iterable[Allocation], flights: Iterable[Flight]) -> str:
    """A row for each flight of each allocation, the unassigned and the cancelled too."""
    by_id = {flight.id: flight for flight in flights}

    def rows(allocation: Allocation) -> Iterator[Sequence[object]]:
        def row(flight: Flight, status: str, *given: object) -> Sequence[object]:
            planned = (flight.entry, flight.callsign, flight.origin, flight.destination, flight.departure)
            return (allocation.seed, flight.id, flight.carrier, status, *(given or [None] * 5), *planned)

        for a in allocation.assignments:
            yield row(
                by_id[a.flight],
                "assigned",
                a.slot,
                a.slot_name,
                a.phase,
                round(a.delay, 2),
                a.controlled_departure,
            )
        yield from (row(by_id[flight], "unassigned") for flight in allocation.unassigned)
        yield from (row(by_id[flight], "cancelled") for flight in allocation.cancelled)

    return to_csv(_ALLOCATION_COLUMNS, (row for allocation in allocations for row in rows(allocation)))


def to_csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which fairslot's readers take off."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in (columns, *rows))
    return text.getvalue()


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case datetime():
            return value.isoformat().replace("+00:00", "Z")
        case str():
            # Where the list separator is a semicolon, one starts a new cell even between quotes.
            return re.sub(r"""(^|;)(?=[\s"]*[=+\-@'])""", r"\1'", value)
    return str(value)


def slot_list(allocation: Allocation, flights: Iterable[Flight]) -> str:
    """The assigned flights in order of slot, with times as UTC ddhhmm and `-` for what is not known."""
    by_id = {flight.id: flight for flight in flights}
    rows: list[Sequence[str]] = [_SLOT_LIST_COLUMNS]
    for assignment in allocation.assignments:
        flight = by_id[assignment.flight]
        at_airport = assignment.slot_name.rpartition(".")[0] == flight.destination
        values = (
            flight.callsign or flight.id,
            assignment.slot_name,
            flight.origin,
            assignment.controlled_departure,
            assignment.slot,
            "GDP" if at_airport else "AFP",
            flight.exempt,
            flight.cancelled,
            flight.cancelled,  # A cancelled flight has a slot only while its carrier holds it.
            flight.ready,
            flight.departure,
        )
        rows.append([_field(value) for value in values])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join(" ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _field(value: str | bool | datetime | None) -> str:
    if isinstance(value, datetime):
        return f"{value:%d%H%M}"
    return "Y" if value is True else re.sub(r"\s", "_", value or "-")


def write_text(path: Path, text: str) -> None:
    # Without the mark, Excel reads UTF-8 as its own code page.
    marked = path.suffix.lower() == ".csv" and not text.isascii()
    try:
        path.write_text(text, "utf-8-sig" if marked else "utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
