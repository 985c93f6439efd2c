"""Airports by code, and the distances between them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from zoneinfo import ZoneInfo

from fairslot.errors import InputError

Place = tuple[str, float, float, str]
"""An airport's own code, its latitude and longitude, and the name of its zone."""


@dataclass(frozen=True, slots=True)
class Airport:
    code: str
    latitude: float
    longitude: float
    zone: tzinfo

    @property
    def position(self) -> tuple[float, float]:
        return self.longitude, self.latitude


def kilometres(a: Airport, b: Airport) -> float:
    """Along a great circle, on a sphere."""
    north_a, north_b, east = map(math.radians, (a.latitude, b.latitude, b.longitude - a.longitude))
    cosine = math.sin(north_a) * math.sin(north_b) + math.cos(north_a) * math.cos(north_b) * math.cos(east)
    return 6371 * math.acos(max(-1, min(1, cosine)))


@dataclass
class Airports:
    """Finds an airport by its IATA or ICAO code in any letter case, or by BTS's id."""

    known: Callable[[], Mapping[str, Place]]
    """The places by each of their codes. It is not called until an airport is wanted."""
    _own: dict[str, tuple[float, float, tzinfo | None]] = field(default_factory=dict)
    _aliases: dict[str, str] = field(default_factory=dict)
    _faults: dict[str, str] = field(default_factory=dict)
    _found: dict[str, Airport] = field(default_factory=dict)

    def add(self, code: str, latitude: float, longitude: float, zone: tzinfo | None = None) -> None:
        """With no zone, it takes that of the nearest known airport."""
        self._own[code] = latitude, longitude, zone
        self._found.clear()

    def withhold(self, code: str, fault: str) -> None:
        """A faulty entry matters only if that airport is wanted."""
        self._faults[code] = fault
        self._found.clear()

    def alias(self, other: str, code: str) -> None:
        self._aliases[other] = code

    def find(self, code: str) -> Airport:
        if code not in self._found:
            name = code.upper().removesuffix(".0")
            # BTS's sequence id is its airport id and two digits more.
            name = name[:5] if len(name) == 7 and name.isdigit() else name
            self._found[code] = self._look_up(self._aliases.get(name, name))
        return self._found[code]

    def _look_up(self, code: str) -> Airport:
        place = self.known().get(code)
        if fault := self._faults.get(code) or (place and self._faults.get(place[0])):
            raise InputError(fault)
        code = place[0] if place and code not in self._own else code
        if code in self._own:
            latitude, longitude, zone = self._own[code]
            return Airport(code, latitude, longitude, zone or self._nearest_zone(latitude, longitude))
        if place:
            return Airport(code, place[1], place[2], ZoneInfo(place[3]))
        if len(code) == 5 and code.isdigit():
            raise InputError(f"BTS's airport id {code} is not known; give its Master Coordinate table as --airports")
        raise InputError(f"airport {code[:20]!r} is not known; add it with --airports (code,lat,lon,tz)")

    def _nearest_zone(self, latitude: float, longitude: float) -> tzinfo:
        squeeze = math.cos(math.radians(latitude))
        nearest = min(self.known().values(), key=lambda p: math.hypot(p[1] - latitude, (p[2] - longitude) * squeeze))
        return ZoneInfo(nearest[3])
