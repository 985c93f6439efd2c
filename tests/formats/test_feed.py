import encodings.aliases
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairslot.errors import InputError
from fairslot.files.dates import resolve_ddhhmm
from fairslot.formats.faa.feed import parse_flight_lists
from fairslot_schemas import FlightList
from tests.formats.samples import ADL, TFMDATA, crossing, flight_data, tfmdata, utc


def parse(text, fca=None):
    return parse_flight_lists(text.encode(), fca)


@pytest.mark.parametrize(
    ("ddhhmm", "near", "expected"),
    [
        ("190005", "2025-07-18T23:56", "2025-07-19T00:05"),
        ("010005", "2025-07-31T23:56", "2025-08-01T00:05"),
        ("010005", "2025-12-31T23:56", "2026-01-01T00:05"),
        ("312356", "2026-01-01T00:05", "2025-12-31T23:56"),
        ("292300", "2024-03-01T01:00", "2024-02-29T23:00"),
        ("292300", "2025-03-01T01:00", "2025-03-29T23:00"),
    ],
)
def test_ddhhmm_resolves_across_midnight_month_end_and_year_end(ddhhmm, near, expected):
    assert resolve_ddhhmm(ddhhmm, utc(near)) == utc(expected)


@given(st.dates(), st.integers(-13 * 1440, 13 * 1440))
def test_a_time_within_thirteen_days_survives_ddhhmm(day, minutes):
    near = datetime(2000 + day.year % 50, day.month, 1, tzinfo=UTC) + timedelta(days=day.day)
    time = near + timedelta(minutes=minutes)
    assert resolve_ddhhmm(f"{time:%d%H%M}", near) == time


@pytest.mark.parametrize("text", ["", "1818", "001800", "321800", "182400", "181860", "181800\n"])
def test_what_is_not_ddhhmm_is_refused(text):
    with pytest.raises(InputError, match="day, hour and minute"):
        resolve_ddhhmm(text, utc("2025-07-18T00:00"))


def test_each_adl_update_is_a_full_list():
    first, second = parse(ADL, "IGNORED")
    assert (first.fca, first.kind, first.issued_at) == ("FCAA05", "full", utc("2025-07-31T23:55"))
    assert second.issued_at == utc("2025-08-01T00:00")
    regional, late, private = first.flights
    assert (regional.id, regional.carrier, regional.exempt) == ("ENY3583.ORD.EWR.07312330", "AAL", True)
    assert (late.carrier, late.entry, late.ready) == ("UAL", utc("2025-08-01T02:05"), utc("2025-08-01T02:30"))
    assert (private.carrier, private.cancelled, private.exempt) == ("N123AB", True, False)
    assert first.dropped == ("DAL88.MSP.LGA.08010015",)
    assert [(flight.id, flight.exempt) for flight in second.flights] == [(late.id, True)]


def test_updates_come_oldest_first_whatever_their_order_in_the_text():
    lists = parse(ADL.replace("START_UPDATE 01000000", "START_UPDATE 31235000"))
    assert [len(found.flights) for found in lists] == [1, 3]


def test_the_key_names_the_fca_where_the_content_does_not():
    assert parse(ADL.replace("ELEM_NAME", "OTHER"), "KEY")[0].fca == "KEY"
    nameless = tfmdata(flight_data("UAL1", crossing(""))).replace("fca.7", "")
    assert parse(nameless, "KEY")[0].fca == "KEY"


@pytest.mark.parametrize(
    "data",
    [
        ADL.encode("utf-16"),
        ADL.replace("\n", "\r\n").encode("utf-8-sig"),
        ADL.lower().encode(),
        ADL.replace(" DO\n", " DO\0\n").encode(),
        b":Note: caf\xe9\n" + ADL.encode(),
    ],
    ids=["utf-16", "windows", "lower case", "padded", "stray byte"],
)
def test_adl_text_reads_the_same_however_it_was_saved(data):
    assert [found.flights for found in parse_flight_lists(data, None)] == [found.flights for found in parse(ADL)]


def test_tfmdata_gives_one_delta_for_each_fca():
    a05, a08 = parse(TFMDATA)
    assert [(found.fca, found.kind) for found in (a05, a08)] == [("FCAA05", "delta"), ("FCAA08", "delta")]
    assert [(f.callsign, f.cancelled, f.exempt) for f in a05.flights] == [
        ("UAL1", False, False),
        ("DAL3", True, False),
        ("JBU4", False, True),
    ]
    assert (a05.flights[0].ready, a08.flights[0].ready) == (utc("2025-07-18T18:50"), utc("2025-07-18T18:30"))
    assert a05.dropped == ("AAL2.KORD.KEWR.07181700",)


def test_the_latest_message_on_a_flight_stands():
    leaves = tfmdata(flight_data("UAL1", crossing(more="<c:exitInd>Y</c:exitInd>")), issued_at="2025-07-18T16:05:00Z")
    [merged] = parse(leaves + tfmdata(flight_data("UAL1", crossing())))
    assert (merged.flights, len(merged.dropped), merged.issued_at) == ((), 1, utc("2025-07-18T16:05"))


BOMB = '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a>&c;</a>'
REFUSED = {
    "line 10: IENTRY: '019920'": ADL.replace("010020", "019920"),
    "line 12: has 11 fields for 12 columns": ADL.replace("MDW ", ""),
    "announces 5 flights and holds 4": ADL.replace("ARRIVALS 4", "ARRIVALS 5"),
    "cut short": ADL.removesuffix("END_UPDATE\n"),
    "month and year": ADL.replace(":Date", ":Day"),
    "nothing names the FCA": ADL.replace("ELEM_NAME", "OTHER"),
    "no START_ARRIVALS": ADL.replace("_ARRIVALS", "_DEPARTURES"),
    "names the columns IGTD": ADL.replace("IGTD", "OGTD"),
    "element 1: 'UAL1': ientryTm: 'soon'": tfmdata(flight_data("UAL1", crossing(entry="soon"))),
    "element 2: flight/aircraftId is missing": tfmdata(flight_data("A", crossing()), flight_data("", crossing())),
    "only 'FADT'": tfmdata(kind="FADT"),
    "not well-formed": TFMDATA[:-30],
    "DOCTYPE": BOMB,
    "nested deeper": "<a>" * 10_000,
    "nor ADL text": "hello",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_faulty_record_is_refused_with_its_cause(cause):
    with pytest.raises(InputError, match=cause):
        parse(REFUSED[cause])


def test_a_list_past_the_limit_is_refused(monkeypatch):
    for module, text in (("adl", ADL), ("tfmdata", TFMDATA)):
        monkeypatch.setattr(f"fairslot.formats.faa.{module}.MAX_FLIGHTS", 2)
        with pytest.raises(InputError, match="limit of 2 flights"):
            parse(text)


def test_captured_messages_that_are_no_flight_list_are_refused_by_kind(public_data):
    for name, kind in (("fadt_ewr_gs.xml", "FADT"), ("gaap_slot_assignment.xml", "TMI_UPDATE")):
        with pytest.raises(InputError, match=kind):
            parse_flight_lists((public_data / "tfmdata" / name).read_bytes(), None)


def assert_lists_or_input_error(data):
    try:
        lists = parse_flight_lists(data, "KEY")
    except InputError as error:
        lists, reason = [], str(error)
        assert reason.encode().startswith(b"the record: ")
    assert all(FlightList.model_validate_json(found.model_dump_json()) == found for found in lists)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_any_declared_encoding_gives_lists_or_an_input_error():
    for name in {*encodings.aliases.aliases.values(), "idna", "punycode", "undefined", "unicode_escape", "U16"}:
        assert_lists_or_input_error(TFMDATA.replace("UTF-8", name).encode() + b"\\ud800\\x\xff")


TOKENS = [b"", b"-", b"\n", b"\xff", b"\0", b"<", b"&#0;", b"9" * 5000, b"END_UPDATE\n", b"+23:59", b"/", b"#"]
EDITS = st.tuples(st.integers(0, 4000), st.integers(0, 12), st.sampled_from(TOKENS) | st.binary(max_size=4))


@settings(max_examples=500)
@given(st.sampled_from([ADL, TFMDATA]), st.lists(EDITS, min_size=1, max_size=3))
def test_a_damaged_record_gives_lists_or_an_input_error(text, edits):
    data = bytearray(text.encode())
    for at, length, new in edits:
        at %= len(data)
        data[at : at + length] = new
    assert_lists_or_input_error(bytes(data))


def test_the_services_parsers_need_no_extra():
    code = """
import sys
sys.modules.update(dict.fromkeys(["airportsdata", "numpy", "openpyxl", "pyarrow", "pyproj", "shapely"]))
import fairslot.formats.faa.feed
from fairslot.formats.preferences import parse_preferences
assert parse_preferences(b"flight\\nA1").flights == ["A1"]
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
