"""The FAA's substitution packet.

SS AAL0729160545.01
FM AAL16M MKL RDU 07292100 A2 RDU.292215A T5 292102 T6 292215
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice

from fairslot.errors import InputError
from fairslot.files.dates import resolve_ddhhmm
from fairslot.files.text import decode
from fairslot_schemas import Flight
from fairslot_schemas.base import MAX_FLIGHTS
from fairslot_schemas.requests import Move

_FORM = "FM <call sign> <origin> <destination> <MMDDhhmm> A2 <slot> [T5 <ddhhmm>] [T6 <ddhhmm>]"


@dataclass(frozen=True)
class _Line:
    number: int
    callsign: str
    origin: str
    destination: str
    departure: str
    slot_name: str
    slot_time: str | None


@dataclass(frozen=True)
class Packet:
    id: str
    lines: tuple[_Line, ...]

    def moves(self, flights: Iterable[Flight], slots: Mapping[str, datetime]) -> tuple[Move, ...]:
        """The moves that the lines ask for, among a carrier's flights and a program's slots."""
        by_callsign = defaultdict(list)
        for flight in flights:
            by_callsign[(flight.callsign or flight.id).upper()].append(flight)
        names = {name.upper(): name for name in slots}

        moves: dict[str, Move] = {}
        for line in self.lines:
            flight, where = _identify(line, by_callsign[line.callsign]), f"line {line.number}"
            if flight.id in moves:
                raise InputError(f"{where}: flight {line.callsign} is in the packet twice")
            if (name := names.get(line.slot_name)) is None:
                raise InputError(f"{where}: the program has no slot {line.slot_name!r:.60}")
            if line.slot_time and abs(_time(line, slots[name]) - slots[name]) > timedelta(minutes=1):
                raise InputError(f"{where}: T6 {line.slot_time} is not the time of slot {name}")
            moves[flight.id] = Move(flight=flight.id, slot_name=name)
        return tuple(moves.values())


def _time(line: _Line, near: datetime) -> datetime:
    try:
        return resolve_ddhhmm(line.slot_time or "", near)
    except ValueError as error:
        raise InputError(f"line {line.number}: T6: {error}") from None


def _identify(line: _Line, candidates: list[Flight]) -> Flight:
    """Legs share call signs, so the airports and the departure must fit too, where the flight has them."""
    found = [
        flight
        for flight in candidates
        if _same_airport(line.origin, flight.origin)
        and _same_airport(line.destination, flight.destination)
        and (flight.departure is None or f"{flight.departure:%m%d%H%M}" == line.departure)
    ]
    if len(found) != 1:
        named = f"{line.callsign} {line.origin} {line.destination} {line.departure}"
        raise InputError(f"line {line.number}: {len(found) or 'none'} of your flights in the program match {named:.80}")
    return found[0]


def _same_airport(written: str, known: str | None) -> bool:
    return known is None or known.upper() in (written, f"K{written}", written.removeprefix("K"))


def parse_packet(data: bytes) -> Packet:
    """T5 is read but not used: the controlled departure follows from the slot."""
    lines = enumerate(io.StringIO(decode(data).upper(), newline=None), 1)
    rows = list(
        islice(((number, words) for number, text in lines if (words := text.split(maxsplit=99))), MAX_FLIGHTS + 2)
    )
    if not rows or rows[0][1][0] != "SS" or len(rows[0][1]) != 2:
        raise InputError("a packet opens with a line like `SS AAL0729160545.01`")
    if not 1 < len(rows) <= MAX_FLIGHTS + 1:
        raise InputError(f"a packet has from 1 to {MAX_FLIGHTS:,} lines of the form `{_FORM}`")
    return Packet(rows[0][1][1], tuple(_line(number, words) for number, words in rows[1:]))


def _line(number: int, words: list[str]) -> _Line:
    if words[0] != "FM":
        raise InputError(
            f"line {number}: only FM lines are read, not {words[0]!r:.20}; cancel a flight as a withdrawal"
        )
    fields = dict(zip(words[5::2], words[6::2], strict=False))
    if len(words) != 5 + 2 * len(fields) or "A2" not in fields or not re.fullmatch(r"[0-9]{8}", words[4]):
        raise InputError(f"line {number}: write it as `{_FORM}`")
    for tag, value in fields.items():
        if tag not in ("A2", "T5", "T6"):
            raise InputError(f"line {number}: field {tag!r:.20} is not one of A2, T5 and T6")
        if tag != "A2" and not re.fullmatch(r"[0-9]{6}", value):
            raise InputError(f"line {number}: {tag} {value!r:.20} is not a time of the form ddhhmm")
    return _Line(number, words[1], words[2], words[3], words[4], fields["A2"], fields.get("T6"))
