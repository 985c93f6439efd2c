"""A revision: the allocation in force, carried over to the current plan. The past is left as it is."""

from collections.abc import Mapping
from dataclasses import replace

from fairslot.allocation.slots import times_by_fca
from fairslot.negotiation.compression import compress, vacate_late_flights
from fairslot.negotiation.cuts import share_out
from fairslot.negotiation.filling import fill
from fairslot.negotiation.grid import HOUR, Grid, rate_at
from fairslot.negotiation.list_changes import take_in
from fairslot.negotiation.prices import balance, cut_shares, reprice
from fairslot.negotiation.returns import bring_back, note_losses
from fairslot.negotiation.snapshot import Snapshot
from fairslot.negotiation.state import Slot
from fairslot.negotiation.surplus import end_surplus_slots, vacate_closed_hours
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas import Flight
from fairslot_schemas.requests import Plan


def revise(working: WorkingCopy, plan: Plan, listed: Mapping[str, Flight]) -> None:
    before, old = Snapshot(working.in_force, working.now), adopt(working, plan, listed)
    late = vacate_late_flights(working) + vacate_closed_hours(working, old)
    dialled = times_by_fca(old) != times_by_fca(plan)
    if dialled:
        dial(working, old)
    end_surplus_slots(working)
    reprice(working)

    reason = "the revision had a slot for it, and its carrier was furthest below its share"
    compress(working, late, free_too=False)
    if dialled:
        bring_back(working)
    fill(working, working.waiting(), reason, released_too=True)
    # Flights with no slot come before shorter delays. Without a change of plan, the draw's own gaps stay.
    if dialled:
        compress(working, late, free_too=True)
        fill(working, working.waiting(), reason, released_too=True)
        if working.in_force.undoes_cuts:
            note_losses(working, before)
    balance(working)


def adopt(working: WorkingCopy, plan: Plan, listed: Mapping[str, Flight]) -> Plan:
    """Brings the plan and the flights that it covers into force, and returns the plan before."""
    old, working.in_force = working.in_force.plan, replace(working.in_force, plan=plan)
    outside = [name for name, flight in working.flights.items() if not plan.covers(flight)]
    for name in outside:
        if not working.is_frozen(name):
            working.vacate(name, "the program no longer covers it")
            working.remove(name)
    kept = {name: flight for name, flight in listed.items() if name in working.flights or plan.covers(flight)}
    arrived = take_in(working, kept, working.flights)
    working.reasons |= dict.fromkeys(arrived, "the program now covers it, and no free slot suits it")
    return old


def dial(working: WorkingCopy, old: Plan) -> None:
    """Moves every owned slot from the old plan's grid to the new one's, or drops it if there is no room."""
    new, grid = working.in_force.plan, Grid(working)
    owned = (slot.point for slot in working.slots if slot.ownership and not grid.is_past(slot))
    first_cut = next((point[0] for point in owned if rate_at(new, point) < rate_at(old, point)), None)
    if first_cut:
        cut_shares(working, [*(slot.point for slot in grid.slots), *grid.free])
        grid = Grid(working)

    def is_at_risk(slot: Slot) -> bool:
        """Not only in the hours and FCAs cut, or whoever happened to draw those would bear the whole loss."""
        is_near = first_cut is not None and slot.time >= first_cut - HOUR
        return is_near and not (slot.flight and working.is_frozen(slot.flight))

    ahead, at_risk = list[Slot](), list[Slot]()
    for slot in working.slots:
        if slot.ownership and not grid.is_past(slot):
            (at_risk if is_at_risk(slot) else ahead).append(slot)
    # A grid time equal to a slot's time is that slot's, or two flights might come to share a time.
    for slot in sorted(ahead, key=lambda s: (s.point not in grid.free, s.grid_time is None, s.grid_time or s.time)):
        grid.carry_over(slot)
    share_out(working, grid, at_risk)
    working.lay_out(grid.finish())
