"""The allocation in force beside the FAA's practice, on working copies that are then thrown away.

Rationing is only the first step of that practice: carriers then substitute, and the FAA compresses. Both sides take
those two steps here, or the one that was rationed last would win by knowing of more delays.
"""

from collections import defaultdict

from fairslot.allocation.leftovers import Leftovers, best_pair_first, earliest_first
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.methods import ctop, rbs
from fairslot.negotiation import views
from fairslot.negotiation.compression import run_compression
from fairslot.negotiation.decisions import require_plan, require_program
from fairslot.negotiation.drawing import first_draw, redraw, scenario
from fairslot.negotiation.method_terms import DrawTerms
from fairslot.negotiation.state import Negotiation, Ownership, RefusalError
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas.log import Event
from fairslot_schemas.oversight import Comparison, Settled
from fairslot_schemas.positions import RevealedSeed


def compare(state: Negotiation, event: Event) -> Comparison:
    """Under the plan in force, though another may wait. The event gives only the version of the rules."""
    in_force = state.in_force
    plan = in_force.plan if in_force else require_plan(state)
    if state.demand.issued_at is None:
        raise RefusalError("conflict", f"no flight list has come for {state.demand.fca!r}, so nothing can be compared")
    problem = Problem(scenario(state.demand.fca, state.listed(plan).values(), plan, require_program(state).preferences))
    routed = problem.several or bool(problem.ways)
    # Neither method draws, so the seed only breaks the ties of a compression, alike on both sides.
    lottery = in_force.lottery if in_force else RevealedSeed(seed=0, supplied=True)
    terms = DrawTerms((ctop if routed else rbs).METHOD, False, lottery)
    rationed, _ = redraw(state, event, in_force, plan, terms) if in_force else first_draw(state, event, plan, terms)

    def settled(working: WorkingCopy) -> Settled:
        _substitute(working, best_pair_first if routed else earliest_first)
        run_compression(working)
        result = views.allocation(state, working.close())
        return Settled(assignments=result.assignments, unassigned=result.unassigned)

    return Comparison(
        method="ctop" if routed else "rbs",
        practice=settled(rationed),
        in_force=settled(WorkingCopy(state, in_force, event)) if in_force else None,
    )


def _substitute(working: WorkingCopy, arrange: Leftovers) -> None:
    """Each carrier fills its own slots with the flights that it ranks highest, and releases the rest.

    One that would have fewer flights in slots by that keeps its order, but for those in slots that it turns down.
    """
    owned, fleets = defaultdict(list), defaultdict(list)
    for waiting in working.waiting():
        fleets[working.flights[waiting].carrier].append(waiting)
    for place, slot in enumerate(working.slots):
        if not slot.ownership or ((name := slot.flight) and working.is_frozen(name)):
            continue
        carrier = slot.ownership.carrier
        if name:
            fleets[carrier].append(name)
        # A slot above the rate takes no other flight.
        is_usable = slot.grid_time is not None and slot.time >= working.now
        if is_usable:
            owned[carrier].append(place)
        if not name or working.is_late(name) or working.standing(name, slot.point) is None:
            working.put(place, Ownership(carrier, "leftover"))
        elif not is_usable:
            fleets[carrier].pop()

    for carrier, own in owned.items():
        places = working.as_in_a_problem(own)
        placements = Placements(working.problem(fleets[carrier], (working.slots[place].point for place in places)))
        arrange(placements, Lottery(working.in_force.lottery.seed))
        if len(placements.holders) >= sum(working.slots[place].flight is not None for place in places):
            for place in places:
                working.put(place, Ownership(carrier, "leftover"))
            working.take_over(placements, places, lambda _: "its carrier would substitute it into this slot")
