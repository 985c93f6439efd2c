"""A revision: the allocation in force, carried over to the current plan. The past is left as it is."""

from collections.abc import Mapping
from dataclasses import replace

from fairslot.allocation.slots import slot_times
from fairslot.negotiation.compression import compress, vacate_late_flights
from fairslot.negotiation.cuts import share_out
from fairslot.negotiation.filling import fill
from fairslot.negotiation.grid import HOUR, Grid, rate_at
from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.prices import balance, cut_shares, reprice
from fairslot.negotiation.roster import take_in
from fairslot.negotiation.state import Slot
from fairslot.negotiation.surplus import end_surplus_slots, vacate_closed_hours
from fairslot_schemas import Flight
from fairslot_schemas.requests import Plan


def revise(ledger: Ledger, plan: Plan, listed: Mapping[str, Flight]) -> None:
    old = adopt(ledger, plan, listed)
    late = vacate_late_flights(ledger) + vacate_closed_hours(ledger, old)
    dialled = slot_times(old) != slot_times(plan)
    if dialled:
        dial(ledger, old)
    end_surplus_slots(ledger)
    reprice(ledger)

    reason = "the revision had a slot for it, and its carrier was furthest below its share"
    compress(ledger, late, free_too=False)
    fill(ledger, ledger.waiting(), reason, released_too=True)
    # Flights with no slot come before shorter delays. Without a change of plan, the draw's own gaps stay.
    if dialled:
        compress(ledger, late, free_too=True)
        fill(ledger, ledger.waiting(), reason, released_too=True)
    balance(ledger)


def adopt(ledger: Ledger, plan: Plan, listed: Mapping[str, Flight]) -> Plan:
    """Brings the plan and the flights that it covers into force, and returns the plan before."""
    old, ledger.book = ledger.book.plan, replace(ledger.book, plan=plan)
    outside = [name for name, flight in ledger.flights.items() if not plan.covers(flight)]
    for name in outside:
        if not ledger.is_frozen(name):
            ledger.vacate(name, "the program no longer covers it")
            ledger.strike(name)
    kept = {name: flight for name, flight in listed.items() if name in ledger.flights or plan.covers(flight)}
    arrived = take_in(ledger, kept, ledger.flights)
    ledger.reasons |= dict.fromkeys(arrived, "the program now covers it, and no free slot suits it")
    return old


def dial(ledger: Ledger, old: Plan) -> None:
    """Moves every title from the old plan's grid to the ledger's, or drops it if there is no room."""
    new, grid = ledger.book.plan, Grid(ledger)
    owned = (slot.time for slot in ledger.slots if slot.title and not grid.is_past(slot))
    first_cut = next((time for time in owned if rate_at(new, time) < rate_at(old, time)), None)
    if first_cut:
        cut_shares(ledger, [*(slot.time for slot in grid.slots), *grid.seats])
        grid = Grid(ledger)

    def is_at_risk(slot: Slot) -> bool:
        """Not only in the hours cut, or whoever happened to draw those would bear the whole loss."""
        is_near = first_cut is not None and slot.time >= first_cut - HOUR
        return is_near and not (slot.flight and ledger.is_frozen(slot.flight))

    ahead, at_risk = list[Slot](), list[Slot]()
    for slot in ledger.slots:
        if slot.title and not grid.is_past(slot):
            (at_risk if is_at_risk(slot) else ahead).append(slot)
    # A seat at a slot's very time is that slot's, or two flights might come to share a time.
    for slot in sorted(ahead, key=lambda s: (s.time not in grid.free, s.seat is None, s.seat or s.time)):
        grid.carry_over(slot)
    share_out(ledger, grid, at_risk)
    ledger.lay_out(grid.finish())
