"""Finds the FCA, or the set of them, that a user names: a GeoJSON or KML file, an illustrative one or an airport."""

import os
import re
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import TypeAdapter
from shapely.geometry.base import BaseGeometry

from fairslot.airspace.airports import Airports
from fairslot.airspace.fca import Fca
from fairslot.airspace.shapes import fca_shape
from fairslot.errors import InputError
from fairslot.files.json_file import parse_json
from fairslot.files.report import Report, naming, quote
from fairslot.files.source import open_source
from fairslot.files.text import decode, require_decoded
from fairslot.formats.fca_properties import fca_settings
from fairslot.formats.kml import kml_features
from fairslot.formats.known_airports import known_airports
from fairslot.formats.options import ReadOptions
from fairslot_schemas.base import FcaName
from fairslot_schemas.scenario import MAX_FCAS

_ILLUSTRATIVE = Path(__file__).with_name("illustrative.geojson")
_NAMING_PROPERTIES = ("name", "ident", "id")


def load_fcas(
    name: str | os.PathLike[str], airports: Airports | None = None, options: ReadOptions | None = None
) -> tuple[str, list[Fca]]:
    """A program's name, and its one or several FCAs.

    Takes a file (`file#NAME` for one feature of several, `file#A,B` for a set), an illustrative name or an airport.
    """
    name, airports, options, report = os.fspath(name), airports or known_airports(), options or ReadOptions(), Report()
    path, _, wanted = (name, "", "") if os.path.lexists(name) else name.partition("#")
    if re.search(r"[./\\]", path) or os.path.isfile(path):  # noqa: PTH113 (it never raises)
        with naming(path):
            found = _program(*_choose(_read(Path(path), options.encoding), wanted, path), airports, report)
        options.tell(report, path)
        return found
    illustrative: dict[str, list[_Feature]] = {}
    for feature in _read(_ILLUSTRATIVE, None):
        illustrative.setdefault(feature.named("program") or feature.named("name"), []).append(feature)
    if name.upper() in illustrative:
        return _program(name.upper(), _by_name(illustrative[name.upper()]), airports, report)
    try:
        code = airports.find(name).code
    except InputError:
        known = ", ".join(illustrative)
        raise InputError(f"--fca {quote(name)} is not a GeoJSON or KML file, an airport or one of {known}") from None
    return code, [Fca(code, destinations=frozenset([code]))]


def load_fca(name: str | os.PathLike[str], airports: Airports | None = None, options: ReadOptions | None = None) -> Fca:
    """As `load_fcas`, where only one will do."""
    program, fcas = load_fcas(name, airports, options)
    if fcas[1:]:
        raise InputError(f"--fca {quote(program)} is a set of {len(fcas)} FCAs, and one is needed here")
    return fcas[0]


@dataclass(frozen=True)
class _Feature:
    """As the file has it. Nothing is checked until the feature is chosen."""

    id: Any
    properties: dict[str, Any]
    geometry: Any

    def named(self, key: str) -> str:
        values = (value for name, value in self.properties.items() if name.strip().lower() == key)
        return next(filter(None, map(_as_name, values)), "")

    @property
    def names(self) -> list[str]:
        return [name for name in (*map(self.named, _NAMING_PROPERTIES), _as_name(self.id)) if name]

    @property
    def texts(self) -> list[str]:
        return [*self.names, *filter(None, map(_as_name, self.properties.values()))]


def _as_name(value: object) -> str:
    return str(value).strip() if isinstance(value, str | int) else ""


def _read(path: Path, encoding: str | None) -> list[_Feature]:
    text = decode(open_source(path).read(), encoding)
    value = {"features": kml_features(text)} if text.lstrip().startswith("<") else parse_json(text)
    if isinstance(value, dict) and (value.get("type") == "Topology" or "geometryType" in value):
        raise InputError(f"is {'Esri JSON' if 'geometryType' in value else 'TopoJSON'}; save it as GeoJSON")
    listed = value.get("features", [value]) if isinstance(value, dict) else value
    features = [
        _Feature(f.get("id"), f["properties"] if isinstance(f.get("properties"), dict) else {}, f.get("geometry", f))
        for f in (listed if isinstance(listed, list) else ())
        if isinstance(f, dict)
    ]
    if not features:
        raise InputError("is not a GeoJSON geometry, Feature, or FeatureCollection with a feature in it")
    return features


def _choose(features: list[_Feature], wanted: str, path: str) -> tuple[str, dict[str, list[_Feature]]]:
    """The program's name, and the features of each of its FCAs."""
    # A pin or a label beside the one shape is no second FCA.
    shapes = [feature for feature in features if next(_parts(feature.geometry), None)] or features
    if not wanted and not shapes[1:]:
        name = shapes[0].named("name") or Path(path).stem
        return name, {name: shapes}
    if wanted and (one := _called(shapes, wanted)):
        return next(iter(one)), one
    if wanted:
        each = [_called(shapes, name.strip()) for name in wanted.split(",")]
        chosen = {name: found for one in each for name, found in one.items()} if all(each) else {}
    else:
        chosen = _by_name(shapes) if all(feature.named("program") for feature in shapes) else {}
    programs = {feature.named("program") for found in chosen.values() for feature in found}
    if len(chosen) < 2 or "" in chosen or (len(programs) > 1 and not wanted):
        names = ", ".join(quote(feature.names[0] if feature.names else "") for feature in shapes[:20])
        raise InputError(
            f"holds the FCAs {names}; give each a name, and pick one as {path}#NAME, or a set as {path}#NAME,NAME"
        )
    return (len(programs) == 1 and programs.pop()) or Path(path).stem, chosen


def _called(shapes: list[_Feature], wanted: str) -> dict[str, list[_Feature]]:
    """The features that go by that name, under the file's spelling of it; or nothing."""
    chosen = [f for f in shapes if wanted in f.names] or [
        f for f in shapes if wanted.casefold() in map(str.casefold, f.texts)
    ]
    return {next(t for t in chosen[0].texts if t.casefold() == wanted.casefold()): chosen} if chosen else {}


def _by_name(features: list[_Feature]) -> dict[str, list[_Feature]]:
    named: dict[str, list[_Feature]] = {}
    for feature in features:
        named.setdefault(next(iter(feature.names), ""), []).append(feature)
    return named


def _program(name: str, chosen: dict[str, list[_Feature]], airports: Airports, report: Report) -> tuple[str, list[Fca]]:
    if len(chosen) > MAX_FCAS:
        raise InputError(f"has {len(chosen)} FCAs in one program, and the limit is {MAX_FCAS}")
    fcas: dict[str, Fca] = {}
    for each, features in chosen.items():
        with naming(quote(each)) if len(chosen) > 1 else nullcontext():
            fca = _fca(each, features, airports, report)
        # `--rate` finds an FCA in any letter case.
        if (other := fcas.setdefault(fca.name.casefold(), fca)) is not fca:
            raise InputError(f"has FCAs named {quote(other.name)} and {quote(each)}, which are too alike; rename one")
    return _for_urls(name, "program"), list(fcas.values())


def _for_urls(name: str, key: str) -> str:
    with naming(f"properties.{key}"):
        return TypeAdapter(FcaName).validate_python(require_decoded(name).replace("/", "-"))


def _fca(name: str, features: list[_Feature], airports: Airports, report: Report) -> Fca:
    settings, *others = (fca_settings(feature.properties, airports, report) for feature in features)
    if any(other != settings for other in others):
        raise InputError(f"has {len(features)} features named {quote(name)}, with different filters; rename one")
    if others:
        report.note(f"{len(features)} features are named {quote(name)}, and together they are the FCA")
    if not (parts := [_drawn(*part) for feature in features for part in _parts(feature.geometry)]):
        raise InputError("has no line and no area; draw a LineString or a Polygon")
    return Fca(_for_urls(name, "name"), fca_shape(parts, report.note), **settings)


def _parts(geometry: Any) -> Iterator[tuple[str, Any]]:
    """The kind and the coordinates of each single line and polygon."""
    match geometry:
        case {"type": "GeometryCollection", "geometries": list(members)}:
            for member in members:
                yield from _parts(member)
        case {"type": "MultiLineString" | "MultiPolygon" as kind, "coordinates": list(members)}:
            yield from ((kind.removeprefix("Multi"), member) for member in members)
        case {"type": "LineString" | "Polygon" as kind}:
            yield kind, geometry.get("coordinates")


def _drawn(kind: str, coordinates: Any) -> BaseGeometry:
    def line(points: Any) -> list[tuple[float, float]]:
        return [(float(east), float(north)) for east, north, *_ in points]

    try:
        with np.errstate(invalid="ignore"):  # NaN is refused later.
            if kind == "LineString":
                return shapely.LineString(line(coordinates))
            shell, *holes = map(line, coordinates)
            return shapely.Polygon(shell, holes)
    except (ValueError, TypeError, OverflowError, shapely.errors.ShapelyError):
        raise InputError(f"the coordinates do not make a {kind}") from None
