"""Makes the table of BTS's airport ids from TranStats' Master Coordinate table, and any with `bts_id,iata,lat,lon`.

python scripts/extract_airport_ids.py T_MASTER_CORD.csv [NEWER.csv ...]
"""

import csv
import gzip
import sys
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter

from fairslot.airspace.airports import kilometres
from fairslot.data import airport_ids
from fairslot.formats.known_airports import known_airports

MOST_KILOMETRES = 25
MASTER = itemgetter("AIRPORT_ID", "AIRPORT", "LATITUDE", "LONGITUDE")
OTHER = itemgetter("bts_id", "iata", "lat", "lon")


def main(paths: list[str]) -> None:
    airports, codes = known_airports(), {}
    for path in paths:
        with (gzip.open if path.endswith(".gz") else open)(path, "rt", encoding="utf-8", errors="replace") as file:
            rows = [row for row in csv.DictReader(file) if row.get("AIRPORT_IS_LATEST", "1") == "1"]
        for number, code, north, east in map(OTHER if "bts_id" in rows[0] else MASTER, rows):
            with suppress(ValueError):  # The code is not known, or the row has no position.
                known = airports.find(code)
                # BTS gives some airstrips a code that IATA has given to another airport.
                if kilometres(known, replace(known, latitude=float(north), longitude=float(east))) <= MOST_KILOMETRES:
                    codes[int(number)] = code
    with airport_ids().open("w", encoding="utf-8", newline="") as table:
        csv.writer(table, lineterminator="\n").writerows([("id", "code"), *sorted(codes.items())])


if __name__ == "__main__":
    main(sys.argv[1:])
