from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fairslot import allocate
from fairslot.airspace.peak import busiest_window
from fairslot.errors import InputError
from fairslot.methods.draft import draft
from fairslot.study import CostModel, Design, generate, repetitions, run_study
from fairslot.study.capacity import cut_capacity, matching_demand
from fairslot.study.estimates import Estimate, mean, saving
from fairslot.study.pricing import with_costs
from fairslot.study.tables import recommended_price
from tests.scenarios import at, fleet, flight, scenario

QUICK = Design(methods="dp-pra", cuts=(0,), repetitions=20, side_repetitions=0, prices=(2,), small_programs=0)


def row(study, table, **cells):
    (found,) = [each for each in study.tables[table] if cells.items() <= each.items()]
    return found


def test_the_generator_has_the_papers_size():
    made = generate(5)
    sizes = Counter(each.carrier for each in made.covered)
    assert (sizes.total(), len(sizes), made.program.rates) == (386, 38, (129,))
    assert (made.program.start, made.program.end) == (at(0), at(180))
    assert made == generate(5) != generate(6)


def test_a_cut_lowers_each_rate_or_thins_the_slots_evenly():
    assert cut_capacity(generate(), 40).program.rates == (77,)
    assert cut_capacity(scenario([], range(10)), 80).slots == (at(2), at(7))
    assert len(cut_capacity(scenario([], range(10)), 0).slots) == 10


def test_full_capacity_is_a_slot_for_each_flight_of_the_busiest_hours_that_wants_one():
    flights = [flight("A1", -300), *fleet("B", 3, 10), *fleet("C", 6, 170), *fleet("D", 2, 190)]
    flights += [flight(f"E{n}", 20, cancelled=True) for n in range(3)]
    assert busiest_window(flights) == (at(0), at(180))
    assert matching_demand(flights, at(0), at(180)).rates == (3,)


def test_submitted_costs_and_policies_are_kept_and_the_model_fills_in_the_rest():
    preferences = {
        "A": {"policy": "priority", "costs": [{"flight": "A00", "cost_per_minute": 7, "max_delay": 999}]},
        "B": {"ranking": [{"flight": "B00"}]},
    }
    given = scenario(fleet("A", 2) + fleet("B", 1) + fleet("C", 1), [0], preferences=preferences)
    model = CostModel(priority_chance=1)
    priced = with_costs(given, model).preferences
    assert priced["A"].costs == (given.preferences["A"].costs[0], model.cost(flight("A01")))
    assert priced["B"].costs == (model.cost(flight("B00")),)
    assert [each.policy for each in priced.values()] == ["priority", "volume", "volume"]


def test_a_worked_answer_shows_in_the_tables():
    """A buys 4 premium slots, B's quota of 12 is 2 more than its flights, and A gets those 2 as leftovers."""
    given = scenario(fleet("A", 10) + fleet("B", 10), range(16), preferences={"A": {"policy": "priority"}})
    study = run_study(given, QUICK, workers=1)
    assert row(study, "premium_slots", carriers="A")["premium_slots"] == (4, 0)
    assert row(study, "carriers", carrier="A")["value"].mean == pytest.approx(8 + 2 * 2 / 3)
    assert row(study, "policies", policy="priority")["slots_pbpra"] == (8, 0)
    paper, ours = (row(study, "fairness", method=method) for method in (repetitions.NO_LEFTOVER, repetitions.DP_PRA))
    assert (paper["idle_slots"].mean, ours["idle_slots"].mean, ours["carriers_below_floor"].mean) == (2, 0, 50)
    assert paper["squared_error"].mean == pytest.approx((4 / 3) ** 2 / 2)


def test_a_late_small_operator_has_odds_under_dp_pra_and_none_under_rbs():
    given = scenario([*fleet("A", 4), flight("B1", 5)], [0, 10])
    small = row(run_study(given, replace(QUICK, repetitions=400), workers=1), "small_operators")
    assert (small["operators"], small["fair_odds"], small["never_practice"]) == (1, 25, 1)
    assert small["odds_dp_pra"].mean == pytest.approx(25, abs=6)
    assert small["odds_rbs"] == (0, 0)


def test_each_repetition_is_the_allocation_of_its_seed(monkeypatch):
    monkeypatch.setattr(repetitions, "BATCH", 3)
    study = run_study(generate(flights=40, carriers=4), replace(QUICK, cuts=(50,), seed=9), workers=1)
    halved = cut_capacity(study.scenario, 50)
    values = [allocate(halved, seed=seed).carriers["C02"].value for seed in range(9, 29)]
    assert row(study, "carriers", carrier="C02")["value"] == pytest.approx(mean(values))


def test_the_number_of_workers_changes_nothing_and_progress_runs_to_the_end():
    def local(problem, lottery):  # As in a notebook: a worker cannot import it.
        return draft(problem, lottery)

    design = replace(
        QUICK, methods=["dp-pra", local], cuts=(40, 60), repetitions=2, side_repetitions=2, small_programs=2
    )
    given, told = generate(flights=12, carriers=3), {}
    shared = run_study(given, design, workers=2, progress=lambda stage, *count: told.update({stage: count}))
    assert shared == run_study(given, design, workers=1)
    assert len(told) == 9 and all(done == total for done, total in told.values())


def test_intervals_are_students_and_a_savings_covers_the_truth_19_times_in_20():
    draw = np.random.default_rng(0).normal
    sample = draw(size=5)
    assert mean(sample).margin == pytest.approx(stats.ttest_1samp(sample, 0).confidence_interval().high - sample.mean())
    found = [saving(draw(60, 9, 50), draw(100, 12, 50)) for _ in range(2000)]
    assert sum(abs(each.mean - 40) < each.margin for each in found) == pytest.approx(1900, abs=35)


def test_a_price_at_which_nothing_sells_is_never_recommended():
    sweep = [
        {"premium_price": price, "premium_slots": Estimate(sold, 0), "squared_error": Estimate(error, 0)}
        for price, sold, error in ((1.5, 4, 0.5), (2, 3, 0.4), (9, 0, 0.1))
    ]
    assert (recommended_price(sweep), recommended_price(sweep[2:])) == (2, None)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (scenario([], [0, 1, 2]), "no flight that competes"),
        (scenario([flight("A1", cancelled=True)], [0, 1, 2]), "no flight that competes"),
        (scenario([flight("A1")], [0]), "a cut of 60% leaves no slot"),
        (scenario(fleet("A", 2000), range(10_000)), "shorten the window"),
    ],
)
def test_a_scenario_that_cannot_be_studied_is_refused_with_the_cause(given, cause):
    with pytest.raises(InputError, match=cause):
        run_study(given, workers=1)
