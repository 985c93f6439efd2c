"""The public functions that read flights, as a notebook calls them."""

import io
import subprocess
import sys
from datetime import UTC, date, datetime

import pandas
import polars
import pytest

import fairslot
from tests.command_line import run

DAY = fairslot.demo_day()
PROGRAM = {"fca": "NYWEST", "date": "2013-07-10", "start": "19:00", "end": "23:00", "rate": "36/32"}


@pytest.fixture(scope="module")
def scenario():
    return fairslot.read_scenario(DAY, with_delays=True, **PROGRAM)


def dated():
    frame = pandas.read_csv(DAY)
    parts = ["year", "month", "day"]
    return frame.assign(FL_DATE=pandas.to_datetime(frame[parts])).drop(columns=parts)


FRAMES = {
    "pandas": lambda: pandas.read_csv(DAY),
    "pandas with nullable types": lambda: pandas.read_csv(DAY).convert_dtypes().astype({"carrier": "category"}),
    "pandas indexed by date": lambda: dated().set_index("FL_DATE"),
    "Polars": lambda: polars.read_csv(DAY, null_values="NA"),
    "lazy Polars": lambda: polars.scan_csv(DAY, null_values="NA"),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_a_frame_gives_the_scenario_that_its_file_does(scenario, kind):
    assert fairslot.read_scenario(FRAMES[kind](), with_delays=True, **PROGRAM) == scenario


SAVED = {
    **{f"JSON {o}": lambda to, o=o: dated().to_json(to, orient=o, date_format="iso") for o in ("columns", "split")},
    "Polars' Feather": lambda to: FRAMES["Polars"]().cast({"dest": polars.Categorical}).write_ipc(to),
    "Polars' Arrow stream": lambda to: FRAMES["Polars"]().write_ipc_stream(to),
    "Polars' folder": lambda to: FRAMES["Polars"]().write_parquet(to, partition_by="origin"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_frame_does_too(scenario, tmp_path, form):
    SAVED[form](tmp_path / "day")
    assert fairslot.read_scenario(tmp_path / "day", with_delays=True, **PROGRAM) == scenario


def test_options_may_be_python_values(scenario):
    values = {"date": date(2013, 7, 10), "start": datetime(2013, 7, 10, 19, tzinfo=UTC), "rate": [36, 32]}
    assert fairslot.read_scenario(DAY, with_delays=True, **PROGRAM | values) == scenario


def test_the_table_is_what_the_command_writes_and_fits_either_library(scenario):
    flags = [part for name, value in PROGRAM.items() for part in (f"--{name}", value)]
    written = pandas.read_csv(io.StringIO(run("allocate", DAY, *flags, "--with-delays", "--format", "csv").stdout))
    table = fairslot.allocation_table(fairslot.allocate(scenario, seed=0), scenario)
    frame = pandas.DataFrame(table)
    assert list(frame) == list(written)
    assert frame[["flight", "status", "delay"]].equals(written[["flight", "status", "delay"]])
    assert polars.DataFrame(table).schema["slot"] == polars.Datetime("us", "UTC")


def test_many_allocations_make_one_table(scenario):
    table = fairslot.allocation_table((fairslot.allocate(scenario, seed=seed) for seed in (1, 2)), scenario)
    assert table["seed"] == [1] * len(scenario.covered) + [2] * len(scenario.covered)


def test_preferences_may_be_a_frame(scenario):
    flight = scenario.covered[0]
    ranked = fairslot.read_scenario(DAY, preferences=polars.DataFrame({"flight": [flight.id]}), **PROGRAM)
    assert ranked.preferences[flight.carrier].flights == [flight.id]


def test_skipped_rows_reach_the_caller_as_a_warning_on_its_own_line():
    frame = pandas.read_csv(DAY)
    frame.loc[[3, 7], "dest"] = None
    with pytest.warns(fairslot.InputWarning, match="2 rows cannot be used") as caught:
        fairslot.read_flights(frame, fca="NYWEST")
    assert (caught[0].message.rows, caught[0].filename) == ({"destination is empty": [3, 7]}, __file__)


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"path": DAY}, fairslot.InputError, "give --fca"),
        ({"path": DAY, "clock": "HHMM"}, fairslot.InputError, "neither hhmm nor minutes"),
        ({"path": DAY, "rate": 3}, TypeError, "'rate' is not one of the options"),
        ({"path": 7}, TypeError, "a path, or a pandas or Polars data frame"),
    ],
)
def test_a_wrong_call_is_refused_with_its_cause(arguments, error, cause):
    with pytest.raises(error, match=cause):
        fairslot.read_flights(**arguments)


def test_neither_library_is_needed_and_a_scenario_file_needs_no_extra():
    code = f"""
import sys
sys.modules.update(dict.fromkeys(["pandas", "polars", "pyarrow", "typer"]))
import fairslot
fairslot.read_scenario({str(DAY.parents[2] / "examples/scenario.json")!r})
assert not sys.modules.keys() & {{"airportsdata", "numpy", "openpyxl", "pyproj", "shapely"}}
scenario = fairslot.read_scenario(fairslot.demo_day(), **{PROGRAM})
assert fairslot.allocation_table(fairslot.allocate(scenario), scenario)["slot"]
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(("zone", "end"), [(None, "03:00"), ("America/New_York", "23:00")])
def test_an_end_with_no_date_follows_the_start(zone, end):
    flights = pandas.DataFrame([{"flight": "UA1", "carrier": "UA", "entry": "2025-07-19T01:10Z"}])
    program = fairslot.read_scenario(flights, start="2025-07-19T01:00Z", end=end, rate=6, timezone=zone).program
    assert (program.end - program.start).total_seconds() == 2 * 3600
