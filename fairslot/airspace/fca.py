"""A Flow Constrained Area, and when each leg of a schedule enters it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from shapely.geometry.base import BaseGeometry

from fairslot.airspace.legs import Leg
from fairslot.airspace.tracks import Track
from fairslot_schemas import Flight


@dataclass(frozen=True)
class Fca:
    """A line or polygon in degrees east and north. With no geometry, flights enter on arriving."""

    name: str
    geometry: BaseGeometry | None = None
    origins: frozenset[str] | None = None
    destinations: frozenset[str] | None = None
    except_origins: frozenset[str] = frozenset()
    except_destinations: frozenset[str] = frozenset()
    headings: tuple[float, float] | None = None
    """The true headings on entry that count, clockwise from the first to the second."""
    taxi_out: timedelta = timedelta(minutes=15)
    taxi_in: timedelta = timedelta(minutes=5)

    def admits(self, origin: str, destination: str) -> bool:
        return (
            (self.origins is None or origin in self.origins)
            and (self.destinations is None or destination in self.destinations)
            and origin not in self.except_origins
            and destination not in self.except_destinations
        )

    def airborne(self, leg: Leg) -> tuple[timedelta, timedelta]:
        """How long after its departure the leg takes off, and how long it is then in the air."""
        block, taxi = leg.arrival - leg.departure, self.taxi_out + self.taxi_in
        # A short hop is in the air for at least half of its time.
        scale = min(1, block / 2 / taxi) if taxi else 1
        return self.taxi_out * scale, block - taxi * scale

    def entry(self, leg: Leg, fraction: float) -> datetime:
        """When the leg has flown that fraction of the distance between its airports."""
        taxiing, flying = self.airborne(leg)
        return leg.departure + timedelta(seconds=round((taxiing + flying * fraction).total_seconds()))


def flights_through(legs: Iterable[Leg], fca: Fca) -> list[Flight]:
    """The legs that enter the FCA, in order of entry, as scheduled: none is delayed or cancelled."""
    fractions: dict[tuple[str, str], float | None] = {}
    flights = []
    for leg in legs:
        route = leg.origin.code, leg.destination.code
        if not fca.admits(*route):
            continue
        if fca.geometry is None:
            flights.append(leg.as_scheduled(leg.arrival))
            continue
        if route not in fractions:
            fractions[route] = Track(leg.origin.position, leg.destination.position).enters(fca.geometry, fca.headings)
        if (fraction := fractions[route]) is not None:
            flights.append(leg.as_scheduled(fca.entry(leg, fraction)))
    return sorted(flights, key=lambda flight: (flight.entry, flight.id))
