"""What the FAA's schema lets a flight list say, and the shapes in which subscribers save it."""

import re

import pytest

from fairslot import InputError, read_flights
from fairslot.formats.faa.feed import parse_flight_lists
from tests.formats.samples import crossing, flight_data, tfmdata, utc

LISTED = tfmdata(flight_data("RPA1", crossing(), more="<c:MAJOR>UAL</c:MAJOR>"))
DROPOUT = '<c:tmiFlightInfoList><c:tmi updateType="DROPOUT"><c:fcaId>{}</c:fcaId></c:tmi></c:tmiFlightInfoList>'


def later(*crossings, **news):
    return tfmdata(flight_data("RPA1", *crossings, **news), issued_at="2025-07-18T16:05:00Z")


def program(slot_data, fca_id="fca.7"):
    return (
        f"<c:tmiFlightInfoList><c:tmi/><c:flowProgramFlightData><c:slotData>{slot_data}</c:slotData>"
        f"<c:fcaIdReference>{fca_id}</c:fcaIdReference></c:flowProgramFlightData></c:tmiFlightInfoList>"
    )


@pytest.mark.parametrize(
    ("news", "exempt", "cancelled"),
    [
        ({"status": "CANCELED"}, False, True),
        ({"status": "ACTIVE"}, True, False),
        ({"more": program("<c:CTL_EXEMPT>Y</c:CTL_EXEMPT>")}, True, False),
        ({"more": program("<c:CTL_EXEMPT>-</c:CTL_EXEMPT>")}, False, False),
        ({"more": program("<c:CTL_EXEMPT>Y</c:CTL_EXEMPT>", "fca.other")}, False, False),
        ({"more": program("<c:cancelStatus><c:UX>false</c:UX><c:FX>true</c:FX></c:cancelStatus>")}, False, True),
        ({"more": DROPOUT.format("fca.other")}, False, False),
    ],
)
def test_news_with_no_crossing_reaches_a_listed_flight_and_keeps_its_major(save, news, exempt, cancelled):
    [flight] = read_flights(save(LISTED + later(**news).replace("<c:fxaFlightData></c:fxaFlightData>", "")))
    assert (flight.carrier, flight.exempt, flight.cancelled) == ("UAL", exempt, cancelled)


def test_the_first_crossing_that_is_still_made_counts_in_any_order(save):
    times = {"18:50": "No", "18:10": "Yes", "18:30": "No", "18:20": "Yes"}
    crossings = (crossing(entry=f"2025-07-18T{t}Z", more=f"<c:exitInd>{gone}</c:exitInd>") for t, gone in times.items())
    assert read_flights(save(later(*crossings)))[0].entry == utc("2025-07-18T18:30")


def test_a_capture_gives_the_list_as_it_was_at_a_time(save):
    capture = save(LISTED + later(more=DROPOUT.format("fca.7")))
    assert [len(read_flights(capture, at=f"2025-07-18T{time}Z")) for time in ("16:04", "16:05")] == [1, 0]


def test_a_records_key_names_the_fca_of_a_lone_drop_out():
    [delta] = parse_flight_lists(later(more=DROPOUT.format("fca.7")).encode(), "FCAA05")
    assert (delta.fca, delta.dropped) == ("FCAA05", ("RPA1.KORD.KEWR.07181700",))


OTHER = tfmdata(flight_data("DAL2", crossing()))
CAPTURES = {
    "no declarations": re.sub(r"<\?xml.*\n", "", LISTED + OTHER),
    "wrapped": "<messages>" + re.sub(r"<\?xml.*\n", "", LISTED + OTHER) + "</messages>",
    "logged": f"16:00:01 received <1 & more>\n{LISTED}16:00:02 received\n{OTHER}",
    "other types, one cut short": tfmdata(kind="FADT") + LISTED + tfmdata(kind="RSTR")[:-40] + OTHER,
    "a flight with no FCA": LISTED + OTHER + re.sub("<c:tmiFlightInfoList.*", "", tfmdata(flight_data(""))),
    "a fault for another FCA": LISTED + OTHER + tfmdata(flight_data("AAL3", crossing("FCAA08", entry="soon"))),
}


@pytest.mark.parametrize("shape", CAPTURES)
def test_a_capture_reads_the_same_whatever_else_is_in_it(save, shape):
    assert [flight.callsign for flight in read_flights(save(CAPTURES[shape]), fca="FCAA05")] == ["RPA1", "DAL2"]


def test_a_folder_may_hold_a_message_a_file(save, tmp_path):
    for number, message in enumerate((LISTED, tfmdata(kind="FADT"), OTHER)):
        save(message, f"{number}.xml")
    assert [flight.callsign for flight in read_flights(tmp_path)] == ["RPA1", "DAL2"]
    save(OTHER[:-60], "2.xml")
    with pytest.raises(InputError, match=r"'2\.xml': is not well-formed XML"):
        read_flights(tmp_path)
