"""How a flight and its operator are named when the source gives no id or no carrier."""

import re
from datetime import datetime

_AIRLINE = re.compile(r"[A-Z]{3}(?=[0-9])")
_IATA = re.compile(r"([A-Z][A-Z0-9]|[0-9][A-Z])(?= ?[0-9]{1,4}[A-Z]?$)")
_REGISTRATION = re.compile(r"N[0-9]")


def flight_id(callsign: str, origin: str, destination: str, departure: datetime) -> str:
    """The FAA's four-part key, as in AAL16.MKL.RDU.07292100, with the original departure as MMDDhhmm UTC."""
    month, day, hour, minute = departure.timetuple()[1:5]
    return f"{callsign}.{origin}.{destination}.{month:02}{day:02}{hour:02}{minute:02}"


def operator(callsign: str) -> str:
    """The airline's three letters. An aircraft that flies under its registration is its own operator."""
    letters = _AIRLINE.match(callsign)
    return letters[0] if letters else callsign


def airline(name: str) -> str | None:
    """The airline in a call sign like UAL11, or in a flight number like UA11 or B6 22."""
    found = None if _REGISTRATION.match(name := name.upper()) else _AIRLINE.match(name) or _IATA.match(name)
    return found[0] if found else None
