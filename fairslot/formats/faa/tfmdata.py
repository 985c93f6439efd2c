"""Flight lists in SWIM TFMData. Namespace prefixes vary between subscribers, so names are matched bare."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from fairslot.errors import InputError
from fairslot.files.limits import MAX_NESTING
from fairslot.files.report import Report, naming, quote
from fairslot.files.text import require_decoded
from fairslot.formats.identity import flight_id, operator
from fairslot_schemas import Flight, FlightList
from fairslot_schemas.base import MAX_FLIGHTS

_FLIGHT_LIST = "TMI_FLIGHT_LIST"


@dataclass
class _Changes:
    issued_at: datetime
    flights: dict[str, Flight | None] = field(default_factory=dict)
    """None for a flight that no longer crosses."""


def parse_tfmdata(text: str, fca: str | None, report: Report) -> list[FlightList]:
    """One delta list for each FCA named, in which the latest word on a flight stands."""
    report.unit = "flightData element"
    changes: dict[str, _Changes] = {}
    for issued_at, number, data in sorted(_flight_data(text), key=lambda found: found[:2]):
        try:
            crossings = list(_crossings(data, fca, report))
        except ValueError as error:
            report.reject(number, error)
            continue
        for name, key, flight in crossings:
            change = changes.setdefault(name, _Changes(issued_at))
            change.issued_at, change.flights[key] = issued_at, flight
            if len(change.flights) > MAX_FLIGHTS:
                raise InputError(f"lists more than the limit of {MAX_FLIGHTS:,} flights for {quote(name)}")
    return [
        FlightList(
            fca=name,
            issued_at=change.issued_at,
            kind="delta",
            flights=tuple(flight for flight in change.flights.values() if flight),
            dropped=tuple(key for key, flight in change.flights.items() if not flight),
        )
        for name, change in changes.items()
    ]


def _flight_data(text: str) -> Iterator[tuple[datetime, int, Element]]:
    # A subscriber's capture is often many documents in one file.
    documents = filter(str.strip, re.split(r"(?=<\?xml\s)", require_decoded(text)))
    messages = [message for document in documents for message in _parse(document).iter("fiMessage")]
    kinds = {message.get("msgType", "") for message in messages}
    if _FLIGHT_LIST not in kinds:
        found = f"only {', '.join(map(quote, sorted(kinds)[:5]))}" if kinds else "no TFMData fiMessage at all"
        raise InputError(f"is XML with no {_FLIGHT_LIST} message in it: {found}")
    number = 0
    for message in messages:
        if message.get("msgType") == _FLIGHT_LIST:
            issued_at = _time("sourceTimeStamp", message.get("sourceTimeStamp", "").strip())
            for data in message.iter("flightData"):
                number += 1
                yield issued_at, number, data


def _parse(document: str) -> Element:
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(document.lstrip()), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > MAX_NESTING:
                raise InputError(f"is nested deeper than the limit of {MAX_NESTING} levels")
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError("has a DOCTYPE or entities, which TFMData never has; remove them") from None
    except ParseError as error:
        raise InputError(f"is not well-formed XML: {error}") from None
    root: Element = element
    return root


def _crossings(data: Element, fca: str | None, report: Report) -> Iterator[tuple[str, str, Flight | None]]:
    crossings = list(data.iter("fxaFlight"))
    if not crossings:
        if data.find("tmiFlightInfoList/*") is None:
            raise InputError("tmiFlightInfoList is missing")
        report.note("flights that are listed only for a reroute or an airport, and for no FCA, are left out")
        return
    callsign = _required(data, "flight/aircraftId")
    origin = _required(data, "flight/departurePoint/airport")
    destination = _required(data, "flight/arrivalPoint/airport")
    departure = _time("igtd", _text(data, "flight/igtd"))
    key = flight_id(callsign, origin, destination, departure)
    status = _text(data, "status").upper()
    for crossing in crossings:
        name = _text(crossing, "fxaId/fcaName") or _text(crossing, "fxaId/fcaId") or fca
        if not name:
            raise InputError("nothing names the FCA; add an fxaId, or key the record by the FCA")
        if _text(crossing, "exitInd").lower() not in ("", "false", "0", "n", "no"):
            yield name, key, None
            continue
        with naming(quote(callsign)):
            earliest = _text(crossing, "eentryTm")
            flight = Flight(
                id=key,
                carrier=operator(callsign),
                entry=_time("ientryTm", _text(crossing, "ientryTm") or _text(crossing, "entryTm")),
                earliest_entry=_time("eentryTm", earliest) if earliest else None,
                exempt=status in ("ACTIVE", "COMPLETED"),
                cancelled=status.startswith("CANCEL"),
                callsign=callsign,
                origin=origin,
                destination=destination,
                departure=departure,
            )
        yield name, key, flight


def _text(parent: Element, path: str) -> str:
    return (parent.findtext(path) or "").strip()


def _required(parent: Element, path: str) -> str:
    if value := _text(parent, path):
        return value.upper()
    raise InputError(f"{path} is missing")


def _time(name: str, text: str) -> datetime:
    if not text:
        raise InputError(f"{name} is missing")
    try:
        time = datetime.fromisoformat(text)
        if len(text) > len("2025-07-18") and 1980 <= time.year < 2200:
            return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except ValueError:
        pass
    raise InputError(f"{name}: {quote(text)} is not a time; write it like 2025-07-18T18:00:00Z")
