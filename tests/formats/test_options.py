"""Every option against every reader: it changes the result, is refused, or is said to have nothing to change."""

import json
import warnings

import pandas
import pytest

from fairslot import InputError, InputWarning, read_flights, read_scenario
from tests.formats.samples import ADL, crossing, flight_data, tfmdata

FLIGHT = {"id": "A", "carrier": "ENY", "entry": "2025-07-18T18:00Z"}
TABLE = {"id": ["A"], "carrier": ["ENY"], "entry": ["7/8/2025 18:00"], "other": ["X"]}
SCHEDULE = "id,carrier,origin,dest,departure,other,delay\nA,ENY,ORD,EWR,7/8/2025 18:00,X,9"
BTS = "date,carrier,flight,origin,dest,CRSDepTime,DepDelay,other\n7/8/2025,ENY,1,ORD,EWR,900,9,X"
MONTH_FIRST = {"date_order": "mdy"}
READERS = {
    "scenario": (json.dumps({"flights": [FLIGHT], "slots": []}), {}),
    "flight list": (json.dumps({"fca": "F", "issued_at": "2025-07-18T12:00Z", "flights": [FLIGHT]}), {}),
    "ADL": (ADL.replace("UAL599", "ENY599").replace("EENTRY", "OTHER"), {}),
    "TFMData": (tfmdata(flight_data("ENY1", crossing())), {}),
    "table": (pandas.DataFrame(TABLE).to_csv(), MONTH_FIRST),
    "JSON Lines": (pandas.DataFrame(TABLE).to_json(orient="records", lines=True), MONTH_FIRST),
    "Parquet": (pandas.DataFrame(TABLE).to_parquet(), MONTH_FIRST),
    "frame": (pandas.DataFrame(TABLE), MONTH_FIRST),
    "schedule": (SCHEDULE, MONTH_FIRST | {"fca": "OHIO"}),
    "BTS": (BTS, MONTH_FIRST | {"fca": "OHIO"}),
}
OPTIONS = {
    "date": "2025-03-03",
    "columns": {"carrier": "other"},
    "airports": pandas.DataFrame({"code": ["ORD"], "lat": [40], "lon": [-100]}),
    "encoding": "utf-16",
    "date_order": "dmy",
    "timezone": "Asia/Tokyo",
    "part": "b.csv",
    "group_regionals": True,
    "major": {"eny": "UAL"},
    "with_delays": True,
    "at": "2025-01-01T00:00Z",
    "fca": "KANSAS",
}


def outcome(read, data, **options):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        return read(data, **options), [str(note.message) for note in notes if note.category is InputWarning]


@pytest.mark.parametrize("option", [*OPTIONS, "clock"])
@pytest.mark.parametrize("reader", READERS)
def test_no_option_is_ignored_in_silence(save, reader, option):
    data, needed = READERS[reader]
    if option == "clock" and reader != "BTS" and "date_order" in needed:
        data, needed = "id,carrier,entry\nA,B,900", {"date": "2025-07-18", "clock": "hhmm"}
    data = save(data) if isinstance(data, str | bytes) else data
    read = read_flights
    if option == "fca":  # It may only name the slots.
        read, needed = read_scenario, needed | {"start": "2025-07-08T00:00Z", "end": "2025-08-02T00:00Z", "rate": 1}
    before = outcome(read, data, **needed)
    try:
        after = outcome(read, data, **needed | {option: OPTIONS.get(option, "minutes")})
    except InputError:
        return
    assert after != before


def test_an_option_that_the_window_uses_is_not_refused_for_the_flights(save):
    window = {"date": "2025-07-31", "start": "20:00", "end": "23:00", "rate": 2, "timezone": "America/New_York"}
    with pytest.warns(InputWarning) as notes:
        assert read_scenario(save(ADL), **window).program.start.hour == 0
    assert "--timezone does not apply" in str(notes[0].message)


def test_a_day_is_picked_from_a_long_list_but_a_night_stays_whole(save):
    night = "id,carrier,entry\nA,B,2025-07-18T23:00Z\nC,B,2025-07-19T01:00Z\n"
    with pytest.warns(InputWarning, match="are kept"):
        assert len(read_flights(save(night), date="2025-07-18")) == 2
    with pytest.warns(InputWarning, match="spans many days"):
        assert len(read_flights(save(night + "D,B,2025-07-25T01:00Z"), date="2025-07-18")) == 1


def test_delays_are_refused_where_none_is_recorded(save):
    with pytest.raises(InputError, match="records no delay"):
        read_flights(save(BTS.replace("DepDelay", "x")), fca="EWR", with_delays=True, **MONTH_FIRST)


def test_a_local_window_leaves_bts_times_local_to_their_airports(save):
    window = {"date": "2025-07-08", "start": "09:00", "end": "15:00", "rate": 2, "timezone": "America/New_York"}
    with pytest.warns(InputWarning) as notes:
        scenario = read_scenario(save(BTS), fca="EWR", **window)
    assert (scenario.program.start.hour, scenario.flights[0].departure.hour) == (13, 14)
    assert "--timezone does not apply to BTS data" in str(notes[0].message)
