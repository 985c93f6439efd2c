"""From the options to the scripts, which is all done before a stack starts."""

from datetime import UTC, datetime

import pytest

from fairslot.errors import InputError
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot.replay.planning import DayOptions
from tests.scenarios import at, flight

HEADER = "id,carrier,entry\n"
LIST = HEADER + "A1,A,2025-07-18T18:00Z\nA2,A,2025-07-18T23:00Z\nB1,B,2025-07-18T18:10Z\n"
WINDOW = {"start": "18:00", "end": "19:00", "rate": ["6"]}


@pytest.fixture
def notes():
    return []


@pytest.fixture
def make(tmp_path, notes):
    def scripts(text=LIST, fcas=(), program=None, **day):
        (file := tmp_path / "flights.csv").write_text(text or "")
        options = ProgramOptions(**WINDOW if program is None else program)
        return DayOptions(**day).scripts(file if text else None, fcas, 0, ReadOptions(on_note=notes.append), options)

    return scripts


def test_with_no_options_the_bundled_day_gets_a_program_on_its_busiest_hours(make, notes):
    (script,), _ = make(None, program={})
    assert (script.fca, script.plan.start, script.plan.rates) == (
        "NYWEST",
        datetime(2013, 7, 10, 20, tzinfo=UTC),
        (40,),
    )
    assert "no --rate is given" in str(notes[1])


def test_a_rate_or_a_dial_may_name_its_fca(make):
    program = {"start": "19:00", "end": "02:00", "rate": ["30/20", "ord=2"]}
    (west, ord_), _ = make(None, ["NYWEST", "ORD"], program, dial=["NYWEST=01:00=10"])
    assert (west.plan.rates, ord_.plan.rates) == ((30, 20), (2,))
    assert (west.dials, ord_.dials) == ([(datetime(2013, 7, 11, 1, tzinfo=UTC), (10,))], [])


def test_a_carriers_file_takes_the_place_of_the_model_for_it_alone(make, tmp_path):
    (ranking := tmp_path / "ranking.csv").write_text("carrier,flight\nA,A2\nA,A1\n")
    (script,), _ = make(program=WINDOW | {"preferences": [ranking], "priority": ["A"]})
    submitted = script.submissions(script.day.flights)
    assert (submitted["A"].policy, submitted["A"].flights, submitted["A"].costs) == ("priority", ["A1"], ())
    assert (submitted["B"].policy, [cost.flight for cost in submitted["B"].costs]) == ("volume", ["B1"])


def test_revisions_come_at_their_interval_from_the_draw_to_the_programs_end(make):
    (script,), times = make(lead=30, revise_every=20)
    assert [now for now in times if script.is_due(script.revise_every, now)] == [at(-10), at(10), at(30), at(50)]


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
    on_time, delayed = (script.submissions([flight("A1", earliest_entry=at(late))])["A"] for late in (0, 200))
    assert delayed.costs[0].max_delay == on_time.costs[0].max_delay + 200
