"""How a flight and its operator are named when the source gives no id or no carrier, or spells one its own way."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from unicodedata import normalize

from fairslot.files.cells import Row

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


def composed(name: str) -> str:
    """One spelling for names that look alike: é may be stored as one character, or as e and an accent."""
    return normalize("NFC", name)


def spelt_as_in(names: Iterable[str]) -> Callable[[str], str]:
    """Gives a name the spelling that it has among these, if it is there."""
    known = dict.fromkeys(names)
    spellings = {composed(name): name for name in known}
    return lambda name: name if name in known else spellings.get(composed(name), name)


def spelt_as_listed(rows: Iterable[tuple[int, Row]], owners: Mapping[str, str]) -> list[tuple[int, Row]]:
    """Rows that name a flight or a carrier, with the spellings in `owners`, which has each flight's carrier."""
    spell = {"flight": spelt_as_in(owners), "carrier": spelt_as_in(owners.values())}
    return [(number, {name: spell.get(name, str)(cell) for name, cell in row.items()}) for number, row in rows]
