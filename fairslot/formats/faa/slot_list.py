"""An allocation as the FAA's slot list."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from fairslot_schemas import Allocation, Flight

_COLUMNS = ("ACID", "ASLOT", "DEP", "CTD", "CTA", "TYPE", "EX", "CX", "SH", "ERTA", "IGTD")


def has_routes(allocation: Allocation) -> bool:
    return any(assignment.fca or assignment.route for assignment in allocation.assignments)


def slot_list(allocation: Allocation, flights: Iterable[Flight]) -> str:
    """The assigned flights in order of slot, with times as UTC ddhhmm and `-` for what is not known."""
    by_id = {flight.id: flight for flight in flights}
    is_routed = has_routes(allocation) or any(flight.fca for flight in by_id.values())
    rows: list[Sequence[str]] = [(*_COLUMNS, "FCA", "ROUTE") if is_routed else _COLUMNS]
    for assignment in allocation.assignments:
        flight = by_id[assignment.flight]
        at_airport = assignment.slot_name.rpartition(".")[0] == flight.destination
        # Another route than the filed one enters at another time.
        entry = assignment.slot - timedelta(seconds=round(assignment.delay * 60)) if assignment.route else flight.entry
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
            entry + (flight.ready - flight.entry),
            flight.departure,
            *((assignment.fca, assignment.route) if is_routed else ()),
        )
        rows.append([_field(value) for value in values])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join(" ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _field(value: str | bool | datetime | None) -> str:
    if isinstance(value, datetime):
        return f"{value:%d%H%M}"
    return "Y" if value is True else re.sub(r"\s", "_", value or "-")
