"""Programs in series: what a lower program's list says of the flights that a higher one controls."""

from datetime import timedelta

from fairslot import allocate
from fairslot.simulation.series import as_controlled, controls, with_two_departures
from tests.scenarios import at, flight, scenario
from tests.session import Session


def leg(name, entry=30, **fields):
    return flight(name, entry, departure=at(0), **fields)


def below(higher, names, around=()):
    """The lower program's flights, which reach it an hour after they depart."""
    above = controls("HIGH", higher.state.demand.flights.values(), higher.allocation, around)
    return {each.id: each for each in as_controlled([leg(name, 60) for name in names], above)}


def higher_program(flights, rate):
    session = Session(flights, [rate], end=90)
    session.allocate(method="rbs")
    return session


def test_the_lower_program_counts_a_flight_as_exempt_at_the_time_that_follows_from_its_controlled_departure():
    listed = below(higher_program([leg("A1"), leg("A2")], 2), ["A1", "A2", "B1"])
    assert [(each.exempt, each.ready) for each in listed.values()] == [(True, at(60)), (True, at(90)), (False, at(60))]


def test_a_flight_that_the_higher_program_moves_is_listed_at_its_new_time():
    higher = higher_program([leg("A1"), leg("A2")], 2)
    higher.withdraw("A1")
    higher.compress()
    assert below(higher, ["A2"])["A2"].ready == at(60)


def test_a_flight_with_no_slot_above_frees_its_slot_below_and_claims_no_share_until_it_flies_again():
    higher = higher_program([leg("A1"), leg("A2")], 2)
    lower = Session(list(below(higher, ["A1", "A2", "B1"]).values()), [6], start=60, end=150)
    lower.allocate()

    def dial(rate):
        higher.plan([rate], end=90)
        higher.allocate()
        lower.list(list(below(higher, ["A1", "A2", "B1"]).values()))
        return lower.allocate()

    closed = dial(0)
    assert (closed.cancelled, closed.carriers["A"].fair_share) == (("A1", "A2"), 0)
    reopened = dial(2)
    assert [each.phase for each in reopened.assignments if each.carrier == "A"] == ["exempt", "exempt"]


def test_a_flight_that_goes_around_the_higher_program_or_has_left_is_expected_at_its_own_time():
    higher = higher_program([leg("A1", earliest_entry=at(35)), leg("A2", exempt=True)], 0)
    listed = below(higher, ["A1", "A2"], around={"A1"})
    assert [(each.cancelled, each.ready) for each in listed.values()] == [(False, at(65)), (False, at(60))]


def test_an_exempt_slot_above_holds_no_flight_back():
    given = [leg("A1", exempt=True)]
    assert controls("HIGH", given, allocate(scenario(given, [50])))["A1"].delay == timedelta()


def test_a_flight_has_two_departures_only_where_two_slots_ask_for_different_ones():
    first = allocate(scenario([leg("A1", 30), leg("A2", 31), leg("A3", 32)], [30, 40, 50]), "rbs")
    second = allocate(scenario([leg("A1", 60), leg("A2", 61), leg("A3", 90, exempt=True)], [60, 80, 90]), "rbs")
    assert with_two_departures([first, second]) == ("A2",)
