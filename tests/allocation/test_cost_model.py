import pytest

from fairslot import allocate, check
from fairslot.allocation.cost_model import CostModel
from fairslot.errors import InputError
from tests.scenarios import fleet, flight, scenario


def test_a_flights_figures_and_a_carriers_policy_survive_any_change_to_the_list():
    before = CostModel(3).preferences(fleet("A", 5) + fleet("B", 5))
    after = CostModel(3).preferences([flight("C1"), flight("B03", 40, cancelled=True)])
    assert after["B"].costs == before["B"].costs[3:4]
    assert after["B"].policy == before["B"].policy


def test_another_seed_gives_other_figures():
    assert CostModel(1).preferences(fleet("A", 5)) != CostModel(2).preferences(fleet("A", 5))


def test_known_seats_are_kept_and_do_not_change_the_max_delay():
    known, unknown = CostModel().cost(flight("A1", seats=0)), CostModel().cost(flight("A1"))
    assert (known.seats, known.max_delay) == (0, unknown.max_delay)


def test_figures_fill_their_ranges_and_policies_follow_their_chance():
    model = CostModel(seats=(10, 12), max_delay=(40, 41), priority_chance=0.2)
    costs = model.preferences(fleet("A", 99))["A"].costs
    assert {(cost.seats, cost.max_delay) for cost in costs} == {(s, m) for s in (10, 11, 12) for m in (40, 41)}
    assert [model.policy(f"C{n}") for n in range(2000)].count("priority") == pytest.approx(400, abs=60)


def test_the_preferences_make_a_valid_scenario():
    flights = [*fleet("A", 6), *fleet("B", 4), flight("C1", exempt=True), flight("C2", cancelled=True)]
    given = scenario(flights, range(0, 60, 10), preferences=CostModel().preferences(flights))
    assert check(given, allocate(given)) == []


@pytest.mark.parametrize("fields", [{"seats": (9, 1)}, {"max_delay": (-1, 5)}, {"priority_chance": float("nan")}])
def test_an_impossible_assumption_is_refused(fields):
    with pytest.raises(InputError, match="is not"):
        CostModel(**fields)
