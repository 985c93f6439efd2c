"""A scheduled flight between two airports, before any FCA is drawn."""

from datetime import datetime, timedelta
from typing import NamedTuple

from fairslot.airspace.airports import Airport, kilometres
from fairslot_schemas import Flight


class Leg(NamedTuple):
    """The schedule, and apart from it what happened on the day. Times are UTC, gate to gate."""

    id: str
    """Unique in its file, the same on every reading, and the id of its `Flight` through any FCA."""
    carrier: str
    callsign: str | None
    origin: Airport
    destination: Airport
    departure: datetime
    arrival: datetime
    seats: int | None = None
    tail: str | None = None
    marketing_carrier: str | None = None
    exempt: bool = False
    departure_delay: timedelta | None = None
    """History: how late it left the gate. Negative if early; None if not recorded."""
    cancelled: bool = False
    """History: it was cancelled in the end."""

    def as_scheduled(self, entry: datetime) -> Flight:
        """The flight as it was planned, with nothing of its history."""
        return Flight(
            id=self.id,
            carrier=self.carrier,
            entry=entry,
            seats=self.seats,
            exempt=self.exempt,
            callsign=self.callsign,
            origin=self.origin.code,
            destination=self.destination.code,
            departure=self.departure,
        )


def estimated_block_time(origin: Airport, destination: Airport) -> timedelta:
    """Forty minutes for taxiing, climb and approach, and the distance at 800 km/h."""
    return timedelta(minutes=round(40 + 60 * kilometres(origin, destination) / 800))
