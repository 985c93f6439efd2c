"""Assumed route options for a schedule's flights through a set of FCAs, such as the gaps in a line of storms."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

from fairslot.airspace.detours import Detour, StormLine
from fairslot.airspace.fca import Fca
from fairslot.airspace.legs import Leg
from fairslot_schemas import Flight, RouteOption
from fairslot_schemas.preferences import MAX_MINUTES

COST_OF_A_MINUTE_FLOWN = 2
"""In minutes of delay on the ground."""


def through_gaps(legs: Iterable[Leg], fcas: Sequence[Fca]) -> tuple[list[Flight], dict[str, tuple[RouteOption, ...]]]:
    """The legs that enter any of the FCAs, each filed through the first that it does; and the options of each."""
    line, flights, options = StormLine(fcas), [], {}
    found: dict[tuple[str, str], list[Detour]] = {}
    for leg in legs:
        if (pair := (leg.origin.code, leg.destination.code)) not in found:
            found[pair] = line.ways(leg.origin, leg.destination)
        if not found[pair]:
            continue
        filed, *others = found[pair]
        assert filed.fca
        flight = leg.as_scheduled(filed.fca.entry(leg, filed.entry))
        flights.append(flight.model_copy(update={"fca": filed.fca.name}))
        minutes = filed.fca.airborne(leg)[1] / timedelta(minutes=1)
        options[leg.id] = (RouteOption(route="filed"), *(_option(leg, way, minutes) for way in others))
    return sorted(flights, key=lambda flight: (flight.entry, flight.id)), options


def _option(leg: Leg, way: Detour, minutes_in_the_air: float) -> RouteOption:
    cost = min(round(COST_OF_A_MINUTE_FLOWN * minutes_in_the_air * max(way.length - 1, 0), 1), MAX_MINUTES)
    via = tuple((round(east, 3), round(north, 3)) for east, north in way.via)
    if way.fca is None:
        return RouteOption(route="around", relative_cost=cost, avoids_fca=True, via=via)
    name, entry = way.fca.name, way.fca.entry(leg, way.entry)
    return RouteOption(route=f"via {name}", relative_cost=cost, fca=name, entry=entry, via=via)
