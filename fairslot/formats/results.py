"""Results as CSV, JSON and the FAA's slot list."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from fairslot.files.writing import to_csv
from fairslot.formats.faa.slot_list import slot_list
from fairslot_schemas import Allocation, Flight

Format = Literal["csv", "json", "slot-list"]

ALLOCATION_COLUMNS = (
    *("seed", "flight", "carrier", "status", "slot", "slot_name", "phase", "delay", "controlled_departure"),
    *("entry", "callsign", "origin", "destination", "departure"),
)


def render(form: Format, allocations: Iterable[Allocation], flights: Sequence[Flight]) -> str:
    if form == "csv":
        return allocation_csv(allocations, flights)
    return "".join(allocation_json(a) if form == "json" else slot_list(a, flights) for a in allocations)


def allocation_json(allocation: Allocation) -> str:
    return allocation.model_dump_json() + "\n"


def allocation_csv(allocations: Iterable[Allocation], flights: Iterable[Flight]) -> str:
    return to_csv(ALLOCATION_COLUMNS, allocation_rows(allocations, flights))


def allocation_rows(allocations: Iterable[Allocation], flights: Iterable[Flight]) -> Iterator[Sequence[object]]:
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

    return (row for allocation in allocations for row in rows(allocation))
