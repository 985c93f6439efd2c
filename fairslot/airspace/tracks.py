"""Great circles, and where they meet a shape that is drawn in degrees."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from pyproj import Geod
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from fairslot_schemas.base import Point

EARTH = Geod(ellps="WGS84")
_STEP_METRES = 50_000
"""Between points this far apart, a straight line in degrees is within about 100 m of the great circle."""


def metres_between(start: Point, end: Point) -> float:
    return float(EARTH.inv(*start, *end)[2])


def towards(start: Point, end: Point, beyond: float) -> Point:
    """The point that many metres past the end of the great circle."""
    azimuth, _, metres = EARTH.inv(*start, *end)
    east, north, _ = EARTH.fwd(*start, azimuth, metres + beyond)
    return east, north


class Track:
    """The great circle from one point to another. Over the 180th meridian, its longitudes run on off the map."""

    def __init__(self, start: Point, end: Point) -> None:
        self._start = start
        self._azimuth, _, self.metres = EARTH.inv(*start, *end)
        count = max(math.ceil(self.metres / _STEP_METRES), 1) + 1
        self.points = np.array(EARTH.npts(*start, *end, count, initial_idx=0, terminus_idx=0))
        if np.ptp(self.points[:, 0]) > 180:
            self.points[:, 0] = np.unwrap(self.points[:, 0], period=360)
        self._line = shapely.LineString(self.points)

    def meets(self, area: BaseGeometry) -> bool:
        return any(True for _ in self._met(area))

    def enters(self, area: BaseGeometry, headings: tuple[float, float] | None) -> float | None:
        """How much of the track lies behind a flight when it first enters on a heading that counts."""
        entries = [
            min(self._line.project(shapely.Point(point)) for point in shapely.get_coordinates(piece)[[0, -1]])
            for copy in self._met(area)
            for piece in shapely.get_parts(self._line.intersection(copy))
        ]
        for distance in sorted(entries):
            along = np.append(0, np.hypot(*np.diff(self.points, axis=0).T).cumsum())
            fraction = float(np.interp(distance, along, np.linspace(0, 1, len(self.points))))
            heading = EARTH.fwd(*self._start, self._azimuth, fraction * self.metres)[2] + 180
            if headings is None or (heading - headings[0]) % 360 <= ((headings[1] - headings[0]) % 360 or 360):
                return fraction
        return None

    def _met(self, area: BaseGeometry) -> Iterator[BaseGeometry]:
        """The area, and its copy off the map, if the track meets them."""
        last = self.points[-1, 0]
        copies = [area, translate(area, math.copysign(360, last))] if abs(last) > 180 else [area]
        return (copy for copy in copies if self.metres and copy.intersects(self._line))
