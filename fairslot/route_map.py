"""A picture of a program's FCAs and its flights' routes. It needs the extras `files` and `study`."""

import io
import json
import math
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import cycle, pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from fairslot.airspace.tracks import Track
from fairslot.data import outlines
from fairslot_schemas import Flight, Geography, RouteOption
from fairslot_schemas.base import Point

# Okabe and Ito's. Each FCA is also named beside its line, so that colour carries no meaning alone.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_GREY = "#555555"
_MOST_NAMED = 24
_Path = tuple[str | None, tuple[Point, ...]]
"""The FCA that a route is metered at, if any, and its points from airport to airport."""
_Line = NDArray[np.float64]


def route_map(
    geography: Geography,
    flights: Sequence[Flight],
    options: Mapping[str, Sequence[RouteOption]] | None = None,
    *,
    taken: Mapping[str, str | None] | None = None,
    labels: Mapping[str, str] | None = None,
    title: str = "",
) -> Figure:
    """Each flight's filed route in the colour of its FCA, and its other options faintly.

    With `taken`, which has the name of a flight's option or None for its filed route, only those routes are drawn.
    `labels` has a text to stand under an FCA's name, such as its load against its rate.
    """
    flown, spare = Counter[_Path](), Counter[_Path]()
    for flight in flights:
        for path, is_flown in _paths(geography, flight, (options or {}).get(flight.id, ()), taken):
            (flown if is_flown else spare)[path] += 1
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    axes = figure.subplots()
    colours = dict(zip(sorted(geography.fcas), cycle(_COLOURS)))
    shapes = {name: [np.array(line) for line in lines if line] for name, lines in geography.fcas.items()}
    view = _View([line for lines in shapes.values() for line in lines], [*flown, *spare])
    view.frame(axes)
    axes.add_collection(LineCollection(view.copies(_outlines()), colors="#bbbbbb", linewidths=0.5, zorder=1))
    _draw_routes(axes, view, spare, colours, alpha=0.12, widening=0)
    _draw_routes(axes, view, flown, colours, alpha=0.6, widening=0.3)
    _draw_airports(axes, view, geography, flights)
    for name, lines in shapes.items():
        for line in view.copies(lines):
            axes.plot(*line.T, color=colours[name], linewidth=4, solid_capstyle="butt", path_effects=_edge(6), zorder=5)
        if lines:
            place = view.near(max(lines, key=len))
            text = "\n".join(filter(None, (name, (labels or {}).get(name))))
            box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": colours[name], "alpha": 0.92}
            middle = (place.min(axis=0) + place.max(axis=0)) / 2
            _write(axes, text, middle, (-10, 0), ha="right", va="center", fontsize=8, bbox=box, zorder=7)
    keys: list[tuple[str, dict[str, Any]]] = [("Filed route" if taken is None else "Route taken", {"linewidth": 1.5})]
    keys += [("Other option", {"linewidth": 0.6, "alpha": 0.4})] if spare else []
    keys += [("Way around", {"linewidth": 1, "linestyle": "--"})] * any(not fca for fca, _ in (*flown, *spare))
    handles = [Line2D([], [], color=_GREY, label=name, **looks) for name, looks in keys]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    axes.set_title(title, loc="left", fontsize=10, parse_math=False)
    return figure


def picture(figure: Figure, form: str) -> bytes:
    """As `png` or `svg`. The same figure gives the same bytes."""
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "fairslot", "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=form, dpi=130, metadata={"Date": None} if form == "svg" else None)
    return file.getvalue()


def _paths(
    geography: Geography, flight: Flight, options: Sequence[RouteOption], taken: Mapping[str, str | None] | None
) -> Iterator[tuple[_Path, bool]]:
    """The flight's routes that can be drawn, each with whether it is flown."""
    start, end = (geography.airports.get(code or "") for code in (flight.origin, flight.destination))
    if not (start and end) or (taken is not None and flight.id not in taken):
        return
    filed = flight.fca or next(iter(geography.fcas), None)
    name = None if taken is None else taken[flight.id]
    if not any(option.route == name for option in options):
        yield (filed, (start, end)), True
    for option in options:
        fca = None if option.avoids_fca else option.fca or filed
        # With no turning point, a route that leaves the filed one would be drawn on top of it.
        is_known = bool(option.via) or fca == filed
        if is_known and (option.route == name or (taken is None and option.via)):
            yield (fca, (start, *option.via, end)), option.route == name


class _View:
    """Plain degrees, so that a drawn FCA's edges are straight, with longitudes counted near the FCAs."""

    def __init__(self, shapes: Sequence[_Line], paths: Iterable[_Path]) -> None:
        self._east = float(shapes[0][0, 0]) if shapes else 0
        turns = [np.array(points[1:-1]) for _, points in paths if points[2:]]
        points = np.concatenate([self.near(line) for line in (*shapes, *turns)] or [np.zeros((1, 2))])
        low, high = points.min(axis=0), points.max(axis=0)
        self._middle = (low + high) / 2
        self._squeeze = max(math.cos(math.radians(self._middle[1])), 0.2)
        height = max((high[1] - low[1]) * 1.7, (high[0] - low[0]) * self._squeeze * 1.2, 8)
        self._half = np.array([1.5 * height / self._squeeze, height]) / 2

    def near(self, line: _Line) -> _Line:
        return np.asarray(line + np.array([360 * round((self._east - line[:, 0].mean()) / 360), 0]))

    def copies(self, lines: Iterable[_Line]) -> list[_Line]:
        """Those that may be seen, on either side of the 180th meridian."""
        low, high = self._middle - self._half, self._middle + self._half
        shifted = (line + np.array([shift, 0]) for line in lines for shift in (-360, 0, 360))
        return [line for line in shifted if (line.min(axis=0) <= high).all() and (line.max(axis=0) >= low).all()]

    def frame(self, axes: Axes) -> None:
        (west, south), (east, north) = self._middle - self._half, self._middle + self._half
        axes.set(xlim=(west, east), ylim=(south, north), aspect=1 / self._squeeze)
        axes.xaxis.set_major_formatter(lambda degrees, _: _compass((degrees + 180) % 360 - 180, "EW"))
        axes.yaxis.set_major_formatter(lambda degrees, _: _compass(degrees, "NS"))
        axes.tick_params(labelsize=8)
        axes.grid(visible=False)


def _draw_routes(
    axes: Axes, view: _View, counts: Counter[_Path], colours: Mapping[str, str], alpha: float, widening: float
) -> None:
    lines, looks = [], []
    for (fca, points), count in counts.items():
        whole = np.concatenate([Track(start, end).points for start, end in pairwise(points)])
        whole[:, 0] = np.unwrap(whole[:, 0], period=360)
        for line in view.copies([whole]):
            lines.append(line)
            looks.append((colours.get(fca or "", _GREY), 0.5 + widening * math.sqrt(count), "-" if fca else "--"))
    if lines:
        colour, width, style = map(list, zip(*looks, strict=True))
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, linestyles=style, alpha=alpha))


def _draw_airports(axes: Axes, view: _View, geography: Geography, flights: Sequence[Flight]) -> None:
    """The busiest are named, where there is room."""
    used = Counter(code for flight in flights for code in (flight.origin, flight.destination) if code)
    named: list[_Line] = []
    room = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1) / 30
    for code, _ in used.most_common():
        for (point,) in view.copies([np.array([geography.airports[code]])] if code in geography.airports else []):
            axes.plot(*point, marker="o", markersize=2.5, color="#222222", zorder=6)
            if len(named) < _MOST_NAMED and all((abs(point - other) > room).any() for other in named):
                named.append(point)
                _write(axes, code, point, (3, 3), fontsize=7, path_effects=_edge(2), clip_on=True, zorder=6)


def _write(axes: Axes, text: str, place: _Line, offset: Point, **looks: Any) -> None:
    axes.annotate(text, (place[0], place[1]), offset, textcoords="offset points", parse_math=False, **looks)


def _edge(width: float) -> list[Any]:
    return [withStroke(linewidth=width, foreground="white")]


def _compass(degrees: float, letters: str) -> str:
    return f"{abs(degrees):g}° {letters[int(degrees < 0)]}"


@cache
def _outlines() -> list[_Line]:
    return [np.array(line) for line in json.loads(outlines().read_bytes())["coordinates"]]
