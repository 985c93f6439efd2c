"""A Flow Constrained Area, and when each leg of a schedule enters it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import shapely
from pyproj import Geod
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from fairslot.airspace.airports import Airport
from fairslot.airspace.legs import Leg
from fairslot_schemas import Flight

_EARTH = Geod(ellps="WGS84")
_STEP_METRES = 50_000
"""Between points this far apart, a straight line in degrees is within about 100 m of the great circle."""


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
            fractions[route] = _fraction_flown(leg.origin, leg.destination, fca.geometry, fca.headings)
        if (fraction := fractions[route]) is not None:
            flights.append(leg.as_scheduled(_entry(leg, fraction, fca)))
    return sorted(flights, key=lambda flight: (flight.entry, flight.id))


def _entry(leg: Leg, fraction: float, fca: Fca) -> datetime:
    block, taxi = leg.arrival - leg.departure, fca.taxi_out + fca.taxi_in
    # A short hop is in the air for at least half of its time.
    scale = min(1, block / 2 / taxi) if taxi else 1
    offset = fca.taxi_out * scale + (block - taxi * scale) * fraction
    return leg.departure + timedelta(seconds=round(offset.total_seconds()))


def _fraction_flown(
    origin: Airport, destination: Airport, area: BaseGeometry, headings: tuple[float, float] | None
) -> float | None:
    """How much of the route lies behind a flight when it first enters on a heading that counts."""
    start = origin.longitude, origin.latitude
    ends = *start, destination.longitude, destination.latitude
    azimuth, _, metres = _EARTH.inv(*ends)
    if metres == 0:
        return None
    points = np.array(_EARTH.npts(*ends, math.ceil(metres / _STEP_METRES) + 1, initial_idx=0, terminus_idx=0))
    points[:, 0] = np.unwrap(points[:, 0], period=360)
    route = shapely.LineString(points)
    # A route over the 180th meridian now runs off the map, where a copy of the area must meet it.
    areas = [area, translate(area, math.copysign(360, points[-1, 0]))] if abs(points[-1, 0]) > 180 else [area]
    along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    entries = (
        min(route.project(shapely.Point(point)) for point in shapely.get_coordinates(piece)[[0, -1]])
        for copy in areas
        if copy.intersects(route)
        for piece in shapely.get_parts(route.intersection(copy))
    )
    for distance in sorted(entries):
        fraction = float(np.interp(distance, along, np.linspace(0, 1, len(points))))
        heading = _EARTH.fwd(*start, azimuth, fraction * metres)[2] + 180
        if headings is None or (heading - headings[0]) % 360 <= ((headings[1] - headings[0]) % 360 or 360):
            return fraction
    return None
