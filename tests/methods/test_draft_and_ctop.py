from collections import Counter

import pytest
from hypothesis import given

from fairslot import Allocator, InputError, allocate
from tests.scenarios import at, fleet, flight, scenario, scenarios


def slots_of(allocation):
    return {each.flight: (each.slot - at(0)).total_seconds() / 60 for each in allocation.assignments}


def counts(given, carrier, runs):
    allocator = Allocator(given)
    found = Counter(allocator.allocate("draft", seed=seed).carriers[carrier].slots for seed in range(runs))
    return {slots: count / runs for slots, count in found.items()}


def test_a_share_of_five_and_a_half_drafts_five_or_six_each_half_the_time():
    given = scenario(fleet("A", 11) + fleet("B", 9), range(10))
    assert counts(given, "A", 900) == pytest.approx({5: 0.5, 6: 0.5}, abs=0.05)


def test_a_small_carrier_drafts_with_exactly_its_fraction():
    given = scenario(fleet("A", 9) + fleet("B", 9) + fleet("C", 2), [0, 1])
    assert counts(given, "C", 3_000) == pytest.approx({0: 0.8, 1: 0.2}, abs=0.022)


def test_a_flight_that_accepts_one_slot_loses_it_half_the_time_but_never_with_the_guarantee():
    limit = {"B": {"costs": [{"flight": "B1", "max_delay": 0}]}}
    given = scenario([flight("A1"), flight("B1")], [0, 10], preferences=limit)
    assert counts(given, "B", 900) == pytest.approx({0: 0.5, 1: 0.5}, abs=0.05)
    for seed in range(20):
        assert slots_of(allocate(given, "draft", seed=seed, guarantee=True)) == {"B1": 0, "A1": 10}


def test_the_policy_has_no_effect_on_the_draft():
    flights = fleet("A", 11) + fleet("B", 9)
    buying = scenario(flights, range(10), preferences={"A": {"policy": "priority"}})
    assert allocate(buying, "draft") == allocate(scenario(flights, range(10)), "draft")


def test_one_seed_drafts_in_nearly_the_same_order_at_any_capacity():
    """Each carrier's first turn comes at u / q, and equal carriers have equal quotas."""
    flights = [each for code in "ABCDEF" for each in fleet(code, 10)]
    orders = {
        tuple(each.carrier for each in allocate(scenario(flights, range(slots)), "draft", seed=3).assignments[:6])
        for slots in (6, 18, 42)
    }
    assert len(orders) == 1


def test_ctop_sends_a_flight_around_when_that_is_cheaper_than_its_delay():
    entries, around = (-4, -3, -2, 13, 14), (5, 16, 35, 30, 35)
    routes = [
        {
            "flight": f"A{n}",
            "options": [{"route": "filed"}, {"route": "out", "relative_cost": cost, "avoids_fca": True}],
        }
        for n, cost in enumerate(around)
    ]
    flights = [flight(f"A{n}", entry) for n, entry in enumerate(entries)]
    result = allocate(scenario(flights, [0, 15, 30, 45, 60], preferences={"A": {"routes": routes}}), "ctop")
    assert (slots_of(result), result.unassigned) == ({"A0": 0, "A2": 15, "A3": 30, "A4": 45}, ("A1",))


@given(scenarios())
def test_with_no_limits_ctop_is_rbs(given):
    given = given.model_copy(update={"preferences": {}})
    assert slots_of(allocate(given, "ctop")) == slots_of(allocate(given, "rbs"))


@pytest.mark.parametrize("method", ["rbs", "ctop"])
def test_a_method_that_has_no_shares_refuses_the_guarantee(method):
    with pytest.raises(InputError, match="no floor to guarantee"):
        allocate(scenario([flight("A1")], [0]), method, guarantee=True)
