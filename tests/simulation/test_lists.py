"""What each flight list of a replay knows, and when."""

from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairslot import allocate
from fairslot.simulation.lists import History, Notice, Recording, delays_under, steps
from fairslot_schemas import FlightList, Scenario
from tests.scenarios import at, flight, flights, scenario


def leg(name="A1", delay=0, **fields):
    """Scheduled to leave at minute 0, and to enter at minute 30."""
    return flight(name, 30, departure=at(0), earliest_entry=at(30 + delay) if delay else None, **fields)


def first_time(field, ended, in_force=None, notice=None):
    """The minute of the first list in which the flight has that field set."""
    day = History([ended], notice or Notice())
    return next(
        (now for now in range(-300, 300, 5) if getattr(day.listed(at(now), delays_under(in_force))[0], field)), None
    )


def test_a_delay_is_known_an_hour_before_the_scheduled_departure():
    assert first_time("earliest_entry", leg(delay=90)) == -60
    assert first_time("earliest_entry", leg(delay=90), notice=Notice(delay=timedelta(minutes=12))) == -10


def test_a_cancellation_is_known_two_hours_before_and_the_flight_never_departs():
    assert first_time("cancelled", leg(cancelled=True)) == -120
    assert first_time("exempt", leg(cancelled=True)) is None


def test_outside_a_program_a_flight_departs_when_it_did_in_history():
    assert first_time("exempt", leg()) == 0
    assert first_time("exempt", leg(delay=42)) == 45
    assert first_time("exempt", leg(delay=42), allocate(scenario([leg("B1")], [30]))) == 45


def test_a_flight_waits_for_its_controlled_departure_though_it_left_earlier_in_history():
    assert first_time("exempt", leg(delay=10), allocate(scenario([leg()], [80]))) == 50


@pytest.mark.parametrize("slots", [[], [40]], ids=["no slot", "a slot too early"])
def test_a_flight_stays_on_the_ground_without_a_slot_that_it_can_make(slots):
    assert first_time("exempt", leg(delay=20), allocate(scenario([leg()], slots))) is None


def test_a_departed_flight_stays_listed_and_exempt_whatever_comes_after():
    day = History([leg()], Notice())
    day.listed(at(0), {})
    assert [each.exempt for each in day.listed(at(600), delays_under(allocate(scenario([leg()], []))))] == [True]


@given(flights(), st.integers(-200, 0))
def test_no_list_depends_on_news_that_is_not_out_yet(ended, now):
    def without_secrets(each):
        unknown = {"earliest_entry": None} if each.entry > at(now + 60) else {}
        return each.model_copy(update=unknown | ({"cancelled": False} if each.entry > at(now + 120) else {}))

    told, untold = (History(day, Notice()).listed(at(now), {}) for day in (ended, map(without_secrets, ended)))
    assert told == untold


def test_lists_come_on_every_fifth_minute_and_cover_the_span():
    assert list(steps(at(3), at(11))) == [at(0), at(5), at(10), at(15)]
    assert list(steps(at(5), at(10))) == [at(5), at(10)]


def test_a_recording_gives_what_had_been_issued_by_each_time():
    day = Recording(
        [
            FlightList(fca="F", issued_at=at(0), flights=[flight("A1"), flight("A2")]),
            FlightList(fca="F", issued_at=at(6), kind="delta", flights=[flight("B1")], dropped=["A1"]),
            FlightList(fca="F", issued_at=at(12), flights=[flight("C1")]),
        ]
    )
    listed = [[each.id for each in day.listed(at(now), {})] for now in (-5, 5, 10, 15)]
    assert listed == [[], ["A1", "A2"], ["A2", "B1"], ["C1"]]


def test_a_flight_on_another_route_departs_after_its_ground_delay_there():
    """NORTH is 20 minutes further on, so its slot at minute 60 means 10 minutes on the ground."""
    options = [{"route": "filed"}, {"route": "north", "fca": "NORTH", "entry": at(50)}]
    given = Scenario(
        flights=[leg(fca="MIDDLE")],
        slots_by_fca={"MIDDLE": [], "NORTH": [at(60)]},
        preferences={"A": {"routes": [{"flight": "A1", "options": options}]}},
    )
    assert first_time("exempt", leg(fca="MIDDLE"), allocate(given)) == 10


def test_a_flight_that_goes_around_departs_with_no_slot_when_it_is_ready():
    day, in_force = History([leg(delay=20)], Notice()), allocate(scenario([leg()], []))
    assert [day.listed(at(now), delays_under(in_force, {"A1"}))[0].exempt for now in (15, 20)] == [False, True]
