"""The names of BTS On-Time columns in TranStats' downloads, the Data Expo, Kaggle and nycflights13."""

from fairslot.files.table import Aliases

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
    "origin": "origin originairport originairportid",
    "destination": "dest destinationairport destination destairport destairportid",
    "scheduled_departure": "crsdeptime scheduleddeparture scheddeptime scheduleddeparturetime",
    "scheduled_arrival": "crsarrtime scheduledarrival schedarrtime scheduledarrivaltime",
    "scheduled_elapsed": "crselapsedtime scheduledtime scheduledelapsedtime",
    "actual_departure": "deptime departuretime",
    "departure_delay": "depdelay departuredelay depdelayminutes depdelaynew",
    "cancelled": "cancelled canceled",
    "seats": "seats",
}
BTS_COLUMNS: Aliases = {column: spellings.split() for column, spellings in _SPELLINGS.items()}
