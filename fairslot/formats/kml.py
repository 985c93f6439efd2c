"""KML, as Google Earth saves it, turned into GeoJSON's features."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from fairslot.errors import InputError
from fairslot.files.xml_file import parse_xml, text_at


def kml_features(text: str) -> list[dict[str, Any]]:
    """The coordinates stay text, so that a fault in one placemark does not concern the others."""
    if not (placemarks := list(parse_xml(text).iter("Placemark"))):
        raise InputError("is XML with no KML Placemark in it")
    return [{"properties": _properties(placemark), "geometry": _geometry(placemark)} for placemark in placemarks]


def _properties(placemark: Element) -> dict[str, str]:
    typed = {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
    untyped = {data.get("name", ""): text_at(data, "value") for data in placemark.iter("Data")}
    return typed | untyped | ({"name": name} if (name := text_at(placemark, "name")) else {})


def _geometry(parent: Element) -> dict[str, Any]:
    parts: list[dict[str, Any]] = []
    for shape in parent:
        if shape.tag == "MultiGeometry":
            parts.append(_geometry(shape))
        elif shape.tag == "Polygon":
            rings = (*shape.iterfind("outerBoundaryIs/LinearRing"), *shape.iterfind("innerBoundaryIs/LinearRing"))
            parts.append({"type": "Polygon", "coordinates": list(map(_points, rings))})
        elif shape.tag == "LinearRing":
            parts.append({"type": "Polygon", "coordinates": [_points(shape)]})
        elif shape.tag == "LineString":
            parts.append({"type": "LineString", "coordinates": _points(shape)})
    return {"type": "GeometryCollection", "geometries": parts}


def _points(line: Element) -> list[list[str]]:
    text = re.sub(r" ?, ?", ",", " ".join(text_at(line, "coordinates").split()))
    return [point.split(",") for point in text.split()]
