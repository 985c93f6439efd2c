"""Programs in series: a flight that two of them cover obeys the higher."""

from collections.abc import Container, Iterable, Mapping
from datetime import timedelta
from typing import NamedTuple

from fairslot_schemas import Allocation, Flight


class Control(NamedTuple):
    program: str
    delay: timedelta | None
    """From the scheduled departure. None while the flight is not to fly."""


def controls(
    program: str, covered: Iterable[Flight], in_force: Allocation | None, around: Container[str] = ()
) -> dict[str, Control]:
    """When a program has each of its flights depart. `around` are those that fly without a slot."""
    assignments, unassigned = (in_force.assignments, set(in_force.unassigned)) if in_force else ((), set())
    delays = {given.flight: timedelta(minutes=given.delay) for given in assignments if given.phase != "exempt"}

    def delay(flight: Flight) -> timedelta | None:
        if flight.cancelled or (flight.id in unassigned and not (flight.exempt or flight.id in around)):
            return None
        # A flight that is late for its slot will mostly get another, so it is expected when it is ready.
        return max(flight.ready - flight.entry, delays.get(flight.id, timedelta()))

    return {flight.id: Control(program, delay(flight)) for flight in covered}


def as_controlled(listed: Iterable[Flight], above: Mapping[str, Control]) -> list[Flight]:
    """A lower program's list.

    A flight that is not to fly is cancelled there, which frees its slot. It stays exempt, and so claims no share.
    """

    def exempt(flight: Flight, delay: timedelta | None) -> Flight:
        entry = flight.entry + delay if delay else None
        return flight.model_copy(update={"exempt": True, "cancelled": delay is None, "earliest_entry": entry})

    return [exempt(flight, above[flight.id].delay) if flight.id in above else flight for flight in listed]


def with_two_departures(allocations: Iterable[Allocation]) -> tuple[str, ...]:
    """The flights whose slots in these programs ask for different departures. An exempt slot asks for none."""
    delays: dict[str, set[float]] = {}
    for allocation in allocations:
        for given in allocation.assignments:
            if given.phase != "exempt":
                delays.setdefault(given.flight, set()).add(given.delay)
    return tuple(sorted(name for name, asked in delays.items() if len(asked) > 1))
