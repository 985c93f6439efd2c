"""Compression: flights move up into slots that would go unused, and the carrier that gave one up gains first."""

from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from typing import Protocol, TypeVar

Flight = TypeVar("Flight", bound=Hashable)
Carrier = TypeVar("Carrier", bound=Hashable)
Owner = TypeVar("Owner", bound=Hashable, covariant=True)


class Slots(Protocol[Flight, Owner]):
    """Slots by their place in order of time. A live program and the study each keep them in their own way."""

    def flight_in(self, place: int) -> Flight | None: ...

    def is_open(self, place: int) -> bool: ...

    def owner(self, place: int) -> Owner | None: ...

    def line(self, flights: Sequence[Flight], settled: Container[Flight]) -> Callable[[int], Flight | None]:
        """For ever later places, finds the first of these flights that is not settled and would gain by it."""

    def move_up(self, flight: Flight, place: int, *, own: bool) -> None:
        """The slot that the flight leaves passes to the owner of the one that it takes."""


def sweep(
    slots: Slots[Flight, Carrier],
    places: Iterable[int],
    movable: Sequence[Flight],
    fleets: Mapping[Carrier, Sequence[Flight]],
) -> None:
    """An open slot goes to the first of its owner's fleet that can use it, and otherwise to the first of `movable`.

    The slot that this frees has its turn later in the same sweep.
    """
    settled: set[Flight] = set()
    anyone = slots.line(movable, settled)
    lines: dict[Carrier, Callable[[int], Flight | None]] = {}
    for place in places:
        flight = slots.flight_in(place)
        if slots.is_open(place):
            own = None
            if (owner := slots.owner(place)) is not None:
                if owner not in lines:
                    lines[owner] = slots.line(fleets.get(owner, ()), settled)
                own = lines[owner](place)
            if (flight := anyone(place) if own is None else own) is not None:
                slots.move_up(flight, place, own=own is not None)
        if flight is not None:
            settled.add(flight)
