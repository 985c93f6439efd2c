"""The airports of the `airportsdata` package, with what it lacks for the years since 1987, and BTS's ids."""

import csv
from functools import cache
from importlib.resources import files

from fairslot.airspace.airports import Airports, Place
from fairslot.data import airport_ids

_CLOSED: tuple[Place, ...] = (
    ("PFN", 30.21, -85.68, "America/Chicago"),  # Panama City, Florida, until 2010
    ("ISN", 48.18, -103.64, "America/Chicago"),  # Williston, until 2019
)
_RENAMED = (("PBI", "DJT", "KPBI", "KDJT"),)


def known_airports() -> Airports:
    return Airports(_maintained)


@cache
def _maintained() -> dict[str, Place]:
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
    with airport_ids().open(encoding="utf-8") as file:
        places |= {number: places[code] for number, code in csv.reader(file) if code in places}
    return places
