import csv
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import fairslot
from fairslot.errors import InputError, InputWarning
from fairslot.formats.flights import read_through
from fairslot.formats.options import ReadOptions
from fairslot.formats.preferences import parse_preferences
from fairslot.formats.results import ALLOCATION_COLUMNS, render
from fairslot.formats.route_options import options_csv
from fairslot.formats.scenario import ProgramOptions, rate_fields
from fairslot.formats.submissions import submissions_json
from fairslot.route_map import picture, route_map
from fairslot_schemas import FlightCost, Program, RankingEntry
from tests.command_line import run

pytestmark = pytest.mark.filterwarnings("ignore::fairslot.InputWarning")

GAPS, OPTIONS = (Path(__file__).parents[2] / "examples" / name for name in ("gaps.json", "options.csv"))
HOUR = {"start": "2025-07-18T18:00Z", "end": "2025-07-18T19:00Z"}
FLIGHTS = """id,carrier,fca,entry,departure
A1,A,MIDDLE,2025-07-18T18:00Z,2025-07-18T17:00Z
B1,B,MIDDLE,2025-07-18T18:00Z,2025-07-18T17:00Z
B2,B,MIDDLE,2025-07-18T18:00Z,2025-07-18T17:00Z
"""
WORKED = """flight,route,relative_cost,fca,entry,avoids_fca
A1,filed,0
A1,north,10,NORTH,2025-07-18T18:05Z
A1,around,60,,,yes
B1,filed,0
B2,filed,0
B1,north,10,NORTH,2025-07-18T18:05Z
B1,around,60,,,yes
B2,around,60,,,yes
"""
SCHEDULE = """id,carrier,origin,destination,departure,arrival
U1,UA,EWR,DTW,2025-07-18T17:40Z,2025-07-18T19:30Z
U2,UA,EWR,IND,2025-07-18T17:40Z,2025-07-18T19:50Z
D1,DL,LGA,ATL,2025-07-18T17:30Z,2025-07-18T20:00Z
"""


@pytest.mark.parametrize(
    ("given", "rates"),
    [
        (["30"], {"N": [30], "S": [30]}),
        (["n=16", "S=12/8"], {"N": [16], "S": [12, 8]}),
        (["N=16,4,S=12"], {"N": [16, 4], "S": [12]}),
        (["S=0", "9/8"], {"N": [9, 8], "S": [0]}),
    ],
)
def test_a_rate_is_for_the_fca_that_it_names_or_for_all_the_others(given, rates):
    assert rate_fields(given, ["N", "S"]) == {"fcas": rates}


def test_an_fca_with_no_rate_keeps_the_scenarios_or_is_refused():
    assert rate_fields(["S=1"], [], Program(**HOUR, fcas={"N": [5], "S": [6]})) == {"fcas": {"N": [5], "S": [1]}}
    for fcas, fault in ((["N", "S"], "none for N"), (["N", "M"], "not one of the FCAs N, M"), ([], "not filed")):
        with pytest.raises(InputError, match=fault):
            rate_fields(["S=1"], fcas)


def worked(save, options=WORKED):
    rate = {"NORTH": 4, "MIDDLE": [2]}
    return fairslot.read_scenario(save(FLIGHTS), **HOUR, rate=rate, preferences=save(options, "options"))


def test_two_tables_give_the_worked_answer_in_every_format(save):
    scenario = worked(save)
    allocation = fairslot.allocate(scenario, "ctop")
    table = fairslot.allocation_table(allocation, scenario)
    assert list(zip(table["flight"], table["fca"], table["route"], table["delay"], strict=True)) == [
        ("A1", "MIDDLE", "filed", 0),
        ("B1", "NORTH", "north", 10),
        ("B2", "MIDDLE", "filed", 30),
    ]
    assert render("csv", [allocation], scenario.flights).splitlines()[2].endswith(",NORTH,north")
    header, _, moved, _ = map(str.split, render("slot-list", [allocation], scenario.flights).splitlines())
    row = dict(zip(header, moved, strict=True))
    assert [row[name] for name in ("CTD", "CTA", "ERTA", "FCA", "ROUTE")] == [
        *("181710", "181815", "181805", "NORTH", "north")
    ]


def test_a_flight_with_no_slot_is_shown_on_its_way_around():
    scenario = fairslot.read_scenario(GAPS, rate=0)
    table = fairslot.allocation_table(fairslot.allocate(scenario), scenario)
    routes = dict(zip(table["flight"], table["route"], strict=True))
    assert (routes["UA410"], routes["DL902"], set(table["fca"])) == ("canada", None, {None})


def test_a_column_fca_changes_nothing_until_the_fcas_are_asked_for(save):
    path = save(FLIGHTS.replace("B2,B,MIDDLE", "B2,B,SOUTH"))
    with pytest.warns(InputWarning) as notes:
        scenario = fairslot.read_scenario(path, **HOUR, rate=2)
    assert any("its FCAs count as one" in str(note.message) for note in notes)
    assert scenario == fairslot.read_scenario(
        save(FLIGHTS.replace(",fca", "").replace(",MIDDLE", ""), "b"), **HOUR, rate=2
    )
    assert tuple(fairslot.allocation_table(fairslot.allocate(scenario), scenario)) == ALLOCATION_COLUMNS
    asked = fairslot.read_scenario(path, **HOUR, rate=2, columns={"fca": "fca"})
    assert asked.program.fcas == {"MIDDLE": (2,), "SOUTH": (2,)}
    with pytest.raises(InputError, match="row 4: fca is empty"):
        fairslot.read_scenario(save(FLIGHTS.replace("B2,B,MIDDLE", "B2,B,")), **HOUR, rate={"MIDDLE": 2})


def test_a_ranking_with_columns_of_its_own_for_routes_is_still_a_ranking():
    found = parse_preferences(b"flight,route,fca,entry\nA1,J60,NORTH,soon\n")
    assert (found.ranking, found.routes) == ((RankingEntry(flight="A1"),), ())


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("east,5,EAST,2025-07-18T18:05Z", "crosses 'EAST', which is not one of MIDDLE, NORTH"),
        ("east,5,NORTH", "needs an `entry`"),
        ("east,5,NORTH,2025-07-18T16:05Z", "before it departs"),
        ("east,5,NORTH,2025-07-18T18:05Z,yes", "avoids the FCAs"),
        ("east,5,,,,2025-07-18T18:00Z,2025-07-18T17:00Z", "is never valid"),
        ("east,5,NORTH,soon", "entry 'soon' is not a time"),
        ("east,", "relative_cost is empty"),
        ("east,-5", "greater than or equal to 0"),
        ("east,5,,,,,,60", "differs from that on row 2"),
        ("east,5,,,,,,,over there", "not a list of \\[longitude, latitude\\]"),
        ("east,5,,,,,,,,30", "an option has no max_delay"),
        ("filed,5", "already on row 2"),
    ],
)
def test_a_faulty_option_is_refused_by_its_row_its_flight_and_its_name(save, row, fault):
    header = "flight,route,relative_cost,fca,entry,avoids_fca,valid_from,valid_until,cost_per_minute,via,max_delay"
    with pytest.raises(InputError, match=f"row 3: for flight 'A1', option '{row.split(',')[0]}'.*{fault}"):
        worked(save, f"{header}\nA1,filed,0,,,,,,50\nA1,{row}\n")


def test_an_option_with_an_entry_and_no_fca_earns_a_note(save):
    with pytest.warns(InputWarning, match="taken to cross the filed route's FCA"):
        worked(save, WORKED.replace("NORTH", ""))


def test_a_misspelt_column_of_options_is_refused():
    for header, fault in (("relative_cots", "no column for relative_cost"), ("rtc,valid_untill", "rename it valid_u")):
        with pytest.raises(InputError, match=fault):
            parse_preferences(f"flight,route,{header}\nA1,filed,0\n".encode())


def test_one_upload_holds_options_a_curve_plain_costs_and_the_policy():
    rows = "A1;filed;0;0:0 30:500\nA1;high;2,5\nA2;;;;45\n;;;;;priority"
    found = parse_preferences(f"Flight;Route;Relative cost (min);curve;max_delay;policy\n{rows}".encode(), "A")
    assert (found.policy, found.costs) == ("priority", (FlightCost(flight="A2", max_delay=45),))
    [routes] = found.routes
    assert routes.curve == ((0, 0), (30, 500)) and [option.relative_cost for option in routes.options] == [0, 2.5]


def test_json_is_read_by_carrier_or_as_one_submission(save):
    given = fairslot.read_scenario(GAPS, preferences=OPTIONS).preferences
    assert given["UA"].routes[0].options[1].notice == 30
    for text in (submissions_json(given), given["UA"].model_dump_json(), options_csv(given)):
        assert fairslot.read_scenario(GAPS, preferences=save(text)).preferences == given
    with pytest.raises(InputError, match="input: for flight 'UA733', option 'valley' crosses 'EAST'"):
        fairslot.read_scenario(GAPS, preferences=save(submissions_json(given).replace("SOUTH", "EAST")))


def test_a_carrier_has_the_assumed_options_unless_it_names_a_flight_itself(save):
    own = save("flight,carrier,policy,max_delay\nU1,,,30\n,DL,priority", "own")
    with pytest.warns(InputWarning, match="assumed route options"):
        scenario = fairslot.read_scenario(save(SCHEDULE), fca="NYGAPS", **HOUR, rate=4, preferences=own)
    united, delta = scenario.preferences["UA"], scenario.preferences["DL"]
    assert (united.flights, united.routes, delta.policy) == (["U1"], (), "priority")
    assert [option.route for option in delta.routes[0].options] == ["filed", "via MIDDLE", "via NORTH", "around"]
    assert scenario.program.geography.fcas.keys() == scenario.program.fcas.keys() == {"NORTH", "MIDDLE", "SOUTH"}


def test_what_the_command_saves_reads_back_as_the_same_program(save, tmp_path):
    flights, options, drawn = (tmp_path / name for name in ("flights.csv", "options.csv", "map.svg"))
    day = save(SCHEDULE)
    done = run("flights", day, "--fca", "NYGAPS", "-o", flights, "--save-options", options, "--save-picture", drawn)
    assert done.returncode == 0, done.stderr
    rate = {"NORTH": 4, "MIDDLE": 0, "SOUTH": 4}
    made = fairslot.read_scenario(day, fca="NYGAPS", **HOUR, rate=rate)
    read = fairslot.read_scenario(flights, **HOUR, rate=rate, preferences=options)
    assert (read.flights, read.preferences) == (made.flights, made.preferences)
    assert {"NORTH", "1 filed", "Way around"} <= {each.text for each in ElementTree.parse(drawn).iter()}


def test_the_commands_tables_show_each_fca_and_route():
    shown = run("allocate", GAPS, "--method", "ctop", "--rate", "middle=0").stdout
    assert re.search(r"UA410 .* NORTH +lakes", shown) and re.search(r"MIDDLE +4 +0 +0", shown)
    assert "Going around (1): DL1187" in shown
    rows = csv.DictReader(run("shares", GAPS, "--format", "csv").stdout.splitlines())
    assert sum(float(row["share"]) for row in rows if row["fca"] == "MIDDLE") == pytest.approx(2)


@pytest.mark.parametrize(
    ("option", "name", "fault"),
    [
        ("--save-picture", "map.gif", "end the name in .png or .svg"),
        ("--save-picture", "map.png", "nothing to draw"),
        ("--save-options", "gaps.json", "would overwrite"),
    ],
)
def test_what_cannot_be_saved_is_refused_and_nothing_is_lost(save, tmp_path, option, name, fault):
    path = save(GAPS.read_text(), "gaps.json")
    done = run("flights", path, option, tmp_path / name)
    assert done.returncode == 2 and fault in done.stderr
    assert list(tmp_path.iterdir()) == [path] and json.loads(path.read_text())["fca"] == "OHIO"


def test_a_map_of_the_routes_taken_has_those_alone_and_keeps_a_label_as_text(save):
    reading = read_through(save(SCHEDULE), "NYGAPS", ReadOptions())
    taken = {"U2": "via NORTH", "U1": None}
    figure = route_map(reading.geography, reading.flights, reading.options, taken=taken, labels={"NORTH": r"$\no$"})
    turn = next(option.via[0] for option in reading.options["U2"] if option.route == "via NORTH")
    lines = figure.axes[0].collections[-1].get_segments()
    assert sorted(any(tuple(point) == pytest.approx(turn) for point in line) for line in lines) == [False, True]
    assert rb"$\no$" in picture(figure, "svg")


def test_one_fca_has_a_map_and_its_scenario_stays_without(save):
    reading = read_through(save(SCHEDULE), "NYWEST", ReadOptions())
    assert (list(reading.geography.fcas), reading.fcas, reading.options) == (["NYWEST"], [], {})
    assert ProgramOptions(**HOUR, rate=["4"]).scenario(reading, ReadOptions()).program == Program(**HOUR, rates=[4])
