"""The map of a live program, for `fairslot manager open --fca`."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from fairslot.airspace.fca import Fca
from fairslot.airspace.geography import geography_of
from fairslot.errors import InputError
from fairslot.formats.known_airports import known_airports
from fairslot_schemas import Flight, Geography

_MOST_AIRPORTS = 1_000


def geography_for(program: str, fcas: list[Fca], flights: Iterable[Flight]) -> Geography | None:
    """With those of the flights' airports that are known. A lone FCA goes by the program's name."""
    shapes = geography_of(fcas if fcas[1:] else [replace(fcas[0], name=program)], ())
    codes = Counter(code for flight in flights for code in (flight.origin, flight.destination) if code)
    known, airports = known_airports(), {}
    for code, _ in sorted(codes.most_common(_MOST_AIRPORTS)):
        with suppress(InputError):
            airport = known.find(code)
            airports[code] = round(airport.longitude, 4), round(airport.latitude, 4)
    return shapes and shapes.model_copy(update={"airports": airports})
