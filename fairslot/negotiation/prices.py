"""Shares and the standard price, over the whole program. They change only when the manager acts and all are told."""

from collections.abc import Iterable
from dataclasses import replace
from math import fsum

from fairslot.allocation.shares import TOLERANCE
from fairslot.methods.dp_pra import dual_price
from fairslot.negotiation.state import Point
from fairslot.negotiation.working_copy import WorkingCopy


def reprice(working: WorkingCopy, points: Iterable[Point] | None = None) -> None:
    """Brings the shares and the standard price up to date with the flights, and with the slots or these points."""
    claims = [
        flight.model_copy(update={"exempt": False}) if name in working.departed else flight
        for name, flight in working.flights.items()
    ]
    problem = working.problem_of(
        tuple(claims), (slot.point for slot in working.slots) if points is None else points, {}
    )
    shares = dict(zip(problem.carriers, problem.shares, strict=True))
    accounts = {
        code: account.model_copy(update={"fair_share": shares.get(code, 0.0)})
        for code, account in working.accounts().items()
    }
    working.in_force = replace(working.in_force, accounts=accounts)
    _spread(working, problem.fillable)


def cut_shares(working: WorkingCopy, points: list[Point]) -> None:
    """Shrinks the shares to these slots."""
    reprice(working, points)
    _end_unpaid_premiums(working, "after the cut, its carrier pays only the standard price for it")
    _spread(working, _fillable(working))


def balance(working: WorkingCopy) -> None:
    """Sets the standard price for the slots as they have ended up, so that their values add up to their number."""
    if not working.rules.values_add_up:
        return
    received = 0
    for place, slot in enumerate(working.slots):
        if ownership := slot.ownership:
            received += not ownership.released and ownership.phase != "exempt"
            # The price leaves it out, so its carrier must not be able to take it up again as a premium slot.
            if ownership.released and ownership.phase == "premium":
                working.put(place, replace(ownership, phase="standard"))
    worth = max(_fillable(working), received)
    if _sold(working) * working.in_force.premium_price > worth + TOLERANCE:
        _end_unpaid_premiums(working, "its carrier's share no longer pays the premium price for it")
    _spread(working, worth)


def _fillable(working: WorkingCopy) -> int:
    return round(fsum(account.fair_share for account in working.in_force.accounts.values()))


def _sold(working: WorkingCopy) -> int:
    return sum(
        1
        for slot in working.slots
        if (ownership := slot.ownership) and ownership.phase == "premium" and not ownership.released
    )


def _spread(working: WorkingCopy, worth: int) -> None:
    working.in_force = replace(
        working.in_force, standard_price=dual_price(worth, _sold(working), working.in_force.premium_price)
    )


def _end_unpaid_premiums(working: WorkingCopy, remark: str) -> None:
    """Premium slots that a share no longer pays for become standard ones, the latest first.

    Otherwise they would use up all the value that there is, and the standard price would fall to nothing.
    """
    budgets = {code: account.fair_share + TOLERANCE for code, account in working.in_force.accounts.items()}
    for place, slot in enumerate(working.slots):
        if slot.ownership and slot.ownership.phase == "premium":
            budgets[slot.ownership.carrier] -= working.in_force.premium_price
            if budgets[slot.ownership.carrier] < 0:
                working.put(place, replace(slot.ownership, phase="standard"))
                if slot.ownership.flight:
                    working.remarks[slot.ownership.flight] = remark
