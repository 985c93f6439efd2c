import hashlib
import os
import random
import subprocess
import sys
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairslot import allocate, check
from fairslot.allocation.lottery import numbers
from fairslot.allocation.slots import slot_names, slot_times
from fairslot.methods.table import BUILT_IN
from fairslot.properties.checks import fault_of
from fairslot_schemas import FlightCost, FlightRoutes, Preferences, Program, RouteOption, Scenario
from tests.literal import literal_dp_pra, literal_draft
from tests.scenarios import at, fleet, flight, scenario, scenarios

seeds = st.integers(0, 2**64 - 1)


@settings(max_examples=300)
@given(scenarios(), seeds, st.booleans(), st.booleans())
def test_every_method_has_the_properties_that_are_asked_of_users_methods(given, seed, leftover, guarantee):
    for method in BUILT_IN.values():
        assert fault_of(method, given, seed=seed, leftover=leftover, guarantee=guarantee and method.by_share) is None
    # RBS asks nobody what they prefer, so it leaves no slot idle that a flight could make.
    assert check(given.model_copy(update={"preferences": {}}), allocate(given, "rbs")) == []


@settings(max_examples=400)
@given(scenarios(), seeds, st.booleans())
def test_the_result_is_that_of_the_algorithm_written_literally(given, seed, premium):
    result = allocate(given, "dp-pra" if premium else "pbpra", seed=seed)
    placed = {each.flight: (each.slot, each.phase) for each in result.assignments}
    assert placed == literal_dp_pra(given, seed, premium=premium)
    assert {
        each.flight: (each.slot, each.phase) for each in allocate(given, "draft", seed=seed).assignments
    } == literal_draft(given, seed)


@given(scenarios(), st.randoms())
def test_the_order_of_the_input_changes_no_byte(given, shuffler):
    flights = shuffler.sample(given.flights, len(given.flights))
    shuffled = given.model_copy(update={"flights": flights, "preferences": dict(reversed(given.preferences.items()))})
    assert allocate(shuffled).model_dump_json() == allocate(given).model_dump_json()


def crowded():
    """400 flights with every kind of preference. Only `random()` is used, as its stream is promised to stay."""
    unit = random.Random(1).random
    flights = [
        flight(f"{'AAAABBBCCDEFG'[n % 13]}{n}", int(unit() * 180), seats=int(unit() * 3) * 70) for n in range(400)
    ]
    names = {code: [each.id for each in flights if each.carrier == code] for code in "ABCD"}
    costs = {c: [FlightCost(flight=n, max_delay=30 + int(unit() * 4) * 30) for n in names[c]] for c in "AB"}
    return Scenario(
        flights=flights,
        program=Program(start=at(0), end=at(180), rates=[70, 90]),
        preferences={
            "A": Preferences(policy="priority", costs=costs["A"]),
            "B": Preferences(costs=costs["B"]),
            "C": Preferences(policy="priority", ranking=[{"flight": name} for name in names["C"][::2]]),
            "D": Preferences(policy="priority"),
        },
    )


def test_a_crowded_program_also_matches_the_literal_algorithm():
    placed = {each.flight: (each.slot, each.phase) for each in allocate(crowded(), seed=5).assignments}
    assert placed == literal_dp_pra(crowded(), 5)
    drafted = allocate(crowded(), "draft", seed=5).assignments
    assert {each.flight: (each.slot, each.phase) for each in drafted} == literal_draft(crowded(), 5)


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_algorithm_1_gives_the_bytes_it_was_released_with(hash_seed):
    program = "from tests.allocation.test_allocations import *; print(allocate(crowded(), seed=7).model_dump_json())"
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    printed = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, check=True)
    assert hashlib.sha256(printed.stdout).hexdigest()[:16] == "21a397dfbe9248b9"


def test_the_lotterys_stream_follows_its_specification():
    word = int.from_bytes(hashlib.shake_256(b"fairslot:42:1").digest(16)[8:])
    assert next(islice(numbers(42), 65, None)) == (word >> 11) / 2**53


def test_the_last_rate_repeats_a_zero_closes_an_hour_and_the_end_is_excluded():
    times = slot_times(Program(start=at(0), end=at(210), rates=[7, 0, 2]))
    seconds = [(time - at(0)).seconds for time in times]
    assert seconds == [0, 514, 1028, 1542, 2057, 2571, 3085, 7200, 9000, 10800]


def test_slots_in_one_minute_have_letters_of_their_own():
    names = slot_names("RDU", [at(0)] * 28 + [at(1)])
    assert [names[0], *names[-4:]] == [
        "RDU.181800A",
        "RDU.181800Z",
        "RDU.181800AA",
        "RDU.181800AB",
        "RDU.181801A",
    ]


def test_an_assignment_has_its_name_delay_and_controlled_departure():
    (given,) = allocate(scenario([flight("A1", 0, departure=at(-50))], [12], fca="FCAA05")).assignments
    assert (given.slot_name, given.delay, given.controlled_departure) == ("FCAA05.181812A", 12, at(-38))


def test_a_budget_that_rounds_to_just_under_the_price_buys_a_premium_slot():
    for count in range(3, 40):
        given = scenario(fleet("A", count) + fleet("B", count), range(4), preferences={"A": {"policy": "priority"}})
        assert allocate(given).carriers["A"].premium_slots == 1


def test_when_premium_slots_use_up_all_value_the_rest_are_leftovers_at_no_price():
    result = allocate(scenario(fleet("A", 4), range(4), preferences={"A": {"policy": "priority"}}))
    assert result.standard_price == 0
    assert [each.phase for each in result.assignments] == ["premium", "premium", "leftover", "leftover"]


@pytest.mark.parametrize(("slot", "accepted"), [(30, True), (31, False)])
def test_a_route_around_the_fca_limits_the_delay_that_a_flight_accepts(slot, accepted):
    options = [
        RouteOption(route="direct", relative_cost=5),
        RouteOption(route="north", relative_cost=35, avoids_fca=True),
    ]
    preferences = {"A": Preferences(routes=[FlightRoutes(flight="A1", options=options)])}
    assert bool(allocate(scenario([flight("A1")], [slot], preferences=preferences)).assignments) == accepted
