"""Shares and the standard price, over the whole program. They change only when the manager acts and all are told."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from math import fsum

from fairslot.allocation.dp_pra import TOLERANCE, dual_price
from fairslot.allocation.problem import Problem
from fairslot.negotiation.ledger import Ledger
from fairslot_schemas import Scenario


def reprice(ledger: Ledger, times: Iterable[datetime] | None = None) -> None:
    """Brings the shares and the standard price up to date with the flights, and with the slots or these times."""
    claims = [
        flight.model_copy(update={"exempt": False}) if name in ledger.departed else flight
        for name, flight in ledger.flights.items()
    ]
    slots = tuple((slot.time for slot in ledger.slots) if times is None else times)
    problem = Problem(Scenario.model_construct(flights=tuple(claims), slots=slots))
    shares = dict(zip(problem.carriers, problem.shares, strict=True))
    accounts = {
        code: account.model_copy(update={"fair_share": shares.get(code, 0.0)})
        for code, account in ledger.accounts().items()
    }
    ledger.book = replace(ledger.book, accounts=accounts)
    _spread(ledger, problem.fillable)


def cut_shares(ledger: Ledger, times: list[datetime]) -> None:
    """Shrinks the shares to these slots."""
    reprice(ledger, times)
    _end_unpaid_premiums(ledger, "after the cut, its carrier pays only the standard price for it")
    _spread(ledger, _fillable(ledger))


def balance(ledger: Ledger) -> None:
    """Sets the standard price for the slots as they have ended up, so that their values add up to their number."""
    if not ledger.rules.values_add_up:
        return
    received = 0
    for place, slot in enumerate(ledger.slots):
        if title := slot.title:
            received += not title.released and title.phase != "exempt"
            # The price leaves it out, so its carrier must not be able to take it up again as a premium slot.
            if title.released and title.phase == "premium":
                ledger.put(place, replace(title, phase="standard"))
    worth = max(_fillable(ledger), received)
    if _sold(ledger) * ledger.book.premium_price > worth + TOLERANCE:
        _end_unpaid_premiums(ledger, "its carrier's share no longer pays the premium price for it")
    _spread(ledger, worth)


def _fillable(ledger: Ledger) -> int:
    return round(fsum(account.fair_share for account in ledger.book.accounts.values()))


def _sold(ledger: Ledger) -> int:
    return sum(1 for slot in ledger.slots if (title := slot.title) and title.phase == "premium" and not title.released)


def _spread(ledger: Ledger, worth: int) -> None:
    ledger.book = replace(ledger.book, standard_price=dual_price(worth, _sold(ledger), ledger.book.premium_price))


def _end_unpaid_premiums(ledger: Ledger, remark: str) -> None:
    """Premium slots that a share no longer pays for become standard ones, the latest first.

    Otherwise they would use up all the value that there is, and the standard price would fall to nothing.
    """
    budgets = {code: account.fair_share + TOLERANCE for code, account in ledger.book.accounts.items()}
    for place, slot in enumerate(ledger.slots):
        if slot.title and slot.title.phase == "premium":
            budgets[slot.title.carrier] -= ledger.book.premium_price
            if budgets[slot.title.carrier] < 0:
                ledger.put(place, replace(slot.title, phase="standard"))
                if slot.title.flight:
                    ledger.remarks[slot.title.flight] = remark
