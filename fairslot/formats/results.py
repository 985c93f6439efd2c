"""Results as CSV, JSON and the FAA's slot list."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from fairslot.allocation.routes import way_around
from fairslot.files.writing import to_csv
from fairslot.formats.faa.slot_list import has_routes, slot_list
from fairslot_schemas import Allocation, Flight, Scenario

Format = Literal["csv", "json", "slot-list"]

ALLOCATION_COLUMNS = (
    *("seed", "flight", "carrier", "status", "slot", "slot_name", "phase", "delay", "controlled_departure"),
    *("entry", "callsign", "origin", "destination", "departure"),
)


def render(
    form: Format, allocations: Iterable[Allocation], flights: Sequence[Flight], around: Mapping[str, str] | None = None
) -> str:
    if form == "csv":
        return allocation_csv(allocations, flights, around)
    return "".join(allocation_json(a) if form == "json" else slot_list(a, flights) for a in allocations)


def allocation_json(allocation: Allocation) -> str:
    return allocation.model_dump_json() + "\n"


def allocation_csv(
    allocations: Iterable[Allocation], flights: Iterable[Flight], around: Mapping[str, str] | None = None
) -> str:
    return to_csv(*allocation_rows(allocations, flights, around))


def ways_around(scenario: Scenario) -> dict[str, str]:
    """The option that each flight takes if it gets no slot, where it has one."""
    flights = {flight.id: flight for flight in scenario.flights}
    listed = (routes for submission in scenario.preferences.values() for routes in submission.routes)
    return {routes.flight: way[1].route for routes in listed if (way := way_around(flights[routes.flight], routes))}


def allocation_rows(
    allocations: Iterable[Allocation], flights: Iterable[Flight], around: Mapping[str, str] | None = None
) -> tuple[Sequence[str], list[Sequence[object]]]:
    """The columns, and a row for each flight of each allocation, the unassigned and the cancelled too."""
    by_id, around = {flight.id: flight for flight in flights}, around or {}
    rows: list[Sequence[object]] = []
    is_routed = any(flight.fca for flight in by_id.values())

    def add(seed: int, name: str, status: str, given: Sequence[object], fca: str | None, route: str | None) -> None:
        flight = by_id[name]
        planned = (flight.entry, flight.callsign, flight.origin, flight.destination, flight.departure)
        rows.append((seed, flight.id, flight.carrier, status, *given, *planned, fca, route))

    for allocation in allocations:
        is_routed = is_routed or has_routes(allocation)
        for a in allocation.assignments:
            given = a.slot, a.slot_name, a.phase, round(a.delay, 2), a.controlled_departure
            add(allocation.seed, a.flight, "assigned", given, a.fca, a.route)
        for name in allocation.unassigned:
            add(allocation.seed, name, "unassigned", [None] * 5, None, around.get(name))
        for name in allocation.cancelled:
            add(allocation.seed, name, "cancelled", [None] * 5, None, None)
    return ((*ALLOCATION_COLUMNS, "fca", "route"), rows) if is_routed else (ALLOCATION_COLUMNS, [r[:-2] for r in rows])
