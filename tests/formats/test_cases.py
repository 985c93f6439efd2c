"""Small files of our own in `cases/`, each made after a real one that was once refused or misread."""

from contextlib import chdir
from pathlib import Path

import pytest

from fairslot import InputWarning, read_flights
from fairslot.formats.options import ReadOptions
from fairslot.formats.traffic_file import read_schedule

CASES = Path(__file__).with_name("cases")


@pytest.fixture(autouse=True)
def _among_the_cases():
    with chdir(CASES):
        yield


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("tfm-two-crossings/a.xml", ["UAL11 UAL 18:10", "DAL22 DAL 18:15"]),
        ("tfm-dropout/a.xml", ["DAL22 DAL 18:15"]),
        ("tfm-unread-fields/a.xml", ["RPA4411 UAL 18:10", "RPA5722 DAL 18:12", "DAL22 DAL 18:15"]),
        ("tfm-capture-shapes/a.zip", ["UAL11 UAL 18:10", "DAL22 DAL 18:15"]),
    ],
)
def test_tfmdata_gives_these_flights(file, expected):
    assert [f"{flight.callsign} {flight.carrier} {flight.entry:%R}" for flight in read_flights(file)] == expected


@pytest.mark.parametrize(
    ("file", "options", "expected"),
    [
        ("bts-time-options-ignored/a.csv", {"timezone": "UTC"}, ["UA11.ORD.EWR.07181700", "DL22.LAX.EWR.07190430"]),
        ("bts-time-options-ignored/c.csv", {"clock": "minutes"}, ["AA7.PHL.BOS.01101500"]),
        ("bts-headerless/a.csv", {}, ["WN10.MCO.BWI.05061300", "WN20.TPA.BWI.05061400"]),
        ("bts-detailed-statistics/a.csv", {}, ["DL100.MSN.ATL.07181300"]),
        ("bts-no-scheduled-column/a.csv", {}, ["AA40.IAH.DFW.07081900"]),
        ("bts-airport-ids/a.csv", {}, ["DL40.ATL.BOS.10061100"]),
        ("json-lines/a.jsonl", {}, ["UA11.ORD.EWR.07181700", "DL22.ATL.EWR.07181700"]),
    ],
)
def test_a_schedule_gives_these_routes_and_departures(file, options, expected):
    legs, report = read_schedule(file, ReadOptions(**options))
    assert ([leg.id for leg in legs], report.count) == (expected, 0)


def test_a_cancellation_counts_though_its_own_column_is_null():
    assert [leg.callsign for leg in read_schedule("bts-cancelled-missed/a.csv")[0] if leg.cancelled] == ["WN20"]


def test_a_delay_comes_from_the_actual_time():
    [flight] = read_flights("bts-with-delays-ignored/a.csv", fca="LGA", with_delays=True)
    assert f"{flight.earliest_entry:%R}" == "20:45"


def test_carriers_come_from_call_signs_with_a_note():
    columns = {"id": "callsign", "departure": "firstseen", "arrival": "lastseen"}
    legs, report = read_schedule("carrier-from-callsign/a.csv", ReadOptions(columns=columns))
    assert [leg.carrier for leg in legs] == ["UAL", "UAL", "DAL"]
    assert "come from the call signs" in report.notes[-1]


@pytest.mark.filterwarnings("ignore:.*'designation' is not read")
@pytest.mark.parametrize(
    "fca",
    [
        "geojson-other-feature/a.geojson#LAKES",
        "geojson-feature-id/a.geojson#KZAA",
        "geojson-own-properties/a.geojson",
        "geojson-ordinary-geometry/a.geojson",
    ],
)
def test_an_ordinary_fca_catches_the_flight_over_the_lakes(fca):
    assert [f"{flight.callsign} {flight.entry:%T}" for flight in read_flights("day.csv", fca=fca)] == ["UA11 17:53:50"]


def test_an_area_over_the_180th_meridian_stays_in_the_pacific():
    with pytest.warns(InputWarning, match="more than 180 degrees"):
        assert [flight.origin for flight in read_flights("day.csv", fca="geojson-antimeridian/a.geojson")] == ["GUM"]
