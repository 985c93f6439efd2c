"""Finds what a JSON list changes in the full list before it, and parses only that.

A sender writes an unchanged flight with the same bytes again. So the list is cut between its flights, the pieces that
the last list had too are left out, and what remains is a short list of its own.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from pydantic import ValidationError

from fairslot_schemas import Flight, FlightList
from fairslot_schemas.base import MAX_CARRIERS, MAX_FLIGHTS

_BETWEEN_FLIGHTS = re.compile(rb"\}\s*,\s*\{")


@dataclass(frozen=True)
class Baseline:
    """An FCA's last full list on this partition."""

    flights: dict[str, Flight] = field(default_factory=dict)
    ids: dict[bytes, str] = field(default_factory=dict)
    """By their text, for all flights but the first and the last, whose pieces also hold the rest of the list."""
    ends: tuple[str, ...] = ()
    """The ids of those two."""
    carriers: frozenset[str] = frozenset()
    """At least those of the flights."""


@dataclass(frozen=True)
class Patch:
    listed: FlightList
    """With only the flights that are new or differ."""
    dropped: tuple[str, ...]
    baseline: Baseline


def patch(value: bytes, baselines: Mapping[str, Baseline]) -> Patch | None:
    """None for anything but a plain and valid full list. The caller then reads it whole, and names any fault."""
    pieces = _BETWEEN_FLIGHTS.split(value)
    if not 2 <= len(pieces) <= MAX_FLIGHTS or (ends := _parse(pieces[0], pieces[-1])) is None:
        return None
    before, inner = baselines.get(ends.fca) or Baseline(), pieces[1:-1]
    gone = dict(before.ids)
    new = [piece for piece in inner if gone.pop(piece, None) is None]
    if (listed := _parse(pieces[0], *new, pieces[-1])) is None:
        return None

    flights, ids, left = dict(before.flights), dict(before.ids), [*gone.values(), *before.ends]
    for piece in gone:
        del ids[piece]
    for name in left:
        del flights[name]
    flights |= {flight.id: flight for flight in listed.flights}
    ids |= zip(new, (flight.id for flight in listed.flights[1:-1]), strict=True)
    carriers = before.carriers.union(flight.carrier for flight in listed.flights)
    if len(flights) != len(pieces) or len(carriers) > MAX_CARRIERS:
        return None
    changed = tuple(flight for flight in listed.flights if before.flights.get(flight.id) != flight)
    baseline = Baseline(flights, ids, (ends.flights[0].id, ends.flights[1].id), carriers)
    return Patch(listed.model_copy(update={"flights": changed}), tuple(n for n in left if n not in flights), baseline)


def _parse(*pieces: bytes) -> FlightList | None:
    """As many flights as pieces shows that every cut was between two flights, and none inside a string."""
    try:
        listed = FlightList.model_validate_json(b"},{".join(pieces))
    except ValidationError:
        return None
    return listed if listed.kind == "full" and not listed.dropped and len(listed.flights) == len(pieces) else None
