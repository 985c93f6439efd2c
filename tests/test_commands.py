"""`fairslot flights`, `shares` and `allocate`, run as a user runs them."""

import csv
import json
from pathlib import Path

import pytest

from fairslot import Allocator, fair_shares, read_scenario
from fairslot.data import demo_day
from tests.command_line import run, run_json
from tests.formats.samples import ADL, TFMDATA

SCENARIO = Path(__file__).parents[1] / "examples" / "scenario.json"
WINDOW = ("--start", "2025-07-18T18:00:00Z", "--end", "2025-07-18T19:00:00Z", "--rate", "8")


def test_shares_prints_what_the_library_computes():
    assert run_json("shares", SCENARIO) == fair_shares(read_scenario(SCENARIO)).model_dump()


def test_runs_print_one_allocation_a_line_for_successive_seeds():
    result = run("allocate", SCENARIO, "--method", "pbpra", "--seed", 5, "--runs", 3, "--no-leftover", "--json")
    allocator = Allocator(read_scenario(SCENARIO))
    expected = [allocator.allocate("pbpra", seed=seed, leftover=False).model_dump_json() for seed in (5, 6, 7)]
    assert result.stdout.splitlines() == expected


def test_tables_of_flights_and_preferences_allocate_as_the_scenario_does(tmp_path):
    flights, ranking, costs = (tmp_path / name for name in ("flights.csv", "ranking.csv", "costs.csv"))
    assert run("flights", SCENARIO, "--output", flights).returncode == 0
    ranking.write_text("flight,first,last\nUA1622,,2025-07-18T18:30Z\nUA410,2025-07-18T18:00Z,2025-07-18T18:45Z")
    costs.write_text("flight,cost_per_minute,max_delay\nDL902,,90\nDL1187,60,45")
    tables = ("--preferences", ranking, "--preferences", costs, "--priority", "UA", "--fca", "OHIO")
    assert run_json("allocate", flights, *WINDOW, *tables) == run_json("allocate", SCENARIO)


def test_options_override_the_scenarios_program():
    allocation = run_json("allocate", SCENARIO, "--rate", 4, "--premium-price", 1.5)
    assert (len(allocation["assignments"]), allocation["premium_price"], allocation["seed"]) == (4, 1.5, 0)


def test_a_schedule_has_departures_and_no_entries_and_can_be_read_back(tmp_path):
    legs = run_json("flights", demo_day())
    assert (len(legs), sum(leg["cancelled"] for leg in legs)) == (1004, 121)
    assert all("departure" in leg and "entry" not in leg and None not in leg.values() for leg in legs)
    again = run_json("flights", "-", "--fca", "NYWEST", input=json.dumps(legs))
    assert again == run_json("flights", demo_day(), "--fca", "NYWEST")


def test_a_real_day_is_allocated_over_midnight_into_a_slot_list(tmp_path):
    window = ("--date", "2013-07-10", "--start", "22:00", "--end", "01:00", "--rate", "20/10")
    output = tmp_path / "slots.txt"
    result = run("allocate", demo_day(), "--fca", "nywest", *window, "--with-delays", "-o", output)
    assert (result.returncode, result.stderr) == (0, "")
    rows = [line.split() for line in output.read_text().splitlines()[1:]]
    assert rows[-1][1] == "NYWEST.110054A"
    assert all(row[4] >= row[9] for row in rows)


def test_unusable_rows_are_named_on_standard_error_only(tmp_path):
    (path := tmp_path / "day.csv").write_text(demo_day().read_text().replace(",CLT,", ",Q9Q,", 2))
    result = run("flights", path, "--json")
    assert len(json.loads(result.stdout)) == 1002
    assert "2 rows cannot be used" in result.stderr
    numbers = [n for n, line in enumerate(path.read_text().splitlines(), 1) if "Q9Q" in line]
    assert "rows {}, {}: airport 'Q9Q'".format(*numbers) in result.stderr


def test_a_list_is_picked_by_fca_and_by_time():
    assert len(run_json("flights", "-", "--at", "2025-07-31T23:59Z", input=ADL)) == 3
    assert "pick one with --fca" in run("flights", "-", input=TFMDATA).stderr
    [flight] = run_json("flights", "-", "--fca", "FCAA08", "--major", "UAL=UA", input=TFMDATA)
    assert flight["carrier"] == "UA"


@pytest.mark.parametrize(
    "command", [["flights"], ["shares", *WINDOW], ["allocate", *WINDOW], ["allocate", *WINDOW, "--runs", 2]]
)
def test_tables_show_markup_as_text(command):
    result = run(command[0], "-", *command[1:], input="id,carrier,entry\n1,[red]A[/x],2025-07-18T18:00Z")
    assert "[red]A[/x]" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["shares", "missing.json"], "missing.json: cannot be read"),
        (["shares", demo_day(), *WINDOW], "give --fca"),
        (["shares", demo_day(), "--fca", "ORD", "--rate", "3"], "needs --start, --end"),
        (["flights", demo_day(), "--fca", "nowhere"], "one of NYWEST"),
        (["allocate", SCENARIO, "--rate", "fast"], "--rate 'fast'"),
        (["allocate", SCENARIO, "--end", "2025-07-18T17:00Z"], "`end` must be after `start`"),
        (["allocate", SCENARIO, "--premium-price", "1"], "above 1"),
        (["allocate", SCENARIO, "--priority", "XX"], "'XX' is not one of"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(arguments, cause):
    result = run(*arguments, "--json")
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr


def test_an_input_is_never_overwritten(tmp_path):
    (path := tmp_path / "scenario.json").write_text(SCENARIO.read_text())
    assert run("allocate", path, "-o", path).returncode == 2
    assert path.read_text() == SCENARIO.read_text()


def test_a_researchers_own_workbook_gives_the_published_rbs_delay(public_data):
    [book] = (public_data / "fca-scenario").glob("*.xlsx")
    reading = ("--columns", "id=fid,carrier=Airline,entry=FCA", "--clock", "minutes", "--date", "2025-07-18")
    window = ("--start", "16:00", "--end", "23:59", "--rate", 60)
    result = run("allocate", book, *reading, *window, "--method", "rbs", "--format", "csv")
    delays = [float(row["delay"]) for row in csv.DictReader(result.stdout.splitlines())]
    assert (len(delays), sum(delays), max(delays)) == (313, 9640, 78)
