"""The columns of BTS On-Time data in TranStats' downloads, the Data Expo, Kaggle and R's packages."""

import re
from collections.abc import Mapping, Sequence

from fairslot.errors import InputError
from fairslot.files.cells import to_digits
from fairslot.files.table import Aliases, Table

_SPELLINGS = {
    "date": "flightdate fldate date",
    "year": "year",
    "month": "month",
    "day": "dayofmonth day",
    # Kaggle's AIRLINE is a code in one copy and a full name in others, which have a code beside it.
    "carrier": "reportingairline opuniquecarrier uniquecarrier operatingairline opcarrier carrier "
    "airlinecode carriercode iatacodereportingairline iatacodeoperatingairline mktuniquecarrier "
    "marketingairlinenetwork mktcarrier airline",
    "marketing_carrier": "marketingairlinenetwork mktuniquecarrier mktcarrier iatacodemarketingairline",
    "number": "flightnumberreportingairline opcarrierflnum flightnumberoperatingairline flightnum flnum "
    "flightnumber flnumber flight mktcarrierflnum flightnumbermarketingairline",
    "tail": "tailnumber tailnum",
    "origin": "origin originairport originairportid originairportseqid",
    "destination": "dest destinationairport destination destairport destairportid destairportseqid",
    "scheduled_departure": "crsdeptime scheduleddeparture scheddeptime scheduleddeparturetime",
    "scheduled_arrival": "crsarrtime scheduledarrival schedarrtime scheduledarrivaltime",
    "scheduled_elapsed": "crselapsedtime scheduledtime scheduledelapsedtime",
    "actual_departure": "deptime departuretime actualdeparturetime actualdeparture actualdeptime",
    "departure_delay": "depdelay departuredelay depdelayminutes depdelaynew",
    "actual_arrival": "arrtime arrivaltime actualarrivaltime actualarrival actualarrtime",
    "arrival_delay": "arrdelay arrivaldelay arrdelayminutes arrdelaynew",
    "wheels_off": "wheelsoff wheelsofftime",
    "wheels_on": "wheelson wheelsontime",
    "cancelled": "cancelled canceled iscancelled iscanceled",
    "cancellation_code": "cancellationcode cancellationreason",
    "exempt": "exempt",
    "seats": "seats",
}
BTS_COLUMNS: Aliases = {column: spellings.split() for column, spellings in _SPELLINGS.items()}

_DATA_EXPO = (
    *("Year", "Month", "DayofMonth", "DayOfWeek", "DepTime", "CRSDepTime", "ArrTime", "CRSArrTime", "UniqueCarrier"),
    *("FlightNum", "TailNum", "ActualElapsedTime", "CRSElapsedTime", "AirTime", "ArrDelay", "DepDelay", "Origin"),
    *("Dest", "Distance", "TaxiIn", "TaxiOut", "Cancelled", "CancellationCode", "Diverted", "CarrierDelay"),
    *("WeatherDelay", "NASDelay", "SecurityDelay", "LateAircraftDelay"),
)
TITLED_AIRPORT = re.compile(r"(origin|destination) airport:(?:.*\((\w{3})\))?", re.IGNORECASE)
"""How a Detailed Statistics export names the airport that all its rows share."""


def data_expo_header(row: Sequence[str]) -> Sequence[str] | None:
    """The Data Expo's files are often cut up or loaded into databases, and so lose their header."""
    if len(row) < len(_DATA_EXPO) or any(row[len(_DATA_EXPO) :]):
        return None
    year, month, day, weekday = (to_digits(cell[:20]) or 0 for cell in row[:4])
    is_dated = 1987 <= year < 2200 and 1 <= month <= 12 and 1 <= day <= 31 and 1 <= weekday <= 7
    return _DATA_EXPO if is_dated and row[16].isalpha() and row[17].isalpha() else None


def titled_airports(table: Table) -> dict[str, str]:
    return {end.lower(): code for end, code in TITLED_AIRPORT.findall(table.title) if code}


def find_columns(table: Table, mapping: Mapping[str, str]) -> dict[str, int]:
    """The columns that will be read. A stand-in is left out where the real thing is there, so it may be corrupt."""
    titled = titled_airports(table)
    columns = table.find(BTS_COLUMNS, mapping, [c for c in ("carrier", "origin", "destination") if c not in titled])
    has = columns.keys()
    timed_by_departure = "scheduled_departure" in has or has >= {"actual_departure", "departure_delay"}
    if not (timed_by_departure or "scheduled_arrival" in has or has >= {"actual_arrival", "arrival_delay"}):
        raise InputError(f"has no column for scheduled_departure, nor an actual time and a delay; {table.listing}")
    spare = set()
    if "cancelled" in has:
        spare |= {"wheels_off", "wheels_on"}
    if timed_by_departure and has & {"actual_departure", "departure_delay"}:
        spare.add("wheels_on")
        if has & {"scheduled_arrival", "scheduled_elapsed"}:
            spare |= {"actual_arrival", "arrival_delay"}
    return {column: at for column, at in columns.items() if column not in spare}
