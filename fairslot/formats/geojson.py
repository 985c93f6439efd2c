"""Finds the FCA that a user names: a GeoJSON file, an illustrative FCA or an airport."""

import difflib
import os
import re
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import TypeAdapter
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from fairslot.airspace.airports import Airports
from fairslot.airspace.fca import Fca
from fairslot.errors import InputError
from fairslot.files.json_file import read_json
from fairslot.files.report import naming, quote
from fairslot.files.source import open_source
from fairslot.formats.known_airports import known_airports
from fairslot_schemas.base import FcaName

_ILLUSTRATIVE = Path(__file__).with_name("illustrative.geojson")
_COMPASS = {
    "north": (270, 90),
    "east": (0, 180),
    "south": (90, 270),
    "west": (180, 360),
    "northeast": (0, 90),
    "southeast": (90, 180),
    "southwest": (180, 270),
    "northwest": (270, 360),
}
_AIRPORT_FILTERS = ("origins", "destinations", "except_origins", "except_destinations")
_PROPERTIES = ("name", "direction", "taxi_out", "taxi_in", *_AIRPORT_FILTERS)
_SYNONYMS = {"dest": "destinations", "heading": "direction", "headings": "direction"} | {
    name[:-1]: name for name in _AIRPORT_FILTERS
}


def load_fca(name: str | os.PathLike[str], airports: Airports | None = None) -> Fca:
    """Takes a GeoJSON file (`file#NAME` for one feature of several), an illustrative name or an airport."""
    name, airports = os.fspath(name), airports or known_airports()
    path, _, feature = (name, "", "") if os.path.lexists(name) else name.partition("#")
    if re.search(r"[./\\]", path) or os.path.isfile(path):  # noqa: PTH113 (it never raises)
        with naming(path):
            fcas = _read(Path(path), airports)
            chosen = [fca for fca in fcas if feature in ("", fca.name)]
            if len(chosen) != 1:
                names = ", ".join(quote(fca.name) for fca in fcas[:20])
                raise InputError(f"holds the FCAs {names}; give each a name, and pick one as {path}#NAME")
            return chosen[0]
    illustrative = {fca.name: fca for fca in _read(_ILLUSTRATIVE, airports)}
    if name.upper() in illustrative:
        return illustrative[name.upper()]
    try:
        code = airports.find(name).code
    except InputError:
        known = ", ".join(illustrative)
        raise InputError(f"--fca {quote(name)} is not a GeoJSON file, an airport or one of {known}") from None
    return Fca(code, destinations=frozenset([code]))


def _read(path: Path, airports: Airports) -> list[Fca]:
    value = read_json(open_source(path))
    features = value.get("features", [value]) if isinstance(value, dict) else None
    if not features or not isinstance(features, list) or not all(isinstance(f, dict) for f in features):
        raise InputError("is not a GeoJSON geometry, Feature, or FeatureCollection with a feature in it")
    return [_fca(feature, path.stem, airports) for feature in features]


def _fca(feature: dict[str, Any], default_name: str, airports: Airports) -> Fca:
    given = _properties(feature.get("properties") or {})
    settings: dict[str, Any] = {}
    for key, value in given.items():
        with naming(f"properties.{key}"):
            if key in _AIRPORT_FILTERS:
                codes = re.findall(r"[^\s,;]+", value) if isinstance(value, str) else value
                if not isinstance(codes, list):
                    raise InputError('is not a list of airports like ["EWR", "JFK"]')
                settings[key] = frozenset(airports.find(str(code).strip()).code for code in codes)
            elif key == "direction":
                settings["headings"] = _headings(value)
            elif key != "name":
                if not (isinstance(value, int | float) and 0 <= value <= 120):
                    raise InputError("is not a number of minutes from 0 to 120")
                settings[key] = timedelta(minutes=value)
    with naming("properties.name"):
        name = TypeAdapter(FcaName).validate_python(str(given.get("name", default_name)).strip())
    return Fca(name, _geometry(feature.get("geometry", feature)), **settings)


def _properties(properties: Any) -> dict[str, Any]:
    """Drawing tools add properties of their own, so only what looks like a misspelt filter is refused."""
    if not isinstance(properties, dict):
        raise InputError("properties is not an object")
    given = {}
    for key, value in properties.items():
        name = re.sub(r"[\s-]", "_", key.strip().lower())
        if (name := _SYNONYMS.get(name, name)) in _PROPERTIES:
            if value not in (None, "", []):
                given[name] = value
        elif meant := difflib.get_close_matches(name, _PROPERTIES[1:], 1, 0.75):
            raise InputError(f"the property {quote(key)} is not known; is it {meant[0]!r}?")
    return given


def _headings(value: Any) -> tuple[float, float] | None:
    match value:
        case str():
            word = re.sub(r"[\s-]|bound$", "", value.strip().lower())
            for point, headings in _COMPASS.items():
                if word in (point, re.sub("orth|outh|ast|est", "", point)):
                    return headings
            if word in ("any", "all", "both"):
                return None
        case [int() | float() as first, int() | float() as last] if first != last:
            if 0 <= first <= 360 and 0 <= last <= 360:
                return first, last
    raise InputError(f"{quote(str(value))} is not one of {', '.join(_COMPASS)}, or two headings like [45, 135]")


def _geometry(value: Any) -> BaseGeometry:
    kind = value.get("type") if isinstance(value, dict) else None
    if kind not in ("LineString", "MultiLineString", "Polygon", "MultiPolygon"):
        raise InputError(f"the geometry's type is {quote(str(kind))}; draw a LineString or a Polygon")
    try:
        with np.errstate(invalid="ignore"):  # NaN is refused below.
            geometry = shapely.force_2d(shape(value))
    except (ValueError, TypeError, LookupError, OverflowError, shapely.errors.ShapelyError):
        raise InputError(f"the coordinates do not make a {kind}") from None
    west, south, east, north = geometry.bounds
    if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
        raise InputError("the coordinates are not degrees in GeoJSON's order, [longitude, latitude]")
    if not geometry.is_valid:
        raise InputError(f"the {kind} is not valid: {shapely.is_valid_reason(geometry)}")
    shapely.prepare(geometry)
    return geometry
