"""Makes an FCA's shape from lines and polygons as they were drawn."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from fairslot.errors import InputError

_MOST_MENDED = 0.01
"""The share of its area by which mending may change a polygon."""


def fca_shape(drawn: Iterable[BaseGeometry], note: Callable[[str], None]) -> BaseGeometry:
    """The parts may touch or overlap, and may cross the 180th meridian."""
    parts: list[BaseGeometry] = []
    for part in drawn:
        west, south, east, north = part.bounds
        is_finite = np.isfinite(shapely.get_coordinates(part)).all()
        if not (is_finite and -360 <= west <= east <= 360 and -90 <= south <= north <= 90):
            raise InputError("the coordinates are not degrees in the order longitude, latitude")
        parts += on_the_map(_mended(_the_short_way(part, note), note))
    shape = shapely.union_all(parts) if parts[1:] else parts[0]
    shapely.prepare(shape)
    return shape


def _has_a_long_edge(part: BaseGeometry) -> bool:
    lines = shapely.get_rings(part) if isinstance(part, shapely.Polygon) else [part]
    spans = np.abs(np.concatenate([np.diff(shapely.get_coordinates(line)[:, 0]) for line in lines]))
    return bool(((spans > 180) & (spans < 360)).any())  # One of 360 degrees is a band round the world.


def _the_short_way(part: BaseGeometry, note: Callable[[str], None]) -> BaseGeometry:
    if not _has_a_long_edge(part):
        return part
    eastern = shapely.transform(part, lambda points: np.column_stack((points[:, 0] % 360, points[:, 1])))
    if _has_a_long_edge(eastern):
        note("an edge spans more than 180 degrees of longitude, and is taken the long way; cut the shape at 180")
        return part
    note(
        "an edge spans more than 180 degrees of longitude, and is taken the short way, over the 180th meridian; "
        "for the long way, add a point between its ends"
    )
    return eastern


def _mended(part: BaseGeometry, note: Callable[[str], None]) -> BaseGeometry:
    """Published boundaries often have a spike or a tiny loop. A bow tie has its corners in the wrong order."""
    if part.is_valid:
        return part
    mended, reason = shapely.make_valid(part, method="structure", keep_collapsed=False), shapely.is_valid_reason(part)
    if not (part.area and abs(mended.area - part.area) <= _MOST_MENDED * part.area):
        raise InputError(f"the {part.geom_type} is not valid: {reason}")
    note(f"the boundary has a small fault, which is mended: {reason}")
    return mended


def on_the_map(part: BaseGeometry) -> Sequence[BaseGeometry]:
    if part.bounds[0] >= -180 and part.bounds[2] <= 180:
        return [part]
    pieces = (translate(part, shift).intersection(shapely.box(-180, -90, 180, 90)) for shift in (-360, 0, 360))
    return [piece for piece in pieces if not piece.is_empty]
