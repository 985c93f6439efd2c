"""The first draw of a live program, and a redraw of what is still open."""

from dataclasses import replace
from math import fsum

from pydantic import TypeAdapter

from fairslot.allocation.allocator import accounts, draw
from fairslot.allocation.board import Board
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.allocation.slots import slot_names
from fairslot.negotiation.prices import balance, reprice
from fairslot.negotiation.revision import adopt, dial
from fairslot.negotiation.state import AllocationInForce, Negotiation, Ownership, Slot
from fairslot.negotiation.surplus import end_surplus_slots
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas import Preferences, Scenario
from fairslot_schemas.allocation import Method, Phase
from fairslot_schemas.log import Event
from fairslot_schemas.positions import Draw, RevealedSeed, Turn
from fairslot_schemas.requests import Plan

_TURNS = TypeAdapter(tuple[Turn, ...])

WHY: dict[Phase, str] = {
    "exempt": "it is exempt, so it took the first slot that it could use",
    "premium": "its carrier paid the premium price, and this was its best free pair",
    "fraction": "its carrier won the lottery on its quota's fraction, and this was its best free pair",
    "standard": "its carrier drew this slot, and ranks this flight highest for it",
    "leftover": "the slot was left over, and its carrier was furthest below its share",
    "schedule": "this was the first free slot when its turn came in the schedule",
}


def first_draw(
    state: Negotiation, event: Event, plan: Plan, method: Method, lottery: RevealedSeed
) -> tuple[WorkingCopy, Draw]:
    """Gives just what `allocate` gives for the same flights, plan, preferences and seed."""
    problem = Problem(scenario(state, plan))
    flights = {flight.id: flight for flight in problem.scenario.flights}
    working = WorkingCopy(state, AllocationInForce(plan, method, lottery, plan.premium_price, flights=flights), event)
    working.lay_out(map(Slot, slot_names(working.fca, problem.slots), problem.slots, problem.slots))
    board = draw(problem, method, Lottery(lottery.seed))
    working.in_force = replace(working.in_force, standard_price=board.standard_price, accounts=accounts(board))
    return working, _enter(working, board, list(range(len(problem.slots))), None)


def redraw(
    state: Negotiation, event: Event, in_force: AllocationInForce, plan: Plan, method: Method, lottery: RevealedSeed
) -> tuple[WorkingCopy, Draw]:
    """Frozen flights keep their slots, whose value counts against their carriers' shares in the draw."""
    in_force = replace(in_force, method=method, lottery=lottery, premium_price=plan.premium_price, offers=())
    working = WorkingCopy(state, in_force, event)
    old = adopt(working, plan, state.listed(plan))
    for place, slot in enumerate(working.slots):
        if slot.ownership and not (slot.ownership.flight and working.is_frozen(slot.ownership.flight)):
            working.put(place, None)
    dial(working, old)
    end_surplus_slots(working)
    reprice(working)

    places = [at for at, slot in enumerate(working.slots) if not slot.ownership and slot.time >= working.now]
    cancelled = [name for name, flight in working.flights.items() if flight.cancelled]
    problem = working.problem([*working.waiting(), *cancelled], (working.slots[at].time for at in places))
    shares = _still_owed(working, problem) if len(places) < len(working.slots) else None
    board = draw(problem, method, Lottery(lottery.seed), shares=shares)
    kept = {
        code: account.model_copy(update={"quota": None, "shortfall": None})
        for code, account in working.accounts().items()
    }
    working.in_force = replace(working.in_force, accounts=kept | accounts(board))
    record = _enter(working, board, places, shares)
    reprice(working)
    balance(working)
    return working, record


def _still_owed(working: WorkingCopy, problem: Problem) -> list[float] | None:
    """Share less value received, scaled to the slots that are left."""
    current = working.accounts()
    owed = [max(current[code].fair_share - current[code].value, 0) for code in problem.carriers]
    total = fsum(owed)
    return [each * problem.fillable / total for each in owed] if total else None


def _enter(working: WorkingCopy, board: Board, places: list[int], shares: list[float] | None) -> Draw:
    problem = board.problem
    for number, flight in enumerate(problem.flights):
        if board.slot_of[number] is None:
            working.reasons[flight.id] = "it is cancelled" if flight.cancelled else _why_not(board, number)
    turns = []
    for slot, (number, phase) in board.holders.items():
        flight = problem.flights[number]
        working.put(places[slot], Ownership(flight.carrier, phase, flight.id))
        working.reasons[flight.id] = WHY[phase]
        turns.append({"phase": phase, "flight": flight.id, "slot": problem.slots[slot]})
    # The inputs were checked as they came, and to check them as a scenario would take a tenth as long as the draw.
    return Draw.model_construct(
        inputs=_narrowed(problem.scenario),
        shares=None if shares is None else dict(zip(problem.carriers, shares, strict=True)),
        turns=_TURNS.validate_python(turns),
    )


def _why_not(board: Board, flight: int) -> str:
    problem = board.problem
    if not problem.slots or problem.slots[-1] < problem.flights[flight].ready:
        return "the program has no slot as late as its earliest entry"
    if board.quotas is None or problem.flights[flight].exempt:
        return "every slot that it could use went to a flight earlier in the schedule"
    if flight not in problem.flights_with_options:
        return "the program has no slot within the limits that its carrier set for it"
    return "every slot that it accepts went to another carrier, or to a flight that its own carrier ranks higher"


def scenario(state: Negotiation, plan: Plan) -> Scenario:
    """What a first draw would be computed from now."""
    return Scenario.model_construct(
        fca=state.demand.fca,
        flights=tuple(state.listed(plan).values()),
        program=plan,
        premium_price=plan.premium_price,
        preferences=state.program.preferences if state.program else {},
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
