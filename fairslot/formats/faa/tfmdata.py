"""Flight lists in SWIM TFMData, after version 2.0.5 of the FAA's schema.

A `flightData` element tells only what has changed, and for some of the flight's FCAs. So the reader remembers each
flight, and news of it, such as a cancellation, reaches every FCA that it is listed for.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import groupby
from operator import itemgetter
from typing import Any
from xml.etree.ElementTree import Element

from fairslot.errors import InputError
from fairslot.files.report import Report, naming, quote
from fairslot.files.xml_file import parse_xml, text_at
from fairslot.formats.identity import flight_id, operator
from fairslot_schemas import Flight, FlightList
from fairslot_schemas.base import MAX_FLIGHTS

_FLIGHT_LIST = "TMI_FLIGHT_LIST"
_DOCUMENT = re.compile(r"(?=<(?:[\w.-]{1,40}:)?tfmDataService[\s>])")
_KEY = ("aircraftId", "departurePoint/airport", "arrivalPoint/airport")
_ANY_FCA = ""

Changes = dict[tuple[str, str], Flight | None]
"""By FCA and flight id. None stands for a flight that no longer crosses."""


def is_tfmdata(text: str) -> bool:
    """A logger may have put a line of its own first."""
    return text.lstrip().startswith("<") or bool(_DOCUMENT.search(text))


def parse_record(text: str, key: str | None, report: Report) -> list[FlightList]:
    """One delta list for each FCA, in which the latest word on a flight stands. `key` is for an FCA with no name."""
    merged: Changes = {}
    issued: dict[str, datetime] = {}
    for issued_at, changes in _Reader(key, (), report, is_record=True).read(_messages(text)):
        merged |= changes
        issued |= {fca: issued_at for fca, _ in changes}
    return [FlightList(fca=fca, issued_at=issued[fca], **delta) for fca, delta in _deltas(merged)]


def parse_capture(texts: dict[str, str], wanted: Collection[str], report: Report) -> list[FlightList]:
    """A delta list for each FCA and each time of issue. If some FCAs are `wanted`, the others' faults do not count."""
    messages = []
    for name, text in texts.items():
        with naming(quote(name)) if len(texts) > 1 else nullcontext():
            messages += _messages(text)
    reader = _Reader(next(iter(wanted), "FCA"), {name.upper() for name in wanted}, report, is_record=False)
    return [
        FlightList(fca=fca, issued_at=issued_at, **delta)
        for issued_at, changes in reader.read(messages)
        for fca, delta in _deltas(changes)
    ]


def _deltas(changes: Changes) -> Iterator[tuple[str, dict[str, Any]]]:
    by_fca: dict[str, dict[str, Flight | None]] = {}
    for (fca, key), flight in changes.items():
        by_fca.setdefault(fca, {})[key] = flight
    for fca, flights in by_fca.items():
        if len(flights) > MAX_FLIGHTS:
            raise InputError(f"lists more than the limit of {MAX_FLIGHTS:,} flights for {quote(fca)}")
        dropped = tuple(key for key, flight in flights.items() if not flight)
        yield fca, {"kind": "delta", "flights": tuple(filter(None, flights.values())), "dropped": dropped}


def _messages(text: str) -> list[Element]:
    if "fixm.aero" in text and "fiMessage" not in text and not _DOCUMENT.search(text):
        raise InputError("is FIXM, which is not read; give TFMData's flight lists, or a table")
    try:
        return list(parse_xml(text).iter("fiMessage"))
    except InputError:
        # The fault may lie in a message of another type, or in what a logger wrote between two.
        lists = [document for document in _DOCUMENT.split(text)[1:] if _FLIGHT_LIST in document]
        with suppress(InputError):
            if documents := [parse_xml("".join(each.rpartition("tfmDataService>")[:2]) or each) for each in lists]:
                return [message for document in documents for message in document.iter("fiMessage")]
        raise


@dataclass
class _Known:
    """What the messages so far have said of one flight."""

    major: str = ""
    exempt: dict[str, bool] = field(default_factory=dict)
    """By the id of the FCA whose program said so."""
    entries: dict[str, tuple[datetime, datetime | None]] = field(default_factory=dict)
    """The initial and the earliest entry, by the FCA's name."""

    def hear(self, data: Element) -> None:
        self.major = text_at(data, "MAJOR").upper().strip("-") or self.major
        programs = {
            flag: text_at(program, "fcaIdReference")
            for program in data.iter("flowProgramFlightData")
            for flag in program.iter("CTL_EXEMPT")
        }
        self.exempt |= {programs.get(flag, _ANY_FCA): _is_set(flag) for flag in data.iter("CTL_EXEMPT")}


@dataclass
class _Reader:
    unnamed: str | None
    wanted: Collection[str]
    report: Report
    is_record: bool
    """Whether other messages came before these, and were read apart from them."""
    names: dict[str, str] = field(default_factory=dict)
    """Of the FCAs, by id. A drop-out gives only the id."""
    flights: dict[str, _Known] = field(default_factory=dict)

    def read(self, messages: list[Element]) -> Iterator[tuple[datetime, Changes]]:
        self.report.unit = "flightData element"
        listed = sorted(_flight_data(messages), key=itemgetter(0, 1))
        for *_, data in listed:
            named = (fxa for fxa in data.iter("fxaId") if text_at(fxa, "fcaId") and text_at(fxa, "fcaName"))
            self.names |= {text_at(fxa, "fcaId"): text_at(fxa, "fcaName") for fxa in named}
        for issued_at, group in groupby(listed, itemgetter(0)):
            changes: Changes = {}
            for _, number, data in group:
                try:
                    changes |= self._changes(data)
                except ValueError as error:
                    self.report.reject(number, error)
            yield issued_at, changes

    def _changes(self, data: Element) -> Changes:
        crossings = self._crossings(data)
        try:
            callsign, origin, destination = (_required(data, f"flight/{path}") for path in _KEY)
            departure = _time("igtd", text_at(data, "flight/igtd"))
        except InputError:
            if any(map(self._is_wanted, crossings)):
                raise
            return {}
        key = flight_id(callsign, origin, destination, departure)
        known = self.flights.setdefault(key, _Known())
        changes: Changes = {}
        for fca, ahead in crossings.items():
            if ahead and self._is_wanted(fca):
                with naming(quote(callsign)):
                    known.entries[fca] = min(map(_entries, ahead), key=itemgetter(0))
            else:
                known.entries.pop(fca, None)
                changes[fca, key] = None
        if not (crossings or known.entries):
            self.report.note("flights that are listed only for a reroute or an airport, and for no FCA, are left out")

        known.hear(data)
        exempt_in = {self.names.get(fca, fca) for fca, is_exempt in known.exempt.items() if is_exempt}
        status = text_at(data, "status").upper()
        for fca, (entry, earliest) in known.entries.items():
            changes[fca, key] = Flight(
                id=key,
                carrier=known.major or operator(callsign),
                entry=entry,
                earliest_entry=earliest,
                exempt=status in ("ACTIVE", "COMPLETED") or not exempt_in.isdisjoint((fca, _ANY_FCA)),
                cancelled=status.startswith("CANCEL") or any(map(_is_set, data.iterfind(".//cancelStatus/*"))),
                callsign=callsign,
                origin=origin,
                destination=destination,
                departure=departure,
            )
        return changes

    def _is_wanted(self, fca: str) -> bool:
        return not self.wanted or fca.upper() in self.wanted

    def _crossings(self, data: Element) -> dict[str, list[Element]]:
        """For each FCA that the element speaks of, the crossings that the flight still makes."""
        crossings: dict[str, list[Element]] = {}
        for info in data.iter("tmiFlightInfoList"):
            leaves = info.find("tmi[@updateType='DROPOUT']") is not None
            for crossing in info.iter("fxaFlight"):
                fca_id = text_at(crossing, "fxaId/fcaId")
                if not (fca := text_at(crossing, "fxaId/fcaName") or self.names.get(fca_id, fca_id) or self.unnamed):
                    raise InputError("nothing names the FCA; add an fxaId, or key the record by the FCA")
                ahead = crossings.setdefault(fca, [])
                if not (leaves or _is_set(crossing.find("exitInd"))):
                    ahead.append(crossing)
            if leaves and info.find(".//fxaFlight") is None and (fca_id := text_at(info, "tmi/fcaId")):
                crossings.setdefault(self.names.get(fca_id) or self._unknown(fca_id), [])
        return crossings

    def _unknown(self, fca_id: str) -> str:
        """An earlier record gave this FCA's name, so only the record's key can tell it now."""
        keyed = self.is_record and self.unnamed not in self.names.values()
        return (keyed and self.unnamed) or fca_id


def _flight_data(messages: list[Element]) -> Iterator[tuple[datetime, int, Element]]:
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


def _entries(crossing: Element) -> tuple[datetime, datetime | None]:
    initial, earliest = text_at(crossing, "ientryTm") or text_at(crossing, "entryTm"), text_at(crossing, "eentryTm")
    return _time("ientryTm", initial), _time("eentryTm", earliest) if earliest else None


def _is_set(flag: Element | None) -> bool:
    """The schema has three kinds of flag: Yes or No, Y or -, and true or false."""
    return flag is not None and (flag.text or "").strip().lower() not in ("", "-", "false", "0", "n", "no")


def _required(parent: Element, path: str) -> str:
    if value := text_at(parent, path):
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
