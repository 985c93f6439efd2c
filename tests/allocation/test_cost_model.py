from itertools import pairwise

import pytest

from fairslot import allocate, check
from fairslot.allocation.cost_model import SHAPES, CostModel
from fairslot.allocation.costs import delay_cost
from fairslot.allocation.routes import max_delay, way_around
from fairslot.errors import InputError
from fairslot_schemas import RouteOption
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


def test_the_line_has_the_figures_that_it_had_at_release():
    cost = CostModel().cost(flight("A1"))
    assert (cost.seats, cost.max_delay, cost.curve) == (61, 110, None)


def test_a_shape_changes_no_max_delay():
    assert len({CostModel(shape=shape).cost(flight("A1")).max_delay for shape in SHAPES}) == 1


def test_the_parabola_meets_the_line_an_hour_past_the_free_minutes():
    given = flight("A1", seats=80)
    cost = CostModel(max_delay=(200, 200), shape="quadratic").cost(given)
    assert [delay_cost(given, cost, delay) / 40 for delay in (15, 45, 75, 135)] == pytest.approx([0, 15, 60, 240])


def test_a_cost_with_jumps_is_the_line_but_for_two_minutes():
    for given in fleet("A", 10):
        line, jumping = (CostModel(max_delay=(200, 200), shape=shape).cost(given) for shape in ("linear", "jumps"))
        above = [
            (delay_cost(given, jumping, m) - delay_cost(given, line, m)) / (32 + line.seats / 10) for m in range(201)
        ]
        (first, low), (second, high) = [
            (m, round(b - a)) for m, (a, b) in enumerate(pairwise(above)) if abs(b - a) > 1e-3
        ]
        assert 20 <= first < 60 <= second <= 180 and 15 <= low <= 60 and 15 <= high <= 60


@pytest.mark.parametrize("shape", SHAPES)
def test_the_preferences_make_a_valid_scenario(shape):
    flights = [*fleet("A", 6), *fleet("B", 4), flight("C1", exempt=True), flight("C2", cancelled=True)]
    given = scenario(flights, range(0, 60, 10), preferences=CostModel(shape=shape).preferences(flights))
    assert check(given, allocate(given)) == []


@pytest.mark.parametrize(
    "fields", [{"shape": "cubic"}, {"seats": (9, 1)}, {"max_delay": (-1, 5)}, {"priority_chance": float("nan")}]
)
def test_an_impossible_assumption_is_refused(fields):
    with pytest.raises(InputError, match="is not"):
        CostModel(**fields)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("around", "way_out", "limit"), [(45, "around", 40), (95, "cancel", 60)])
def test_a_flight_with_no_slot_goes_around_or_is_cancelled_whichever_costs_less(shape, around, way_out, limit):
    given, model = flight("A1"), CostModel(max_delay=(60, 60), shape=shape)
    options = [
        RouteOption(route="filed", relative_cost=5),
        RouteOption(route="around", relative_cost=around, avoids_fca=True),
    ]
    submitted = model.preferences([given, flight("A2")], {"A1": options})["A"]
    (routes,), (plain,) = submitted.routes, submitted.costs
    assert (way_around(given, routes)[1].route, max_delay(given, routes), plain.flight) == (way_out, limit, "A2")
    assert delay_cost(given, routes, 35) == delay_cost(given, model.cost(given), 35)


def test_a_flights_own_delay_does_not_make_the_way_around_look_better():
    late = flight("A1", earliest_entry=flight("A1", 30).entry)
    options = [RouteOption(route="filed"), RouteOption(route="around", relative_cost=20, avoids_fca=True)]
    assert max_delay(late, CostModel(max_delay=(90, 90)).routes(late, options)) == 30 + 20
