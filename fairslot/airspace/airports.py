"""Airports by code, from the `airportsdata` package, with what it lacks for the years since 1987."""

import csv
import math
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from fairslot.errors import InputError

_Place = tuple[str, float, float, str]

_CLOSED: tuple[_Place, ...] = (
    ("PFN", 30.21, -85.68, "America/Chicago"),  # Panama City, Florida, until 2010
    ("ISN", 48.18, -103.64, "America/Chicago"),  # Williston, until 2019
)
_RENAMED = (("PBI", "DJT", "KPBI", "KDJT"),)


@dataclass(frozen=True, slots=True)
class Airport:
    code: str
    latitude: float
    longitude: float
    zone: tzinfo


def kilometres(a: Airport, b: Airport) -> float:
    """Along a great circle, on a sphere."""
    north_a, north_b, east = map(math.radians, (a.latitude, b.latitude, b.longitude - a.longitude))
    cosine = math.sin(north_a) * math.sin(north_b) + math.cos(north_a) * math.cos(north_b) * math.cos(east)
    return 6371 * math.acos(max(-1, min(1, cosine)))


@dataclass
class Airports:
    """Finds an airport by its IATA or ICAO code, in any letter case."""

    _own: dict[str, tuple[float, float, tzinfo | None]] = field(default_factory=dict)
    _aliases: dict[str, str] = field(default_factory=dict)
    _found: dict[str, Airport] = field(default_factory=dict)

    def add(self, code: str, latitude: float, longitude: float, zone: tzinfo | None = None) -> None:
        """With no zone, it takes that of the nearest known airport."""
        self._own[code] = latitude, longitude, zone
        self._found.clear()

    def alias(self, other: str, code: str) -> None:
        self._aliases[other] = code

    def find(self, code: str) -> Airport:
        if code not in self._found:
            name = code.upper().removesuffix(".0")
            self._found[code] = self._look_up(self._aliases.get(name, name))
        return self._found[code]

    def _look_up(self, code: str) -> Airport:
        place = _maintained().get(code)
        code = place[0] if place and code not in self._own else code
        if code in self._own:
            latitude, longitude, zone = self._own[code]
            return Airport(code, latitude, longitude, zone or _nearest_zone(latitude, longitude))
        if place:
            return Airport(code, place[1], place[2], ZoneInfo(place[3]))
        if len(code) == 5 and code.isdigit():
            raise InputError(
                "airports are given as BTS's five-digit ids; download its Master Coordinate table from "
                "TranStats and pass it as --airports"
            )
        raise InputError(f"airport {code[:20]!r} is not known; add it with --airports (code,lat,lon,tz)")


def _nearest_zone(latitude: float, longitude: float) -> tzinfo:
    squeeze = math.cos(math.radians(latitude))
    nearest = min(_maintained().values(), key=lambda p: math.hypot(p[1] - latitude, (p[2] - longitude) * squeeze))
    return ZoneInfo(nearest[3])


@cache
def _maintained() -> dict[str, _Place]:
    places = {place[0]: place for place in _CLOSED}
    # The package's own loader takes three times as long, and gives one kind of code at a time.
    with files("airportsdata").joinpath("airports.csv").open(encoding="utf-8") as file:
        rows = csv.reader(file)
        icao, iata, state, lat, lon, tz = map(next(rows).index, ("icao", "iata", "subd", "lat", "lon", "tz"))
        for row in rows:
            # The package puts most of Indiana on New York's time, but it kept no summer time until 2006.
            indiana = row[state] == "Indiana" and row[tz] == "America/New_York"
            zone = "America/Indiana/Indianapolis" if indiana else row[tz]
            place = row[iata] or row[icao], float(row[lat]), float(row[lon]), zone
            places[row[icao]] = places[place[0]] = place
    for codes in _RENAMED:
        place = next(places[code] for code in codes if code in places)
        places.update(dict.fromkeys(codes, (codes[0], *place[1:])))
    return places
