import threading
from dataclasses import replace
from functools import partial

import pytest

from fairslot import allocate, demo_day
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.errors import InputError
from fairslot.formats.flights import read_through
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot.methods import Method, MethodError
from fairslot.methods.draft import draft
from fairslot.study import CostModel, Design, generate, lies, run_study
from fairslot.study.baselines import least_cost
from fairslot.study.capacity import at_full_capacity, cut_capacity, with_slots_for_all
from fairslot.study.design import entrants
from fairslot.study.pricing import Pricing
from fairslot.study.repetitions import LEAST, PRACTICE, repeat, these_and_the_practice
from fairslot.study.variations import varied
from fairslot.workers import Workers
from tests.scenarios import at, fleet, flight, scenario

QUICK = Design(cuts=(0,), repetitions=2, side_repetitions=0, prices=(2,), small_programs=0)


def row(study, table, **cells):
    (found,) = [each for each in study.tables[table] if cells.items() <= each.items()]
    return found


def priced(flights, slots, **costs):
    """Each flight's cost is a price a minute and a max delay."""
    preferences = {each.carrier: {"costs": []} for each in flights}
    for name, (price, limit) in costs.items():
        preferences[name[0]]["costs"].append({"flight": name, "cost_per_minute": price, "max_delay": limit})
    return scenario(flights, slots, preferences=preferences)


def names(**fields):
    return [each.name for each in entrants(Design(**fields))]


@pytest.fixture(scope="module")
def small():
    design = replace(QUICK, cuts=(40,), repetitions=4, side_repetitions=2)
    return run_study(generate(flights=40, carriers=4), design, workers=1)


def test_by_default_the_papers_method_comes_first_and_the_faas_last():
    assert names() == ["dp-pra", "pbpra", "draft", "draft+guarantee", "ctop", "rbs"]


def test_the_guarantee_is_added_once_to_each_method_that_has_floors():
    assert names(methods=["draft+guarantee", draft, "rbs"], guarantee=True) == ["draft", "draft+guarantee", "rbs"]


@pytest.mark.parametrize(
    ("methods", "cause"),
    [
        ([lambda *_: None, lambda *_: None], "2 methods are called"),
        ([Method(draft, title="PBPRA")], "calls something else 'PBPRA'"),
        ([7], "a method is a function"),
    ],
)
def test_methods_that_cannot_be_compared_are_refused(methods, cause):
    with pytest.raises(InputError, match=cause):
        Design(methods=methods)


def test_a_method_that_raises_is_named_with_its_seed():
    design = replace(QUICK, methods=Method(lambda *_: 1 / 0, name="mine"), seed=5)
    with pytest.raises(MethodError, match=r"method mine raised ZeroDivisionError.*at seed 5"):
        run_study(scenario(fleet("A", 2), [0]), design, workers=1)


def test_work_that_cannot_be_sent_to_a_worker_is_done_here():
    lock = threading.Lock()
    with Workers(2) as workers:
        assert workers.map("", lambda: lock, [()]) == [lock]


def test_a_worked_comparison_shows_in_the_table():
    """The practice gives A both slots. The draft gives B one, for the dearest flight; A's dearer one has the other."""
    flights = [flight("A1"), flight("A2"), flight("B1", 1), flight("B2", 1)]
    study = run_study(priced(flights, [1, 2], A1=(1, 25), A2=(2, 25), B1=(9, 25), B2=(4, 25)), QUICK, workers=1)
    ours, practice, least = (row(study, "methods", method=label) for label in ("Draft", PRACTICE, LEAST))
    assert [each["cost"].mean for each in (ours, practice, least)] == [50, 130, 30]
    assert (ours["saving_vs_practice"].mean, ours["distance_closed"].mean) == pytest.approx((100 * 80 / 130, 80))
    assert (ours["carriers_paying_more"], ours["their_extra_cost"].mean) == (1, 10)
    assert (ours["floors_missed"].mean, practice["floors_missed"].mean) == (0, 1)


def test_each_repetition_of_a_method_is_the_allocation_of_its_seed(small):
    cut = cut_capacity(small.scenario, 40)
    slots = [allocate(cut, "draft", seed=seed, guarantee=True).carriers["C02"].slots for seed in range(4)]
    assert row(small, "method_carriers", method="Draft, guaranteed", carrier="C02")["slots"].mean == sum(slots) / 4


def test_every_method_is_shown_under_every_kind_of_program(small):
    kinds = {(shape, must_fly) for shape in ("linear", "jumps", "quadratic") for must_fly in (False, True)}
    for each in entrants(small.design):
        found = [row for row in small.tables["programs"] if row["method"] == each.label]
        assert {(row["costs"], row["must_fly"]) for row in found} == kinds
        assert len({row["cost"] for row in found}) == 6 and all(row["above_least"].mean >= 0 for row in found)


@pytest.mark.parametrize(
    "given", [generate(flights=30, carriers=3), scenario([*fleet("A", 9), flight("B1", 500)], [0, 9])]
)
def test_where_every_flight_must_fly_every_method_gives_each_a_slot(given):
    problem = Problem(varied(given, CostModel(), must_fly=True).at(50))
    for each in entrants(QUICK):
        assert None not in each.draw(problem, 0).slot_of


def test_slots_go_on_past_the_window_at_its_rate():
    given = with_slots_for_all(cut_capacity(generate(flights=12, carriers=2), 50))
    assert given.slots == tuple(at(30 * n) for n in range(6 + 12))


def test_the_two_largest_carriers_lie_with_and_without_the_guarantee(small):
    tried = {(row["carrier"], row["method"]) for row in small.tables["lies"]}
    by_share = [name + form for name in ("DP-PRA", "PBPRA", "Draft") for form in ("", ", guaranteed")]
    assert tried == {(code, method) for code in ("C01", "C02") for method in (*by_share, "CTOP", "RBS")}


def test_no_method_of_ours_rewards_multiplying_costs_and_rbs_rewards_no_lie(small):
    futile = [row for row in small.tables["lies"] if row["method"] == "RBS" or "by 8" in row["lie"]]
    assert {row["gain"].mean for row in futile} == {0}


def test_a_lie_is_judged_by_the_true_costs():
    """Told the truth, PBPRA may spend A's one slot on A1, which saves 10, though A2 would save 100."""
    flights = [flight("A1"), flight("A2", 20), flight("B1"), flight("B2", 20)]
    given = priced(flights, [0, 20], A1=(1, 25), A2=(10, 25), B1=(1, 90), B2=(1, 90))
    study = run_study(given, replace(QUICK, methods="pbpra", repetitions=8, side_repetitions=8), workers=1)
    honest = row(study, "method_carriers", carrier="A")["cost"].mean
    found = row(study, "lies", method="PBPRA", carrier="A", lie="Withholds its cheap flights")
    assert 10 < honest < 100 and found["gain"].mean == pytest.approx(100 * (honest - 10) / honest)
    assert row(study, "lies", method="PBPRA", carrier="A", lie="Leaves its cheap flights unnamed")["gain"].mean == 0


def test_a_false_limit_accepts_no_later_slot_and_keeps_the_dearest_first():
    pricing = Pricing(priced([flight("A1"), flight("A2")], [10, 15, 16], A1=(2, 30), A2=(1, 90)))
    told = Problem(lies.Lie("", limit=15).told(0, pricing))
    assert told.accepted(0) == told.accepted(1) == [range(2)]
    assert draft(told, Lottery(0)).slot_of == [1, 0]


def test_lists_by_slope_put_the_free_minutes_last_and_accept_the_same_slots():
    pricing = Pricing(priced([flight("A1"), flight("A2")], [0, 15, 16, 30, 31], A1=(2, 30), A2=(1, 900)))
    told = Problem(pricing.ranked_by_slope())
    assert [told.accepted(number) for number in (0, 1)] == [[range(4)], [range(5)]]
    assert draft(told, Lottery(0)).slot_of == [2, 3]


def through(file, fca):
    options, program = ReadOptions(on_note=lambda _: None), ProgramOptions()
    reading = read_through(file, fca, options, with_delays=False, at=None, shared=program.shared)
    return at_full_capacity(reading, program, options)


def assert_the_draft_closes_half_the_distance(given):
    base, methods = varied(given, CostModel(), must_fly=False), entrants(Design(methods="draft"))
    for cut in range(30, 90, 10):
        (runs,) = repeat(Workers(1), "", partial(these_and_the_practice, methods), [base.at(cut)], range(8))
        pricing = Pricing(base.at(cut))
        least = pricing.by_carrier(least_cost(pricing))[0].sum()
        assert runs["Draft"].total_cost.mean() <= (runs[PRACTICE].total_cost.mean() + least) / 2, cut


def test_the_draft_closes_half_the_distance_on_the_generator():
    assert_the_draft_closes_half_the_distance(generate())


def test_the_draft_closes_half_the_distance_on_the_bundled_day():
    assert_the_draft_closes_half_the_distance(through(demo_day(), "NYWEST"))


def test_the_draft_closes_half_the_distance_on_a_national_day(public_data):
    assert_the_draft_closes_half_the_distance(through(public_data / "bts/national_day_2025-07-18.csv", "OHIO"))
