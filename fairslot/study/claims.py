"""The paper's two claims, put to the test. The small programs are drawn at random, and each is solved exactly."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import accumulate, permutations
from typing import NamedTuple

from fairslot.allocation.problem import Problem
from fairslot.study.branches import outcomes
from fairslot.study.estimates import Table
from fairslot.study.pricing import Pricing
from fairslot.study.small_programs import rivals, twins
from fairslot.workers import Workers
from fairslot_schemas import Preferences, RankingEntry, Scenario

BOUNDS = {
    "Equal shares and one policy end less than P_L apart": (1, True),
    "Equal shares and one policy end at most P_L apart": (1, False),
    "Equal shares and two policies end less than 2 P_L apart": (2, True),
    "Equal shares and two policies end at most 2 P_L apart": (2, False),
}
"""The number of policies, which is also the bound in P_L, and whether the bound is strict, as the paper's are."""

NO_GAIN = "No false list lowers the expected cost"
NO_DOMINANCE = "No false list does better at every depth of the true list"
CLAIMS = (*BOUNDS, NO_GAIN, NO_DOMINANCE)

ROUNDING = 1e-7

Pairs = Sequence[tuple[int, int]]


class Verdict(NamedTuple):
    claim: str
    leftover: bool
    scenario: Scenario
    breach: str | None
    """What goes against the claim, if anything does."""
    false_list: Preferences | None = None


def search(workers: Workers, programs: int) -> tuple[Table, list[Verdict]]:
    """How often each claim fails, and its plainest counter-example."""
    jobs = [(range(at, min(at + 10, programs)),) for at in range(0, programs, 10)]
    grouped = defaultdict(list)
    for verdicts in workers.map("The paper's claims", _try_programs, jobs):
        for verdict in verdicts:
            grouped[verdict.claim, verdict.leftover].append(verdict)
    table, examples = [], []
    for claim, leftover in sorted(grouped, key=lambda key: (CLAIMS.index(key[0]), key[1])):
        tried = grouped[claim, leftover]
        broken = [verdict for verdict in tried if verdict.breach]
        table.append({"claim": claim, "leftover": leftover, "programs": len(tried), "counter_examples": len(broken)})
        examples += sorted(broken, key=_intricacy)[:1]
    return table, examples


def _intricacy(verdict: Verdict) -> tuple[bool, int]:
    """A program in which no carrier turns a slot down makes the stronger counter-example."""
    scenario = verdict.scenario
    return any(given.costs for given in scenario.preferences.values()), len(scenario.flights) + len(
        scenario.slots or ()
    )


def _try_programs(seeds: range) -> list[Verdict]:
    return [
        verdict
        for seed in seeds
        for test, scenario in ((equal_treatment, twins(seed)), (truthfulness, rivals(seed)))
        for leftover in (False, True)
        for verdict in test(scenario, leftover)
    ]


def equal_treatment(scenario: Scenario, leftover: bool) -> Iterator[Verdict]:
    """How far apart can the first two carriers end, whose shares are equal? A program with P_L = 0 is passed over."""
    problem = Problem(scenario)
    ends = [(p, b.value(0), b.value(1), b.standard_price) for p, b in outcomes(problem, leftover=leftover)]
    if not all(price for *_, price in ends):
        return
    policies = len({carrier in problem.priority_carriers for carrier in (0, 1)})
    limits = {c: n - ROUNDING if strict else n + ROUNDING for c, (n, strict) in BOUNDS.items() if n == policies}
    _, first, second, price = max(ends, key=lambda end: abs(end[1] - end[2]) / end[3])
    for claim, limit in limits.items():
        chance = sum(p for p, a, b, low in ends if abs(a - b) > limit * low)
        breach = (
            f"A and B each have a share of {problem.shares[0]:.3g}, and P_L is {price:.3g}. They can end with "
            f"values of {first:.3g} and {second:.3g}. The bound is broken with a probability of {chance:.1%}."
        )
        yield Verdict(claim, leftover, scenario, breach if chance else None)


def truthfulness(scenario: Scenario, leftover: bool) -> Iterator[Verdict]:
    """Does the first carrier gain by a false list, while its policy and the others' lists stay as they are?"""
    pricing = Pricing(scenario)
    problem = pricing.problem
    own = [flight for flight in problem.contenders if problem.carrier_of[flight] == 0]
    pairs = [(flight, slot) for slot in range(len(problem.slots)) for flight in own if pricing.accepts[flight, slot]]
    true_list = sorted(pairs, key=lambda pair: -round(pricing.saved.item(pair), 6))

    def prospects(told: Problem) -> tuple[float, list[float]]:
        """The expected cost saved, and for each k the expected number of the true list's first k pairs."""
        odds = dict.fromkeys(true_list, 0.0)
        for probability, placements in outcomes(told, leftover=leftover):
            for flight in own:
                if (slot := placements.slot_of[flight]) is not None:
                    odds[flight, slot] += probability
        return sum(pricing.saved.item(pair) * p for pair, p in odds.items()), list(accumulate(odds.values()))

    honest, honest_depths = prospects(problem)
    best: dict[str, tuple[float, Preferences | None]] = dict.fromkeys((NO_GAIN, NO_DOMINANCE), (honest, None))
    for false_list in _false_lists(true_list, own):
        told = _submission(problem, false_list, own)
        preferences = scenario.preferences | {problem.carriers[0]: told}
        saved, depths = prospects(Problem(scenario.model_copy(update={"preferences": preferences})))
        dominates = all(ours > theirs - ROUNDING for ours, theirs in zip(depths, honest_depths, strict=True))
        for claim in (NO_GAIN, NO_DOMINANCE) if dominates else (NO_GAIN,):
            if saved > best[claim][0] + ROUNDING:
                best[claim] = saved, told
    for claim, (saved, lie) in best.items():
        breach = (
            f"Against losing its flights, A expects to save {honest:,.0f} by the truth and {saved:,.0f} by the lie."
        )
        yield Verdict(claim, leftover, scenario, breach if lie else None, lie)


def _false_lists(true_list: Pairs, flights: Sequence[int]) -> list[Pairs]:
    """One pair moved to the top, one slot or one flight struck out, or whole flights in each order."""
    slots = sorted({slot for _, slot in true_list})
    lists = [
        *([top, *(pair for pair in true_list if pair != top)] for top in true_list),
        *([pair for pair in true_list if pair[1] != slot] for slot in slots),
        *([pair for pair in true_list if pair[0] != flight] for flight in flights),
        *([pair for flight in order for pair in true_list if pair[0] == flight] for order in permutations(flights)),
    ]
    return [each for each in dict.fromkeys(map(tuple, lists)) if list(each) != true_list]


def _submission(problem: Problem, pairs: Pairs, own: Sequence[int]) -> Preferences:
    listed = [(flight, problem.slots[slot]) for flight, slot in pairs]
    # A flight that a ranking does not name would accept any slot, so one with no pair names a time that has none.
    listed += [(f, problem.slots[0] - timedelta(minutes=1)) for f in own if all(f != flight for flight, _ in pairs)]
    ranking = tuple(RankingEntry(flight=problem.flights[f].id, first=time, last=time) for f, time in listed)
    return Preferences(policy=problem.scenario.preferences[problem.carriers[0]].policy, ranking=ranking)
