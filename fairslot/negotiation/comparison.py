"""The allocation in force beside the FAA's practice, on working copies that are then thrown away.

For like to meet like, both sides keep the frozen flights, are rationed on what was known at the draw, and then meet
the news since by substitution and compression. So the FAA's own method ties with its practice, whatever the delays.
"""

from collections import defaultdict
from collections.abc import Container
from dataclasses import replace

from fairslot.allocation.leftovers import Leftovers, best_pair_first, earliest_first
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.methods import ctop, rbs
from fairslot.negotiation import views
from fairslot.negotiation.compression import run_compression
from fairslot.negotiation.decisions import require_plan, require_program
from fairslot.negotiation.drawing import first_draw, scenario
from fairslot.negotiation.method_terms import DrawTerms
from fairslot.negotiation.state import Negotiation, Ownership, RefusalError
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas import Scenario
from fairslot_schemas.log import Event
from fairslot_schemas.oversight import Comparison, Settled
from fairslot_schemas.positions import Draw, RevealedSeed


def compare(state: Negotiation, drawn: Draw | None, event: Event) -> Comparison:
    """Under the plan and the draw in force. The event gives only the version of the rules."""
    in_force = state.in_force
    plan = in_force.plan if in_force else require_plan(state)
    if state.demand.issued_at is None:
        raise RefusalError("conflict", f"no flight list has come for {state.demand.fca!r}, so nothing can be compared")
    today = scenario(state.demand.fca, state.listed(plan).values(), plan, require_program(state).preferences)
    routed = bool(plan.fcas or Problem(today).ways)
    # Neither method draws, so the seed only breaks the ties of a compression, alike on both sides.
    lottery = in_force.lottery if in_force else RevealedSeed(seed=0, supplied=True)
    terms = DrawTerms((ctop if routed else rbs).METHOD, False, lottery)

    actual = WorkingCopy(state, in_force, event) if in_force else first_draw(state, event, plan, terms)[0]
    frozen = set(filter(actual.is_frozen, actual.place_of))

    def settled(working: WorkingCopy) -> Settled:
        _substitute(working, frozen, best_pair_first if routed else earliest_first)
        run_compression(working)
        result = views.allocation(state, working.close())
        return Settled(assignments=result.assignments, unassigned=result.unassigned)

    practice = actual
    if in_force:
        practice = WorkingCopy(state, replace(in_force, by_pairs=False), event)
        _ration(practice, frozen, terms, drawn.inputs if drawn else today)
    return Comparison(
        method="ctop" if routed else "rbs", practice=settled(practice), in_force=settled(actual) if in_force else None
    )


def _ration(working: WorkingCopy, frozen: Container[str], terms: DrawTerms, known: Scenario) -> None:
    """Gives out anew every slot but the frozen flights'. One that has come since the draw counts as it is now."""
    then = {(flight.carrier, flight.id): flight for flight in known.flights}
    flights = tuple(
        then.get((flight.carrier, name), flight)
        for name, flight in working.flights.items()
        if name not in frozen and name not in working.departed
    )
    places = working.as_in_a_problem(at for at, slot in enumerate(working.slots) if slot.flight not in frozen)
    problem = working.problem_of(flights, (working.slots[at].point for at in places), known.preferences)
    for place in places:
        working.put(place, None)
    working.take_over(terms.draw(problem), places, lambda _: "its turn came in the schedule")


def _substitute(working: WorkingCopy, frozen: Container[str], arrange: Leftovers) -> None:
    """Each carrier fills its own slots with the flights that it ranks highest, and releases the rest.

    One that would have fewer flights in slots by that keeps its order, but for those in slots that they cannot use.
    """
    owned, fleets = defaultdict(list), defaultdict(list)
    for place, slot in enumerate(working.slots):
        if slot.ownership and slot.flight not in frozen:
            if not (slot.flight and _suits(working, slot.flight, place)):
                working.put(place, Ownership(slot.ownership.carrier, "leftover"))
            # A slot above the rate takes no other flight.
            if slot.grid_time and slot.time >= working.now:
                owned[slot.ownership.carrier].append(place)
    for waiting in working.waiting():
        fleets[working.flights[waiting].carrier].append(waiting)

    for carrier, own in owned.items():
        places = working.as_in_a_problem(own)
        placed = [name for place in places if (name := working.slots[place].flight)]
        placements = Placements(working.problem(placed + fleets[carrier], (working.slots[at].point for at in places)))
        arrange(placements, Lottery(working.in_force.lottery.seed))
        if len(placements.holders) >= len(placed):
            for place in places:
                working.put(place, Ownership(carrier, "leftover"))
            working.take_over(placements, places, lambda _: "its carrier would substitute it into this slot")


def _suits(working: WorkingCopy, flight: str, place: int) -> bool:
    point = working.slots[place].point
    if working.flights[flight].cancelled or working.is_late(flight):
        return False
    return working.can_make(flight, point) and working.standing(flight, point) is not None
