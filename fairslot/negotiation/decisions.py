"""The fold: `decide(state, event)` gives the next state, and all that is to be said about it."""

from collections.abc import Mapping
from dataclasses import replace

from fairslot.negotiation import views
from fairslot.negotiation.compression import run_compression
from fairslot.negotiation.demand import Demand, amends, misfit, observe, receive, unmetered
from fairslot.negotiation.drawing import first_draw, redraw
from fairslot.negotiation.limits import limits_of
from fairslot.negotiation.list_changes import follow
from fairslot.negotiation.market import accept_offer
from fairslot.negotiation.method_terms import DrawTerms, FailedDrawError, logged_method
from fairslot.negotiation.outcome import Outcome, affected, changes
from fairslot.negotiation.revision import revise
from fairslot.negotiation.seeds import reveal, successor
from fairslot.negotiation.sharing import replaced
from fairslot.negotiation.snapshot import Snapshot
from fairslot.negotiation.state import AllocationInForce, LiveProgram, Negotiation, RefusalError
from fairslot.negotiation.substitution import hold, substitute, withdraw
from fairslot.negotiation.surplus import end_surplus_slots
from fairslot.negotiation.trades import bears_on_offers, clear_offers, drop_lapsed_offers, make_offer, retract_offer
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas import Preferences, log
from fairslot_schemas.positions import Draw, Reason, RevealedSeed
from fairslot_schemas.requests import Plan, Trigger
from fairslot_schemas.scenario import submission_fault
from fairslot_schemas.views import Receipt


def untouched(fca: str) -> Negotiation:
    return Negotiation(Demand(fca))


def decide(state: Negotiation, event: log.ProgramEvent, failures: Mapping[str, str] | None = None) -> Outcome:
    """Raises `MissingMethodError` for a draw by a method that is not installed, unless it is among the `failures`."""
    if isinstance(event, log.FlightsListed):
        return _follow(state, event)
    demand = observe(state.demand, event)
    if demand is None:
        repeat = RefusalError("conflict", "this request was decided before, and that answer is no longer kept")
        return Outcome(state, answer=repeat)

    outcome = Outcome(state, failures=dict(failures or {}))
    _meet_deadline(outcome, event)
    outcome.state = replace(outcome.state, demand=demand)
    try:
        _grant(outcome, event, state.demand.plan)
    except RefusalError as refusal:
        # Each step changes only its own working copy until nothing can refuse it, so there is nothing to undo.
        outcome.answer = refusal.with_traceback(None)  # Which would hold on to this frame, and all in it.
    return outcome


def _follow(state: Negotiation, event: log.FlightsListed) -> Outcome:
    demand, passed_over = receive(state.demand, event)
    if demand is None:
        return Outcome(state)
    outcome = Outcome(replace(state, demand=demand), passed_over=passed_over)
    if demand.plan and not passed_over and (strays := unmetered(demand.plan, event.flights)):
        outcome.passed_over = (
            f"the list was used, but the program on {event.fca!r} leaves out {len(strays):,} of its flights, such as "
            f"{strays[0].id!r}, whose `fca` is not one of {', '.join(sorted(demand.plan.fcas))}"
        )
    if in_force := state.in_force:
        changed = replaced(state.demand.flights, demand.flights)
        working, listed = WorkingCopy(outcome.state, in_force, event), outcome.state.listed(in_force.plan, changed)
        follow(working, listed, changed)
        _commit(outcome, event, "flight-list", working)
        if left_out := [name for name in listed if name not in working.flights]:
            limits = working.limits
            outcome.passed_over = (
                f"the allocation on {event.fca!r} leaves out {len(left_out):,} of the list's new flights, such as "
                f"{min(left_out)!r}: with those that have left the list, it may have {limits.covered_flights:,} "
                f"flights of {limits.covered_carriers:,} carriers; cancel the program and open another"
            )
    return outcome


def _grant(outcome: Outcome, event: log.Request, old_plan: Plan | None) -> None:
    state = outcome.state
    match event:
        case log.ProgramPlanned(plan=plan):
            if over := limits_of(event).on_plan(plan, old_plan):
                raise RefusalError("too-large", over)
            if fault := misfit(plan, old_plan):
                raise RefusalError("conflict", fault)
            if not amends(plan, old_plan):
                _close(outcome, event, "the next program on the FCA has opened")
                outcome.state = replace(outcome.state, program=LiveProgram(secret=event.entropy), history=())
            outcome.answer = views.status(outcome.state)
        case log.ProgramCancelled():
            _close(outcome, event, "the program was cancelled")
            outcome.answer = views.status(outcome.state)
        case log.DeadlineSet(deadline=deadline):
            if deadline and deadline.at <= event.at:
                raise RefusalError("invalid", f"the deadline has passed: it is now {event.at:%FT%TZ}")
            outcome.state = replace(
                state, program=replace(require_program(state), deadline=event if deadline else None)
            )
            outcome.answer = views.status(outcome.state)
        case log.ProposalRequested():
            _propose(outcome, event)
        case log.AllocationRequested():
            _allocate(outcome, event, event.trigger, event)
        case log.CompressionRequested():
            working = WorkingCopy(state, require_allocation(state), event)
            run_compression(working)
            _commit(outcome, event, "compression", working)
        case log.PreferencesSubmitted():
            _submit(outcome, event)
        case _ if isinstance(event, log.PositionRequest):
            _act(outcome, event)


def require_program(state: Negotiation) -> LiveProgram:
    if state.program is None:
        raise RefusalError("missing", f"no program is open on {state.demand.fca!r}")
    return state.program


def require_plan(state: Negotiation) -> Plan:
    require_program(state)
    assert state.demand.plan, "a program opens and ends with its plan"
    return state.demand.plan


def fault_in(state: Negotiation, carrier: str, given: Preferences) -> str:
    """What in a submission does not fit the flights and the FCAs; empty if all does."""
    plan = state.demand.plan
    return submission_fault(carrier, given, state.known_flights, (plan and plan.fcas) or [state.demand.fca])


def require_allocation(state: Negotiation) -> AllocationInForce:
    if (in_force := require_program(state).in_force) is None:
        raise RefusalError("conflict", f"the program on {state.demand.fca!r} has no allocation yet")
    return in_force


def _close(outcome: Outcome, event: log.Request, why: str) -> None:
    state = outcome.state
    outcome.state = replace(state, program=None)
    if state.in_force:
        # The flight list may just have been forgotten, and the clock with it.
        before = Snapshot(state.in_force, event.at)
        outcome.publish(event, "cancellation", state.in_force.accounts, changes(before, None, why))
    elif state.program and state.program.proposal:
        outcome.publish(event, "cancellation", state.program.proposal.carriers)


def _meet_deadline(outcome: Outcome, event: log.Request) -> None:
    state = outcome.state
    waiting = state.program and state.program.deadline
    if waiting and waiting.deadline and state.due_at and state.due_at <= event.at:
        try:
            _allocate(outcome, event, waiting.deadline, waiting)
        except RefusalError as refusal:
            outcome.state = replace(state, program=replace(require_program(state), deadline=None))
            outcome.passed_over = f"the deadline on {event.fca!r} passed with no allocation, as {refusal}"
        outcome.answer = None


def _work_out(
    outcome: Outcome, event: log.Request, trigger: Trigger, asked: log.MethodRequest, secret: str
) -> tuple[Reason, WorkingCopy, Draw | None]:
    """What the trigger would make of the state. For a deadline, `asked` is the event that set it."""
    state = outcome.state
    in_force, plan = state.in_force, require_plan(state)
    if state.demand.issued_at is None:
        raise RefusalError("conflict", f"no flight list has come for {state.demand.fca!r} on fairslot.adl yet")
    if in_force and not trigger.redraw:
        working = WorkingCopy(state, in_force, event)
        revise(working, plan, state.listed(plan))
        return "revision", working, None
    lottery = reveal(secret) if trigger.seed is None else RevealedSeed(seed=trigger.seed, supplied=True)
    if asked.id in outcome.failures:
        raise FailedDrawError(outcome.failures[asked.id])
    terms = DrawTerms(logged_method(trigger.method, asked.plugin), trigger.guarantee, lottery)
    outcome.ran_plugin |= asked.plugin is not None
    try:
        if in_force:
            return "redraw", *redraw(state, event, in_force, plan, terms)
        return "allocation", *first_draw(state, event, plan, terms)
    except FailedDrawError as failure:
        outcome.failures[asked.id] = str(failure)
        raise


def _propose(outcome: Outcome, event: log.ProposalRequested) -> None:
    state = outcome.state
    # A seed of its own: the committed one would show the carriers the binding draw before they submit.
    _, working, draw = _work_out(outcome, event, event.trigger, event, event.entropy)
    proposal = views.allocation(replace(state, revision=state.revision + 1), working.close())
    outcome.state = replace(state, program=replace(require_program(state), proposal=proposal))
    outcome.publish(event, "proposal", proposal.carriers, allocation=proposal, draw=draw)
    outcome.answer = proposal


def _allocate(outcome: Outcome, event: log.Request, trigger: Trigger, asked: log.MethodRequest) -> None:
    state = outcome.state
    program = require_program(state)
    reason, working, draw = _work_out(outcome, event, trigger, asked, program.secret)
    # An unspent seed stays, so that the manager cannot pass over one by supplying another.
    secret = successor(program.secret) if draw and trigger.seed is None else program.secret
    outcome.state = replace(state, program=replace(program, secret=secret, deadline=None, proposal=None))
    _commit(outcome, event, reason, working, draw)


def _submit(outcome: Outcome, event: log.PreferencesSubmitted) -> None:
    state = outcome.state
    program = require_program(state)
    flights = state.known_flights
    if fault := fault_in(state, event.carrier, event.preferences):
        raise RefusalError("invalid", fault)
    if over := limits_of(event).on_submission(event.carrier, event.preferences, program.preferences, flights.values()):
        raise RefusalError("too-large", over)
    preferences = program.preferences | {event.carrier: event.preferences}
    outcome.state = replace(state, program=replace(program, preferences=preferences))
    outcome.answer = Receipt(fca=event.fca, carrier=event.carrier, commitment=views.commitment(state) or "")


def _act(outcome: Outcome, event: log.PositionRequest) -> None:
    state, carrier = outcome.state, event.carrier
    program, working = require_program(state), WorkingCopy(state, require_allocation(state), event)
    seen = None if isinstance(event, log.OfferRetracted) else event.request.revision
    if seen is not None and not (changed := state.changed_at.get(carrier, 0)) <= seen <= state.revision:
        raise RefusalError(
            "conflict", f"revision {seen} is outdated: {carrier}'s position is that of revision {changed}"
        )

    reason: Reason = "offer"
    match event:
        case log.FlightWithdrawn(request=request):
            reason = "withdrawal"
            withdraw(working, carrier, request)
            outcome.state = replace(
                state, program=replace(program, withdrawn=program.withdrawn | {request.flight: request.kind})
            )
        case log.HoldSet():
            reason = "hold"
            hold(working, carrier, event.request)
        case log.SubstitutionSubmitted():
            reason = "substitution"
            substitute(working, carrier, event.request)
        case log.TradeOffered():
            make_offer(working, carrier, event.id[:12], event.request)
        case log.OfferAccepted():
            reason = "trade"
            accept_offer(working, Snapshot(working.in_force, state.now), carrier, event.request)
        case log.OfferRetracted():
            retract_offer(working, carrier, event.offer)
    _commit(outcome, event, reason, working)
    latest = (told for told in outcome.positions if (told.carrier, told.revision) == (carrier, outcome.state.revision))
    position = next(latest, None) or views.positions(outcome.state, [carrier])[0]
    outcome.answer = position.model_copy(update={"reason": None, "changes": ()})


def _commit(outcome: Outcome, event: log.Event, reason: Reason, working: WorkingCopy, draw: Draw | None = None) -> None:
    """Brings the working copy into force. The manager's actions reach every carrier; others reach those they touch."""
    state = outcome.state
    before = Snapshot(state.in_force, state.now) if state.in_force else None
    end_surplus_slots(working)
    if before and reason != "trade":
        drop_lapsed_offers(working, before)
    moved, in_force = changes(before, working, f"the {reason} changed it"), working.close()
    if in_force is not state.in_force:
        outcome.state = state = replace(state, program=replace(require_program(state), in_force=in_force))

    touched = affected(before.in_force, in_force, moved) if before else set()
    if reason in ("allocation", "revision", "redraw", "compression"):
        outcome.answer = allocation = views.allocation(replace(state, revision=state.revision + 1), in_force)
        outcome.publish(event, reason, touched | in_force.accounts.keys(), moved, allocation=allocation, draw=draw)
    elif touched:
        outcome.publish(event, reason, touched, moved)

    if before and in_force.offers and reason != "trade":
        has_cause = bears_on_offers(before.in_force, in_force) if working.rules.trades_wait_for_a_cause else touched
        if has_cause and clear_offers(working := WorkingCopy(outcome.state, in_force, event)):
            _commit(outcome, event, "trade", working)
