"""Giving unused slots to flights that have none: the method's leftover step, on the whole program's accounts."""

from collections.abc import Sequence

from fairslot.allocation.leftovers import best_pair_first, earliest_first
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.negotiation.working_copy import WorkingCopy


def fill(working: WorkingCopy, flights: Sequence[str], reason: str, *, released_too: bool = False) -> None:
    """The carriers that are furthest below their shares come first."""
    if not flights:
        return
    places = [
        at for at, s in enumerate(working.slots) if s.ownership is None or (released_too and s.ownership.released)
    ]
    places = working.as_in_a_problem(at for at in places if working.slots[at].time >= working.now)
    if not places:
        return
    problem, accounts = working.problem(flights, (working.slots[at].point for at in places)), working.accounts()
    placements = Placements(
        problem.owing(accounts[code].fair_share - accounts[code].value for code in problem.carriers)
    )
    placements.standard_price = working.in_force.standard_price
    # The seed only breaks ties, and it is the draw's own: a revision brings no new chance.
    (best_pair_first if working.in_force.by_pairs else earliest_first)(
        placements, Lottery(working.in_force.lottery.seed)
    )
    working.take_over(placements, places, lambda _: reason)
