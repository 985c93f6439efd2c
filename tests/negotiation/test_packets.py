from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairslot.errors import InputError
from fairslot.formats.faa.substitution import parse_packet
from fairslot_schemas import Flight
from tests.negotiation.test_routes import program

MIDNIGHT = datetime(2026, 1, 1, 0, 5, tzinfo=UTC)
SLOTS = {"RDU.010005A": MIDNIGHT}
LEGS = [
    Flight(id=name, carrier="AA", callsign="AAL16", origin=origin, destination="RDU", entry=MIDNIGHT, departure=left)
    for name, origin, left in [("first", "MKL", "2025-12-31T23:10Z"), ("second", "KDFW", "2025-12-31T21:00Z")]
]
HEADER, LINE = "SS AAL1231235600.01\n", "FM AAL16 MKL RDU 12312310 A2 RDU.010005A T5 312310 T6 010005\n"


def moves(text):
    data = text if isinstance(text, bytes) else text.encode()
    return [(move.flight, move.slot_name) for move in parse_packet(data).moves(LEGS, SLOTS)]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + LINE,
        (HEADER + LINE).lower().replace("\n", " \r\n\r\n").replace(" ", " \t"),
        (HEADER + LINE).encode("utf-16"),
        HEADER + "FM AAL16 KMKL KRDU 12312310 T6 010005 A2 RDU.010005A",
    ],
)
def test_a_line_finds_its_leg_and_its_slot_across_the_years_end(text):
    assert moves(text) == [("first", "RDU.010005A")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LINE, "opens with a line like"),
        (HEADER, "from 1 to"),
        (HEADER + LINE + LINE, "line 3: flight AAL16 is in the packet twice"),
        (HEADER + LINE.replace("MKL", "DFW"), "line 2: none of your flights"),
        (HEADER + LINE.replace("005A", "005B"), "no slot 'RDU.010005B'"),
        (HEADER + LINE.replace("T6 010005", "T6 010015"), "is not the time of slot"),
        (HEADER + LINE.replace("T6 010005", "T6 992460"), "line 2: T6"),
        (HEADER + LINE.replace("T5", "T9"), "'T9' is not one of"),
        (HEADER + LINE.replace(" 010005\n", ""), "line 2: write it as"),
        (HEADER + "FX AAL16 MKL RDU 12312310", "only FM lines"),
    ],
)
def test_a_bad_packet_is_refused_with_the_line_and_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        moves(text)


def test_a_packet_moves_a_flight_between_fcas_by_the_names_of_their_slots():
    session = program({"NORTH": [4], "MIDDLE": [2]}, method="ctop")
    in_force = session.state.in_force
    packet = parse_packet(
        f"{HEADER}FM B1 JFK ORD {in_force.flights['B1'].departure:%m%d%H%M} A2 middle.181830a".encode()
    )
    (move,) = packet.moves(in_force.flights.values(), {slot.name: slot.time for slot in in_force.slots})
    (given,) = session.substitute("B", {move.flight: move.slot_name, "B2": None}).assignments
    assert (given.slot_name, given.route) == ("MIDDLE.181830A", "filed")


@settings(max_examples=300)
@given(
    st.integers(0, len(HEADER + LINE)), st.integers(0, 8), st.binary(max_size=8) | st.text(max_size=8).map(str.encode)
)
def test_a_damaged_packet_is_refused_or_means_the_same(place, cut, patch):
    data = (HEADER + LINE).encode()
    with suppress(InputError):
        assert moves(data[:place] + patch + data[place + cut :]) == [("first", "RDU.010005A")]
