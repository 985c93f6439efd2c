"""The first draw of a live program, and a redraw of what is still open."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import repeat
from math import fsum

from pydantic import TypeAdapter

from fairslot.allocation.leftovers import best_pair_first
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.allocator import accounts
from fairslot.methods.interface import Method
from fairslot.methods.table import is_built_in
from fairslot.negotiation.method_terms import DrawTerms
from fairslot.negotiation.prices import balance, reprice
from fairslot.negotiation.revision import adopt, dial
from fairslot.negotiation.state import AllocationInForce, Negotiation, Slot
from fairslot.negotiation.surplus import end_surplus_slots
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas import Flight, Preferences, Scenario
from fairslot_schemas.allocation import Phase
from fairslot_schemas.log import Event
from fairslot_schemas.positions import Draw, Shift, Turn
from fairslot_schemas.requests import Plan

_TURNS = TypeAdapter(tuple[Turn, ...])

WHY: dict[Phase, str] = {
    "exempt": "it is exempt, so it took the first slot that it could use",
    "premium": "its carrier paid the premium price, and this was its best free pair",
    "fraction": "its carrier won the lottery on its quota's fraction, and this was its best free pair",
    "standard": "its carrier drew this slot, and ranks this flight highest for it",
    "leftover": "the slot was left over, and its carrier was furthest below its share",
    "schedule": "this was the first free slot when its turn came in the schedule",
    "draft": "it was its carrier's turn in the draft, and this was its best free pair",
    "guarantee": "its carrier was under the floor of its quota, so the guarantee made room for it",
    "option": "this was its cheapest option when its turn came in the schedule",
    "placed": "the method that the manager chose put it there",
}


def first_draw(state: Negotiation, event: Event, plan: Plan, terms: DrawTerms) -> tuple[WorkingCopy, Draw]:
    """Gives just what `allocate` gives for the same flights, plan, preferences and seed, but for notice."""
    flights = state.listed(plan)
    in_force = AllocationInForce(plan, terms.method.name, terms.lottery, plan.premium_price, flights=flights)
    working = WorkingCopy(state, _under(terms, in_force, plan), event)
    submitted = working.submissions(state.program.preferences if state.program else ())
    problem = Problem(scenario(state.demand.fca, flights.values(), plan, submitted))
    working.lay_out(map(Slot, problem.slot_names, problem.slots, problem.slots, repeat(None), problem.fcas))
    placements = terms.draw(problem)
    working.in_force = replace(
        working.in_force, standard_price=placements.standard_price, accounts=accounts(placements)
    )
    return working, _enter(working, terms.method, placements, working.as_in_a_problem(range(len(problem.slots))), None)


def redraw(
    state: Negotiation, event: Event, in_force: AllocationInForce, plan: Plan, terms: DrawTerms
) -> tuple[WorkingCopy, Draw]:
    """Frozen flights keep their slots, whose value counts against their carriers' shares in the draw."""
    working = WorkingCopy(state, _under(terms, in_force, plan), event)
    old = adopt(working, plan, state.listed(plan))
    for place, slot in enumerate(working.slots):
        if slot.ownership and not (slot.ownership.flight and working.is_frozen(slot.ownership.flight)):
            working.put(place, None)
    dial(working, old)
    end_surplus_slots(working)
    reprice(working)

    places = working.as_in_a_problem(
        at for at, s in enumerate(working.slots) if not s.ownership and s.time >= working.now
    )
    cancelled = [name for name, flight in working.flights.items() if flight.cancelled]
    problem = working.problem([*working.waiting(), *cancelled], (working.slots[at].point for at in places))
    shares = _still_owed(working, problem) if len(places) < len(working.slots) else None
    placements = terms.draw(problem if shares is None else problem.owing(shares))
    kept = {
        code: account.model_copy(update={"quota": None, "shortfall": None})
        for code, account in working.accounts().items()
    }
    working.in_force = replace(working.in_force, accounts=kept | accounts(placements))
    record = _enter(working, terms.method, placements, places, shares)
    reprice(working)
    balance(working)
    return working, record


def _under(terms: DrawTerms, in_force: AllocationInForce, plan: Plan) -> AllocationInForce:
    return replace(
        in_force,
        method=terms.method.name,
        algorithm=terms.method.version,
        guarantee=terms.guarantee,
        by_pairs=terms.method.leftovers is best_pair_first,
        before_cuts={},
        lottery=terms.lottery,
        premium_price=plan.premium_price,
        offers=(),
    )


def _still_owed(working: WorkingCopy, problem: Problem) -> list[float] | None:
    """Share less value received, scaled to the slots that are left."""
    current = working.accounts()
    owed = [max(current[code].fair_share - current[code].value, 0) for code in problem.carriers]
    total = fsum(owed)
    return [each * problem.fillable / total for each in owed] if total else None


def _enter(
    working: WorkingCopy, method: Method, placements: Placements, places: list[int], shares: list[float] | None
) -> Draw:
    problem = placements.problem
    for number, flight in enumerate(problem.flights):
        if placements.slot_of[number] is None:
            working.reasons[flight.id] = "it is cancelled" if flight.cancelled else _why_not(placements, method, number)
    working.take_over(placements, places, WHY.__getitem__)
    shifts, fcas = [], [fca or None for fca in problem.fcas]
    for number, (was, now) in placements.shifts.items():
        name = problem.ids[number]
        (before, fca_before), (after, fca_after) = (
            (None, None) if slot is None else (problem.slots[slot], fcas[slot]) for slot in (was, now)
        )
        shifts.append(Shift(flight=name, before=before, after=after, fca_before=fca_before, fca_after=fca_after))
        if placements.slot_of[number] == now and working.reasons[name] != WHY["guarantee"]:
            what = "gave up its slot" if after is None else "moved here" if before else "came in for another"
            working.reasons[name] = f"it {what}, to make room for a carrier under the floor of its quota"
    turns = [
        {"phase": p, "flight": problem.ids[f], "slot": problem.slots[slot], "fca": fcas[slot]}
        for slot, (f, p) in placements.turns
    ]
    # The inputs were checked as they came, and to check them as a scenario would take a tenth as long as the draw.
    return Draw.model_construct(
        inputs=_narrowed(problem.scenario),
        shares=None if shares is None else dict(zip(problem.carriers, shares, strict=True)),
        turns=_TURNS.validate_python(turns),
        shifts=tuple(shifts),
    )


def _why_not(placements: Placements, method: Method, flight: int) -> str:
    problem = placements.problem
    if not problem.slots or problem.slots[problem.in_time_order[-1]] < problem.flights[flight].ready:
        return "the program has no slot as late as its earliest entry"
    if problem.flights[flight].exempt or (is_built_in(method) and not method.by_share):
        return "every slot that it could use went to a flight earlier in the schedule"
    if not problem.accepted(flight):
        return "the program has no slot within the limits that its carrier set for it"
    if not is_built_in(method):
        return "the method that the manager chose gave every slot that it accepts to another flight"
    return "every slot that it accepts went to another carrier, or to a flight that its own carrier ranks higher"


def scenario(fca: str, flights: Iterable[Flight], plan: Plan, preferences: dict[str, Preferences]) -> Scenario:
    """Unchecked, as each part was checked when it came."""
    program = plan.model_copy(update={"geography": None}) if plan.geography else plan
    return Scenario.model_construct(
        fca=fca, flights=tuple(flights), program=program, premium_price=plan.premium_price, preferences=preferences
    )


def _narrowed(inputs: Scenario) -> Scenario:
    """The same scenario as a valid file: without preferences for flights that are no longer in it."""
    fleets: dict[str, set[str]] = {}
    for flight in inputs.flights:
        fleets.setdefault(flight.carrier, set()).add(flight.id)
    preferences = {
        code: _only(given, fleets[code]) for code, given in sorted(inputs.preferences.items()) if code in fleets
    }
    flights = sorted(inputs.flights, key=lambda flight: flight.id)
    return inputs.model_copy(update={"flights": tuple(flights), "preferences": preferences})


def _only(preferences: Preferences, flights: set[str]) -> Preferences:
    if flights.issuperset(preferences.flights):
        return preferences
    return Preferences.model_construct(
        policy=preferences.policy,
        ranking=tuple(entry for entry in preferences.ranking if entry.flight in flights),
        costs=tuple(entry for entry in preferences.costs if entry.flight in flights),
        routes=tuple(entry for entry in preferences.routes if entry.flight in flights),
    )
