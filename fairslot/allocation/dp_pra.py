"""DP-PRA and PBPRA, step by step. docs/algorithm.md relates the steps to the paper."""

from collections.abc import Sequence

from fairslot.allocation.board import Board
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.allocation.queues import FreePairs, Sweep

ALGORITHM = 1
"""Stored with each result. A change that alters any result for a given seed needs a new version."""

TOLERANCE = 1e-9
"""Shares that differ by less than this differ only by rounding."""


def dp_pra(
    problem: Problem,
    lottery: Lottery,
    *,
    premium: bool = True,
    leftover: bool = True,
    shares: Sequence[float] | None = None,
) -> Board:
    """Without `premium` this is PBPRA. `shares` stand in for the fair shares, and must have the same sum."""
    board = Board(problem)
    shares = problem.shares if shares is None else shares
    if premium:
        sell_premium_slots(board, shares, lottery)
    board.standard_price = dual_price(problem.fillable, sum(board.premium_slots), problem.scenario.premium_price)
    board.quotas = quotas = convert_to_quotas(board, shares)
    draw_fractions(board, quotas, lottery)
    draw_standard_slots(board, quotas, lottery)
    if leftover:
        hand_out_leftovers(board, shares, lottery)
    return board


def sell_premium_slots(board: Board, shares: Sequence[float], lottery: Lottery) -> None:
    """Step 1: `priority` carriers, drawn in proportion to their budgets, buy their best free pairs."""
    price = board.problem.scenario.premium_price
    budgets = {c: shares[c] for c in board.problem.priority_carriers if shares[c] >= price - TOLERANCE}
    pairs = {carrier: FreePairs(board, carrier) for carrier in budgets}
    while budgets:
        carrier = lottery.pick("premium", list(budgets), budgets.values())
        # Finding out only now that a carrier has no pair, and drawing again, leaves the others' odds exact.
        if pair := pairs[carrier].best():
            board.give(*pair, "premium")
            budgets[carrier] = shares[carrier] - board.premium_slots[carrier] * price
        if not pair or budgets[carrier] < price - TOLERANCE:
            del budgets[carrier]


def dual_price(slots: int, sold: int, premium_price: float) -> float:
    """Step 2: the standard price, at which the values of all slots add up to their number (equation 5)."""
    if not sold:
        return 1.0
    unspent = slots - premium_price * sold
    return unspent / (slots - sold) if unspent > TOLERANCE and slots > sold else 0.0


def convert_to_quotas(board: Board, shares: Sequence[float]) -> list[float]:
    """Step 2: what each carrier's remaining budget buys at the standard price."""
    price = board.standard_price
    quotas = [max(share - board.value(c), 0) / price if price else 0.0 for c, share in enumerate(shares)]
    return [float(whole) if abs(q - (whole := round(q))) < TOLERANCE else q for q in quotas]


def draw_fractions(board: Board, quotas: Sequence[float], lottery: Lottery) -> None:
    """Step 3: each carrier wins its best free pair with the probability of its quota's fractional part."""
    fractions = [quota % 1 for quota in quotas]
    entrants = lottery.shuffled(carrier for carrier, fraction in enumerate(fractions) if fraction)
    winners = lottery.sample("fraction", entrants, map(fractions.__getitem__, entrants))
    while winners:
        carrier = lottery.pick("fraction", winners, map(fractions.__getitem__, winners))
        winners.remove(carrier)
        if pair := FreePairs(board, carrier).best():
            board.give(*pair, "fraction")
        else:
            board.shortfalls[carrier] = f"won the fraction lottery, but {_why_no_pair(board, carrier)}"


def draw_standard_slots(board: Board, quotas: Sequence[float], lottery: Lottery) -> None:
    """Step 4: each free slot goes to a carrier that accepts it, in proportion to whole quota left."""
    turns = [int(quota) for quota in quotas]
    sweep = Sweep(board, turns)
    for slot, carriers in sweep:
        sweep.give(lottery.pick("standard", carriers, map(turns.__getitem__, carriers)), slot, "standard")
    for carrier, unused in enumerate(turns):
        if unused:
            board.shortfalls[carrier] = f"{unused} of its quota went unused, as {_why_no_pair(board, carrier)}"


def hand_out_leftovers(board: Board, shares: Sequence[float], lottery: Lottery) -> None:
    """Step 5 (not in the paper): a slot still free goes to the accepting carrier furthest below its share."""
    if len(board.holders) == len(board.problem.slots):
        return
    owed = [share - board.value(carrier) for carrier, share in enumerate(shares)]
    sweep = Sweep(board, [len(board.slot_of)] * len(shares))
    for slot, carriers in sweep:
        most = max(map(owed.__getitem__, carriers)) - TOLERANCE
        tied = [carrier for carrier in carriers if owed[carrier] >= most]
        carrier = lottery.pick("leftover", tied, [1] * len(tied))
        sweep.give(carrier, slot, "leftover")
        owed[carrier] = shares[carrier] - board.value(carrier)


def _why_no_pair(board: Board, carrier: int) -> str:
    if board.premium_slots[carrier] + board.standard_slots[carrier] == board.problem.fleet_sizes[carrier]:
        return "it had no flight left to place"
    return "no free slot was left that its waiting flights accept"
