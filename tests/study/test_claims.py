from collections import Counter

import pytest

from fairslot import allocate
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.allocator import draw
from fairslot.methods.dp_pra import METHOD
from fairslot.study import claims
from fairslot.study.branches import outcomes
from fairslot.study.small_programs import rivals, twins
from fairslot.workers import Workers
from tests.scenarios import fleet, flight, scenario


def breaches(verdicts):
    return {verdict.claim: verdict for verdict in verdicts if verdict.breach}


@pytest.mark.parametrize("given", [rivals(0), rivals(1), rivals(2), twins(0), twins(1), twins(2)])
def test_the_branches_have_the_odds_of_the_real_lottery(given):
    problem, exact = Problem(given), Counter()
    for probability, placements in outcomes(problem, leftover=True):
        exact[tuple(placements.slot_of)] += probability
    seen = Counter(tuple(draw(problem, METHOD, Lottery(seed)).slot_of) for seed in range(3000))
    assert exact.total() == pytest.approx(1)
    assert seen.keys() <= exact.keys()
    for result, probability in exact.items():
        assert seen[result] / 3000 == pytest.approx(probability, abs=4 * (probability / 3000) ** 0.5)


def test_a_small_carriers_exact_odds_are_its_share():
    problem = Problem(scenario(fleet("A", 9) + fleet("B", 9) + fleet("C", 2), [0, 1]))
    assert sum(p * placements.standard_slots[2] for p, placements in outcomes(problem, leftover=True)) == pytest.approx(
        0.2
    )


def test_twins_have_equal_shares():
    for seed in range(30):
        shares = Problem(twins(seed)).shares
        assert shares[0] == shares[1]


def test_two_carriers_after_one_slot_break_only_the_strict_bound():
    found = breaches(claims.equal_treatment(scenario([flight("A1"), flight("B1")], [0]), leftover=False))
    assert list(found) == ["Equal shares and one policy end less than P_L apart"]


def test_twins_that_split_the_slots_evenly_break_no_bound():
    verdicts = list(claims.equal_treatment(scenario(fleet("A", 2) + fleet("B", 2), [0, 1]), leftover=True))
    assert [verdict.breach for verdict in verdicts] == [None, None]


@pytest.mark.parametrize("leftover", [False, True])
def test_a_quota_beyond_a_carriers_flights_breaks_the_bound_for_two_policies(leftover):
    given = scenario(fleet("A", 7) + fleet("B", 7), range(13), preferences={"A": {"policy": "priority"}})
    assert "Equal shares and two policies end at most 2 P_L apart" in breaches(claims.equal_treatment(given, leftover))


def test_a_carrier_with_one_pair_has_no_lie_to_tell():
    preferences = {code: {"costs": [{"flight": f"{code}1", "max_delay": 60}]} for code in "AB"}
    given = scenario([flight("A1"), flight("B1")], [0], preferences=preferences)
    assert [verdict.breach for verdict in claims.truthfulness(given, leftover=True)] == [None, None]


def test_a_lie_that_the_search_finds_pays_off_in_real_allocations():
    table, examples = claims.search(Workers(1), 20)
    assert [row["programs"] for row in table if row["claim"] == claims.NO_GAIN] == [20, 20]
    example = next(each for each in examples if each.claim == claims.NO_DOMINANCE)
    truth = example.scenario
    lie = truth.model_copy(update={"preferences": truth.preferences | {"A": example.false_list}})
    costs = {cost.flight: cost for cost in truth.preferences["A"].costs}

    def saved(given):
        return sum(
            (32 + 0.1 * costs[each.flight].seats) * (costs[each.flight].max_delay - max(each.delay, 15))
            for seed in range(1000)
            for each in allocate(given, seed=seed, leftover=example.leftover).assignments
            if each.carrier == "A"
        )

    assert saved(lie) > saved(truth)


@pytest.mark.parametrize("leftover", [False, True])
def test_turning_down_the_first_slot_secures_the_better_second(leftover):
    costs = [{"flight": "A1", "seats": 200, "max_delay": 30}, {"flight": "A2", "seats": 50, "max_delay": 60}]
    rival = [{"flight": name, "max_delay": 90} for name in ("B1", "B2")]
    flights = [flight("A1"), flight("A2", 20), flight("B1"), flight("B2", 20)]
    given = scenario(flights, [0, 20], preferences={"A": {"costs": costs}, "B": {"costs": rival}})
    found = breaches(claims.truthfulness(given, leftover))[claims.NO_DOMINANCE]
    assert "1,222 by the truth and 1,665 by the lie" in found.breach
