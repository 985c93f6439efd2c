"""What a map needs to know of some FCAs and the flights through them."""

from collections import Counter
from collections.abc import Iterable, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from fairslot.airspace.fca import Fca
from fairslot.airspace.legs import Leg
from fairslot_schemas import Geography
from fairslot_schemas.base import Point

_MOST_POINTS, _MOST_AIRPORTS = 2_000, 1_000
"""What a `Geography` holds."""


def geography_of(fcas: Sequence[Fca], legs: Iterable[Leg]) -> Geography | None:
    """With the busiest airports, and the shapes simplified until they fit. An airport's FCA has no shape to show."""
    shapes = {fca.name: fca.geometry for fca in fcas if fca.geometry is not None}
    if not shapes:
        return None
    used = Counter((end.code, end.position) for leg in legs for end in (leg.origin, leg.destination))
    airports = {code: _rounded(*position) for (code, position), _ in sorted(used.most_common(_MOST_AIRPORTS))}
    for degrees in (0, 0.001, 0.004, 0.016, 0.064, 0.25, 1):
        lines = {name: _lines(shape.simplify(degrees) if degrees else shape) for name, shape in shapes.items()}
        if sum(len(line) + 1 for each in lines.values() for line in each) <= _MOST_POINTS:
            return Geography(fcas=lines, airports=airports)
    return None


def _lines(shape: BaseGeometry) -> tuple[tuple[Point, ...], ...]:
    parts = shapely.get_parts(shape)
    lines = (line for part in parts for line in (shapely.get_rings(part) if part.area else [part]))
    return tuple(tuple(_rounded(*point) for point in shapely.get_coordinates(line).tolist()) for line in lines)


def _rounded(east: float, north: float) -> Point:
    return round(east, 4), round(north, 4)
