"""Where allocation takes a shortcut for speed, it comes to the same as the long way."""

import gc
import heapq
import random
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairslot import allocate
from fairslot.allocation import queues
from fairslot.allocation.slots import slot_times, slot_timestamps
from fairslot_schemas import Assignment, Program
from tests.scenarios import at, fleet, flight, scenario

starts = st.integers(0, 200 * 365 * 86_400 * 10**6).map(
    lambda microseconds: datetime(1990, 1, 1, tzinfo=UTC) + timedelta(microseconds=microseconds)
)


@given(starts, st.timedeltas(timedelta(microseconds=1), timedelta(hours=3)), st.integers(0, 70))
def test_the_slots_timestamps_are_those_of_their_times(start, length, rate):
    program = Program(start=start, end=start + length, rates=[rate])
    assert slot_timestamps(program) == [time.timestamp() for time in slot_times(program)]


def test_an_assignment_is_like_a_validated_one_and_a_copy_of_it_stands_alone():
    first, second = allocate(scenario([flight("A1", departure=at(-30)), flight("B1")], [5, 10]), "rbs").assignments
    assert first.__getstate__() == Assignment(**dict(first)).__getstate__()
    assert first.model_copy(update={"delay": 1, "remark": ""}).delay == 1
    assert (first.delay, second.model_fields_set) == (5, set(Assignment.model_fields))


def alike(chance, count):
    """Costs that are the same or nearly so, and run out at about the same time."""
    flights = [flight(f"{'AAB'[n % 3]}{n}", chance.choice([0, 0, chance.randrange(60)])) for n in range(count)]
    prices, ends = (
        chance.choice([[32], [32, 32.000001], [0, 5, 32, 33, 999_999.5]]),
        chance.choice([[90], [70, 90, 90.5]]),
    )
    costs = {"A": [], "B": []}
    for each in flights[: chance.choice([count, count - 5])]:
        minutes = chance.choice(ends) - (each.entry - at(0)).total_seconds() / 60
        costs[each.carrier].append({"flight": each.id, "cost_per_minute": chance.choice(prices), "max_delay": minutes})
    submitted = {code: {"policy": chance.choice(["priority", "volume"]), "costs": own} for code, own in costs.items()}
    return scenario(flights, [chance.randrange(200) / 2 for _ in range(count)], preferences=submitted)


@pytest.mark.parametrize("most_stale", [1, 5])
def test_a_tournament_ranks_as_a_heap_does(most_stale, monkeypatch):
    programs = [alike(random.Random(seed), 60) for seed in range(60)]
    monkeypatch.setattr(queues, "MOST_STALE", 10**9)
    expected = list(map(allocate, programs))
    monkeypatch.setattr(queues, "MOST_STALE", most_stale)
    assert list(map(allocate, programs)) == expected


def test_equal_costs_do_not_have_every_flight_ranked_again_at_every_slot(monkeypatch):
    steps = []
    monkeypatch.setattr(queues, "heapreplace", lambda *arguments: steps.append(heapq.heapreplace(*arguments)))
    costs = [{"flight": each.id, "max_delay": 2_000} for each in fleet("A", 1_000)]
    assert (
        len(allocate(scenario(fleet("A", 1_000), range(1_000), preferences={"A": {"costs": costs}})).assignments)
        == 1_000
    )
    assert len(steps) < 2_000


def test_an_allocation_leaves_no_cycles_and_the_garbage_collector_as_it_was():
    given = alike(random.Random(1), 60)
    allocate(given, "draft", guarantee=True)
    assert gc.isenabled()
    gc.collect()
    gc.disable()
    try:
        allocate(given, guarantee=True), allocate(given, "draft")
        assert not gc.isenabled() and gc.collect() == 0
    finally:
        gc.enable()
