"""From the options to the scripts, which is all done before a stack starts."""

import json
from datetime import UTC, datetime

import pytest

from fairslot.errors import InputError
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot.simulation.planning import DayOptions
from fairslot.simulation.true_costs import RunningCosts
from tests.scenarios import at, flight

HEADER = "id,carrier,entry\n"
LIST = HEADER + "A1,A,2025-07-18T18:00Z\nA2,A,2025-07-18T23:00Z\nB1,B,2025-07-18T18:10Z\n"
GAPS = json.dumps([flight(f"A{n}", n, fca="MIDDLE" if n else "NORTH").model_dump(mode="json") for n in range(5)])
WINDOW = {"start": "18:00", "end": "19:00", "rate": ["6"]}


@pytest.fixture
def notes():
    return []


@pytest.fixture
def make(tmp_path, notes):
    def scripts(text=LIST, fcas=(), program=None, **day):
        (file := tmp_path / "flights.csv").write_text(text or "")
        options = ProgramOptions(**WINDOW if program is None else program)
        return DayOptions(**day).scripts(
            file if text else None, fcas, RunningCosts(), ReadOptions(on_note=notes.append), options
        )

    return scripts


def test_with_no_options_the_bundled_day_gets_a_program_on_its_busiest_hours(make, notes):
    (script,), _ = make(None, program={})
    assert (script.fca, script.plan.start, script.plan.rates) == (
        "NYWEST",
        datetime(2013, 7, 10, 20, tzinfo=UTC),
        (40,),
    )
    assert list(script.plan.geography.fcas) == ["NYWEST"] and "JFK" in script.plan.geography.airports
    assert "no --rate is given" in str(notes[1])


def test_a_rate_or_a_dial_may_name_its_fca(make):
    program = {"start": "19:00", "end": "02:00", "rate": ["30/20", "ord=2"]}
    (west, ord_), _ = make(None, ["NYWEST", "ORD"], program, dial=["NYWEST=01:00=10"])
    assert (west.plan.rates, ord_.plan.rates) == ((30, 20), (2,))
    assert (west.dials, ord_.dials) == ([(datetime(2013, 7, 11, 1, tzinfo=UTC), (10,))], [])


def test_a_carriers_file_takes_the_place_of_the_model_for_it_alone(make, tmp_path):
    (ranking := tmp_path / "ranking.csv").write_text("carrier,flight\nA,A2\nA,A1\n")
    (script,), _ = make(program=WINDOW | {"preferences": [ranking], "priority": ["A"]})
    fleets = {code: [each for each in script.lists.flights if each.carrier == code] for code in "AB"}
    submitted = {code: script.truth.submission(code, filter(script.plan.covers, own)) for code, own in fleets.items()}
    assert (submitted["A"].policy, submitted["A"].flights, submitted["A"].costs) == ("priority", ["A1"], ())
    assert (submitted["B"].policy, [cost.flight for cost in submitted["B"].costs]) == ("volume", ["B1"])


def test_revisions_come_at_their_interval_from_the_draw_to_the_programs_end(make):
    (script,), times = make(lead=30, revise_every=20)
    assert [now for now in times if script.due(now)] == [at(-10), at(10), at(30), at(50)]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"text": LIST + "C1,C,2025-07-25T18:00Z\n"}, "pick a day with --date"),
        ({"text": '{"flights": []}'}, "no flight to replay"),
        ({"fcas": ["X", "Y"]}, "several --fca need a schedule"),
        ({"text": None, "fcas": ["NYWEST", "nywest"]}, "two FCAs are named 'NYWEST'"),
        ({"program": WINDOW | {"rate": ["OHIO=3"]}}, "names none of the FCAs"),
        ({"program": WINDOW | {"start": "10:00", "end": "11:00"}}, "nothing to allocate"),
        ({"dial": ["18:30"]}, "is not a time and rates"),
        ({"dial": ["20:00=3"]}, "is not between the program's draw"),
        ({"dial": ["18:30=9999"]}, "at most 3,600 slots an hour"),
        (
            {"text": GAPS, "program": WINDOW | {"rate": ["NORTH=6"]}, "dial": ["SOUTH=18:30=0"]},
            "names none of the FCAs 'FCA', 'MIDDLE', 'NORTH'",
        ),
        (
            {"text": GAPS, "program": WINDOW | {"rate": ["NORTH=6"]}, "dial": ["MIDDLE=0"]},
            "like 20:00=24 or MIDDLE=20:00=24",
        ),
        ({"ranked": True}, "--ranked needs a schedule and several --fca"),
        ({"first": "17:00"}, "is after the draw"),
        ({"until": "15:00"}, "is before the draw"),
        ({"first": "2025-01-01T00:00Z"}, "the limit is four days"),
    ],
)
def test_a_day_that_cannot_be_played_is_refused_with_the_cause(make, given, message):
    with pytest.raises(InputError, match=message):
        make(**given)


def test_a_played_carrier_adds_a_reported_delay_to_its_limit(make):
    (script,), _ = make()
    on_time, delayed = (script.truth.submission("A", [flight("A1", earliest_entry=at(late))]) for late in (0, 200))
    assert delayed.costs[0].max_delay == on_time.costs[0].max_delay + 200


def test_each_gap_has_a_rate_and_a_dial_of_its_own_and_the_plan_has_the_map(make):
    program = {"start": "19:00", "end": "23:00", "rate": ["north=5/4", "NYGAPS=9", "ORD=2"]}
    dial = ["MIDDLE=20:00=0", "NYGAPS=SOUTH=19:58=3", "NYGAPS=21:00=7"]
    (gaps, ord_), _ = make(None, ["NYGAPS", "ORD"], program, dial=dial)
    assert gaps.plan.fcas == {"NORTH": (5, 4), "MIDDLE": (9,), "SOUTH": (9,)}
    assert gaps.plan.geography.fcas.keys() == gaps.plan.fcas.keys() and not (ord_.plan.geography or ord_.dials)
    eight, nine = (datetime(2013, 7, 10, hour, tzinfo=UTC) for hour in (20, 21))
    assert gaps.due(eight)[0].rates == {"SOUTH": (3,), "MIDDLE": (0,)}
    assert gaps.due(nine)[0].rates == dict.fromkeys(gaps.plan.fcas, (7,))
    submitted = gaps.truth.submission("DL", (each for each in gaps.lists.flights if each.carrier == "DL"))
    assert not submitted.costs and {"filed", "around", "cancel"} < {each.route for each in submitted.routes[0].options}


def test_a_gap_with_no_rate_gets_a_part_of_its_own_demand_and_a_list_may_be_given_one_more_gap(make):
    (script,), _ = make(GAPS, program=WINDOW | {"rate": ["NORTH=6", "South=2"]})
    assert script.plan.fcas == {"MIDDLE": (3,), "NORTH": (6,), "South": (2,)}
    (alone,), _ = make(GAPS, ["OHIO"], WINDOW | {"rate": ["OHIO=6"]})
    assert alone.plan.rates == (6,) and not any(each.fca for each in alone.lists.flights)


def test_a_ranked_program_is_drawn_no_later_than_those_below_it(make):
    (alone, below), _ = make(None, ["NYWEST", "ATL"], {})
    (higher, lower), _ = make(None, ["NYWEST", "ATL"], {}, ranked=True)
    assert alone.draw_at > below.draw_at == lower.draw_at == higher.draw_at
    assert [script.yields for script in (alone, below, higher, lower)] == [False, False, False, True]
