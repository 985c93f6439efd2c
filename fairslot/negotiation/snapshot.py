"""An allocation as it stands at one time: where each flight is, and what it can still do."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta

from fairslot.negotiation.state import AllocationInForce, Point, Slot
from fairslot_schemas import Flight

NO_TIME = timedelta()


class Snapshot:
    """Slots are known by their place in `slots`, which is in order of time."""

    def __init__(self, in_force: AllocationInForce, now: datetime) -> None:
        self.in_force, self.now = in_force, now
        self.slots: Sequence[Slot] = in_force.slots
        self.place_of: Mapping[str, int] = in_force.place_of
        self.flights: Mapping[str, Flight] = in_force.flights
        self.departed: Collection[str] = set(in_force.departed)

    def slot_of(self, flight: str) -> Slot | None:
        place = self.place_of.get(flight)
        return None if place is None else self.slots[place]

    def time_of(self, flight: str) -> datetime | None:
        place = self.place_of.get(flight)
        return None if place is None else self.slots[place].time

    def point_of(self, flight: str) -> Point | None:
        place = self.place_of.get(flight)
        return None if place is None else self.slots[place].point

    def earliest(self, flight: str) -> datetime:
        """The earliest slot that the flight can still make on its filed route: it cannot depart in the past."""
        listed = self.flights[flight]
        return listed.ready if listed.exempt else max(listed.ready, self.now + time_to_fca(listed))

    def is_late(self, flight: str) -> bool:
        """Whether it cannot make its slot, as it is delayed, or is now filed through another FCA."""
        slot, listed = self.slot_of(flight), self.flights[flight]
        if slot is None or listed.exempt or flight in self.departed:
            return False
        is_refiled = bool(slot.fca) and slot.fca != ((slot.route and slot.route.fca) or listed.fca)
        return is_refiled or _as_filed(slot) < listed.ready

    def has_left(self, flight: str, within: timedelta = NO_TIME) -> bool:
        if flight in self.departed:
            return True
        slot = self.slot_of(flight)
        on_its_way = slot is not None and _as_filed(slot) - self.now <= within + time_to_fca(self.flights[flight])
        return on_its_way and not self.is_late(flight)

    def is_frozen(self, flight: str) -> bool:
        return (self.flights[flight].exempt and flight in self.place_of) or self.has_left(flight, self.in_force.freeze)

    def is_waiting(self, flight: str) -> bool:
        """Whether it wants a slot and could still take one."""
        return not (flight in self.place_of or flight in self.departed or self.flights[flight].cancelled)

    def waiting(self) -> list[str]:
        return list(filter(self.is_waiting, self.flights))


def time_to_fca(flight: Flight) -> timedelta:
    return max(flight.entry - flight.departure, NO_TIME) if flight.departure else NO_TIME


def _as_filed(slot: Slot) -> datetime:
    """When the slot's flight would enter by its filed route, after the same departure."""
    return slot.time - route.offset if (route := slot.route) else slot.time
