"""The properties of a drawn FCA that say which flights count. Files have many others of their own."""

import difflib
import re
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from fairslot.airspace.airports import Airports
from fairslot.errors import InputError
from fairslot.files.cells import to_number
from fairslot.files.report import Report, naming, quote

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
_PROPERTIES = ("direction", "taxi_out", "taxi_in", *_AIRPORT_FILTERS)
_SYNONYMS = {"dest": "destinations", "heading": "direction", "headings": "direction"} | {
    name[:-1]: name for name in _AIRPORT_FILTERS
}


def fca_settings(properties: Mapping[str, Any], airports: Airports, report: Report) -> dict[str, Any]:
    """Fields for an `Fca`. A property that is only like one of ours may be the file's own, so it stops nothing."""
    given = {re.sub(r"[\s-]", "_", key.strip().lower()): v for key, v in properties.items() if v not in (None, "", [])}
    settings: dict[str, Any] = {}
    for key, value in given.items():
        if key in _PROPERTIES:
            with naming(f"properties.{key}"):
                settings |= _setting(key, value, airports)
        elif (meant := _SYNONYMS.get(key)) and meant not in given:
            try:
                settings |= _setting(meant, value, airports)
            except InputError as error:
                report.note(f"the property {quote(key)} is not read as {meant}: {error}")
        elif close := difflib.get_close_matches(key[:40], _PROPERTIES, 1, 0.75):
            report.note(f"the property {quote(key)} is not read; is it {close[0]!r}?")
    return settings


def _setting(key: str, value: Any, airports: Airports) -> dict[str, Any]:
    if key == "direction":
        return {"headings": _headings(value)}
    if key in _AIRPORT_FILTERS:
        codes = re.findall(r"[^\s,;\[\]\"']+", value) if isinstance(value, str) else value
        if not isinstance(codes, list):
            raise InputError('is not a list of airports like ["EWR", "JFK"]')
        return {key: frozenset(airports.find(str(code).strip()).code for code in codes)}
    if (minutes := to_number(str(value)[:20])) is None or not 0 <= minutes <= 120:
        raise InputError("is not a number of minutes from 0 to 120")
    return {key: timedelta(minutes=minutes)}


def _headings(value: Any) -> tuple[float, float] | None:
    word = re.sub(r"[\s-]|bound$", "", str(value).strip().lower())
    for point, headings in _COMPASS.items():
        if word in (point, re.sub("orth|outh|ast|est", "", point)):
            return headings
    if word in ("any", "all", "both"):
        return None
    ends = value if isinstance(value, list) else re.findall(r"(?:(?<![0-9 ])-)?[0-9.]+", str(value)[:40])
    match [to_number(str(end)[:20]) for end in ends]:
        case [float(first), float(last)] if first != last and 0 <= first <= 360 and 0 <= last <= 360:
            return first, last
    raise InputError(f"{quote(str(value))} is not one of {', '.join(_COMPASS)}, or two headings like [45, 135]")
