"""The paper's method, step by step. docs/algorithm.md relates the steps to the paper."""

from collections.abc import Sequence

from fairslot.allocation.leftovers import earliest_first
from fairslot.allocation.lottery import Lottery, fraction_winners
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.allocation.queues import Sweep
from fairslot.allocation.shares import TOLERANCE, snapped
from fairslot.methods.interface import Method


def dp_pra(problem: Problem, lottery: Lottery) -> Placements:
    """The paper's: priority carriers buy premium slots, and the rest are drawn by lot, earliest first."""
    placements = Placements(problem)
    sell_premium_slots(placements, lottery)
    draw_by_quota(placements, lottery)
    return placements


def draw_by_quota(placements: Placements, lottery: Lottery) -> None:
    """Steps 2 to 4."""
    problem, sold = placements.problem, sum(placements.premium_slots)
    placements.standard_price = dual_price(problem.fillable, sold, problem.scenario.premium_price)
    placements.quotas = quotas = convert_to_quotas(placements)
    draw_fractions(placements, quotas, lottery)
    draw_standard_slots(placements, quotas, lottery)


def sell_premium_slots(placements: Placements, lottery: Lottery) -> None:
    """Step 1: `priority` carriers, drawn in proportion to their budgets, buy their best free pairs."""
    price, shares = placements.problem.scenario.premium_price, placements.problem.shares
    budgets = {c: shares[c] for c in placements.problem.priority_carriers if shares[c] >= price - TOLERANCE}
    while budgets:
        carrier = lottery.pick("premium", list(budgets), budgets.values())
        # Finding out only now that a carrier has no pair, and drawing again, leaves the others' odds exact.
        if pair := placements.best_pair(carrier):
            placements.give(*pair, "premium")
            budgets[carrier] = shares[carrier] - placements.premium_slots[carrier] * price
        if not pair or budgets[carrier] < price - TOLERANCE:
            del budgets[carrier]


def dual_price(slots: int, sold: int, premium_price: float) -> float:
    """Step 2: the standard price, at which the values of all slots add up to their number (equation 5)."""
    if not sold:
        return 1.0
    unspent = slots - premium_price * sold
    return unspent / (slots - sold) if unspent > TOLERANCE and slots > sold else 0.0


def convert_to_quotas(placements: Placements) -> list[float]:
    """Step 2: what each carrier's remaining budget buys at the standard price."""
    price, shares = placements.standard_price, placements.problem.shares
    return snapped(max(share - placements.value(c), 0) / price if price else 0.0 for c, share in enumerate(shares))


def draw_fractions(placements: Placements, quotas: Sequence[float], lottery: Lottery) -> None:
    """Step 3: each carrier wins its best free pair with the probability of its quota's fractional part."""
    fractions = [quota % 1 for quota in quotas]
    winners = fraction_winners(lottery, quotas)
    while winners:
        carrier = lottery.pick("fraction", winners, map(fractions.__getitem__, winners))
        winners.remove(carrier)
        if pair := placements.best_pair(carrier):
            placements.give(*pair, "fraction")
        else:
            placements.shortfalls[carrier] = f"won the fraction lottery, but {placements.why_no_pair(carrier)}"


def draw_standard_slots(placements: Placements, quotas: Sequence[float], lottery: Lottery) -> None:
    """Step 4: each free slot goes to a carrier that accepts it, in proportion to whole quota left."""
    turns = [int(quota) for quota in quotas]
    sweep = Sweep(placements, turns)
    for slot, carriers in sweep:
        sweep.give(lottery.pick("standard", carriers, map(turns.__getitem__, carriers)), slot, "standard")
    for carrier, unused in enumerate(turns):
        if unused:
            placements.shortfalls[carrier] = f"{unused} of its quota went unused, as {placements.why_no_pair(carrier)}"


METHOD = Method(dp_pra, name="dp-pra", title="DP-PRA", leftovers=earliest_first, uses_policy=True)
