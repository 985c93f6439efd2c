"""The shortest ways between two airports through each FCA of a set, and around them all."""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from fairslot.airspace.airports import Airport
from fairslot.airspace.fca import Fca
from fairslot.airspace.shapes import on_the_map
from fairslot.airspace.tracks import EARTH, Track, metres_between, towards
from fairslot_schemas.base import Point

CLEARANCE_METRES = 37_040
"""Twenty nautical miles. Without it, the shortest way through a gap would be the point where it touches the next."""
_METRES_IN_A_DEGREE = 111_195
_TRIED = 60
"""How many turning points are tried along each part of an FCA."""
_MOST_OTHER_GAPS, _MOST_TURNS = 18, 20
"""A flight has at most twenty options, and an option twenty turning points."""


class Detour(NamedTuple):
    """Distances are in units of the great circle between the airports."""

    fca: Fca | None
    """None for the way around."""
    length: float
    entry: float
    via: tuple[Point, ...]


class StormLine:
    """FCAs that all have a geometry. Whatever lies between them is taken to be closed."""

    def __init__(self, fcas: Sequence[Fca]) -> None:
        self._fcas = fcas
        self._shapes = {fca.name: fca.geometry for fca in fcas if fca.geometry is not None}
        self._gates = {name: np.array(list(_gates(shape))) for name, shape in self._shapes.items()}
        barrier = _joined(list(self._shapes.values()))
        self._corners = _corners(barrier)
        self._barrier = shapely.union_all(on_the_map(barrier.buffer(1e-4, quad_segs=1)))
        shapely.prepare(self._barrier)
        self._is_clear: dict[tuple[Point, Point], bool] = {}

    def ways(self, origin: Airport, destination: Airport) -> list[Detour]:
        """The direct way, those through other FCAs from the shortest, and the one around. None, if it enters no FCA."""
        start, end = origin.position, destination.position
        fcas = [fca for fca in self._fcas if fca.admits(origin.code, destination.code)]
        if not fcas or not (entered := self._entered(direct := Track(start, end), fcas)):
            return []
        (fraction, filed), *later = entered
        # An FCA that stands behind the first is in the way of every route.
        beside = [fca for fca in fcas if all(fca is not each for _, each in later)]
        through = filter(None, (self._through(start, end, fca, fcas, beside) for fca in fcas if fca is not filed))
        others = sorted(through, key=lambda way: way.length)[:_MOST_OTHER_GAPS]
        return [Detour(filed, 1, fraction, ()), *others, *filter(None, [self._around(start, end, direct.metres)])]

    def _entered(self, track: Track, fcas: Sequence[Fca]) -> list[tuple[float, Fca]]:
        fractions = ((track.enters(self._shapes[fca.name], fca.headings), fca) for fca in fcas)
        return sorted(((at, fca) for at, fca in fractions if at is not None), key=lambda pair: pair[0])

    def _through(self, start: Point, end: Point, gap: Fca, fcas: Sequence[Fca], beside: Sequence[Fca]) -> Detour | None:
        """With one turn, in the gap. It enters no other FCA before that, and none of those `beside` after."""
        gates, direct = self._gates[gap.name], metres_between(start, end)
        there, on = (EARTH.inv(*np.broadcast_to(airport, gates.shape).T, *gates.T)[2] for airport in (start, end))
        lengths = there + on
        for at in np.argsort(lengths, kind="stable"):
            gate = float(gates[at, 0]), float(gates[at, 1])
            # A track that ends just on a line may miss it by a rounding error.
            inbound = Track(start, towards(start, gate, 1_000))
            entered = self._entered(inbound, fcas)
            if entered and entered[0][1] is gap:
                others = [fca for fca in beside if fca is not gap]
                if not self._entered(Track(gate, end), others):
                    return Detour(gap, float(lengths[at]) / direct, entered[0][0] * inbound.metres / direct, (gate,))
        return None

    def _around(self, start: Point, end: Point, direct: float) -> Detour | None:
        """A* over the corners. There is no way if an airport is inside an FCA, or ringed by them."""
        paths: list[tuple[float, float, tuple[Point, ...]]] = [(direct, 0, (start,))]
        reached = set()
        while paths:
            _, flown, path = heapq.heappop(paths)
            if (here := path[-1]) in reached or (path[1:] and not self._can_fly(path[-2], here)):
                continue
            if here == end:
                return Detour(None, flown / direct, 0, path[1:-1]) if len(path) - 2 <= _MOST_TURNS else None
            reached.add(here)
            for point in {end, *self._corners} - reached:
                further = flown + metres_between(here, point)
                heapq.heappush(paths, (further + metres_between(point, end), further, (*path, point)))
        return None

    def _can_fly(self, start: Point, end: Point) -> bool:
        if (start, end) not in self._is_clear:
            self._is_clear[start, end] = not Track(start, end).meets(self._barrier)
        return self._is_clear[start, end]


def _gates(shape: BaseGeometry) -> Iterator[Point]:
    """The points at which a route may turn: clear of a line's ends or a polygon's edge, as far as its size allows."""
    parts = shapely.get_parts(shape)
    lines = shapely.line_merge(shapely.MultiLineString([p for p in parts if isinstance(p, shapely.LineString)]))
    for line in shapely.get_parts(lines):
        points = shapely.get_coordinates(shapely.segmentize(line, 0.1))
        along = np.append(0, np.cumsum(EARTH.line_lengths(*points.T)))
        margin = min(CLEARANCE_METRES, along[-1] / 2)
        tried = np.linspace(margin, along[-1] - margin, _TRIED)
        yield from zip(np.interp(tried, along, points[:, 0]), np.interp(tried, along, points[:, 1]), strict=True)
    for area in (part for part in parts if isinstance(part, shapely.Polygon)):
        core = area.buffer(-CLEARANCE_METRES / _METRES_IN_A_DEGREE)
        edge = shapely.line_interpolate_point(core.boundary, np.linspace(0, 1, _TRIED), normalized=True)
        yield from map(tuple, shapely.get_coordinates(area.representative_point() if core.is_empty else edge))


def _joined(shapes: Sequence[BaseGeometry]) -> BaseGeometry:
    """The shapes, with the shortest links that make them one. Over the 180th meridian it runs off the map."""
    west, _, east, _ = shapely.total_bounds(shapes)
    parts = list(shapely.get_parts(shapes))
    if east - west > 180:
        parts = [translate(part, 360) if part.centroid.x < 0 else part for part in parts]
    joined: BaseGeometry = parts.pop()
    while parts:
        nearest = parts.pop(int(np.argmin(shapely.distance(joined, parts))))
        link = [] if joined.intersects(nearest) else [shapely.shortest_line(joined, nearest)]
        joined = shapely.union_all([joined, nearest, *link])
    return joined


def _corners(barrier: BaseGeometry) -> list[Point]:
    """Those of its convex hull, each moved out from the middle by the clearance."""
    hull = barrier.convex_hull.simplify(0.05)
    middle = hull.centroid.x, hull.centroid.y
    return [towards(middle, (east, north), CLEARANCE_METRES) for east, north in shapely.get_coordinates(hull).tolist()]
