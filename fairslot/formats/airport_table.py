"""A user's own airports: a table of codes, positions and zones, or BTS's Master Coordinate table."""

from fairslot.airspace.airports import Airports
from fairslot.errors import InputError
from fairslot.files import cells
from fairslot.files.cells import Row
from fairslot.files.options import FileOptions
from fairslot.files.report import Report, cause, naming
from fairslot.files.spelling import Spelling
from fairslot.files.table import Aliases
from fairslot.files.table_file import label, read_table
from fairslot.formats.known_airports import known_airports
from fairslot.formats.options import ReadOptions

_COLUMNS: Aliases = {
    "code": ("iata", "iatacode", "code", "faa", "airport"),
    "icao": ("icao",),
    "id": ("btsid", "airportid"),
    "latitude": ("latitude", "lat", "latitudedeg"),
    "longitude": ("longitude", "lon", "lng", "long", "longitudedeg"),
    "timezone": ("tzone", "timezone", "tz"),
    "latest": ("airportislatest",),
}


def read_airports(options: ReadOptions) -> Airports:
    """The known airports, with those of `--airports` added or put in their place."""
    airports, report = known_airports(), Report()
    if options.airports is None:
        return airports
    own, place = FileOptions(encoding=options.encoding), label(options.airports)
    with naming(place):
        table = read_table(options.airports, _COLUMNS, own)
        columns = table.find(_COLUMNS, {}, () if table.has(["icao"]) else ("code",))
        if not columns.keys() & {"id", "icao", "latitude", "longitude", "timezone"}:
            raise InputError(f"has no column for lat and lon, nor for tz; {table.listing}")
        if not (rows := list(table.rows(columns, report))):
            raise InputError("has no rows under its header")
        # BTS's table has a row for each period of an airport's history, and the latest should stand.
        for number, row in sorted(rows, key=lambda numbered: numbered[1].get("latest") == "1"):
            try:
                _add(airports, row, Spelling(own, report))
            except ValueError as error:
                if code := row.get("code") or row.get("icao"):
                    airports.withhold(code.upper(), f"{place}: row {number}: {cause(error)}")
                else:
                    report.reject(number, error)
    options.tell(report, place)
    return airports


def _add(airports: Airports, row: Row, spelling: Spelling) -> None:
    code = (row.get("code") or row.get("icao") or cells.required(row, "code")).upper()
    if len(code) > 10 or not code.isprintable():
        raise cells.refuse("code", code, "is not an airport's code")
    # No coordinate reaches a thousand, so a lone comma is its decimal mark.
    degrees = {name: row.get(name, "").replace(",", ".") for name in ("latitude", "longitude")}
    latitude, longitude = spelling.number(degrees, "latitude"), spelling.number(degrees, "longitude")
    zone = cells.zone_named(name) if (name := cells.given(row, "timezone")) else None
    if latitude is not None and longitude is not None:
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise InputError(f"{latitude}, {longitude} is not a latitude and a longitude, in that order")
        airports.add(code, latitude, longitude, zone)
    elif latitude is not None or longitude is not None:
        raise InputError("has only one of latitude and longitude")
    elif zone:
        known = airports.find(code)
        airports.add(code, known.latitude, known.longitude, zone)
    for other in (cells.given(row, "icao"), cells.whole(row, "id")):
        if other:
            airports.alias(str(other).upper(), code)
