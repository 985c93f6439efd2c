"""Giving unused slots to flights that have none: DP-PRA's leftover step, on the whole program's accounts."""

from collections.abc import Sequence

from fairslot.allocation.board import Board
from fairslot.allocation.dp_pra import hand_out_leftovers
from fairslot.allocation.lottery import Lottery
from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.state import Title


def fill(ledger: Ledger, flights: Sequence[str], reason: str, *, released_too: bool = False) -> None:
    """Each free slot, earliest first, goes to the accepting carrier that is furthest below its share."""
    if not flights:
        return
    places = [at for at, s in enumerate(ledger.slots) if s.title is None or (released_too and s.title.released)]
    places = [at for at in places if ledger.slots[at].time >= ledger.now]
    if not places:
        return
    problem, accounts = ledger.problem(flights, (ledger.slots[at].time for at in places)), ledger.accounts()
    board = Board(problem)
    board.standard_price = ledger.book.standard_price
    owed = [accounts[code].fair_share - accounts[code].value for code in problem.carriers]
    # The seed only breaks ties, and it is the draw's own: a revision brings no new chance.
    hand_out_leftovers(board, owed, Lottery(ledger.book.lottery.seed))
    for slot, (number, phase) in board.holders.items():
        flight = problem.flights[number]
        ledger.put(places[slot], Title(flight.carrier, phase, flight.id))
        ledger.reasons[flight.id] = reason
