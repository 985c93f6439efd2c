"""The fold: `decide(state, event)` gives the next state, and all that is to be said about it."""

from dataclasses import replace

from fairslot.negotiation import views
from fairslot.negotiation.compression import run_compression
from fairslot.negotiation.demand import Demand, observe, receive
from fairslot.negotiation.drawing import first_draw, redraw
from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.limits import limits_of
from fairslot.negotiation.outcome import Outcome, affected, changes
from fairslot.negotiation.revision import revise
from fairslot.negotiation.roster import follow
from fairslot.negotiation.seeds import reveal, successor
from fairslot.negotiation.sharing import replaced
from fairslot.negotiation.state import Book, Negotiation, RefusalError, Round
from fairslot.negotiation.substitution import hold, substitute, withdraw
from fairslot.negotiation.surplus import end_surplus_slots
from fairslot.negotiation.timetable import Timetable
from fairslot.negotiation.trades import bears_on_offers, clear_offers, drop_lapsed_offers, make_offer, retract_offer
from fairslot_schemas import log
from fairslot_schemas.positions import Draw, Reason, RevealedSeed
from fairslot_schemas.requests import Plan, Trigger
from fairslot_schemas.scenario import misnamed_flights
from fairslot_schemas.views import Receipt


def untouched(fca: str) -> Negotiation:
    return Negotiation(Demand(fca))


def decide(state: Negotiation, event: log.ProgramEvent) -> Outcome:
    if isinstance(event, log.FlightsListed):
        return _follow(state, event)
    demand = observe(state.demand, event)
    if demand is None:
        repeat = RefusalError("conflict", "this request was decided before, and that answer is no longer kept")
        return Outcome(state, answer=repeat)

    outcome = Outcome(state)
    _meet_deadline(outcome, event)
    outcome.state = replace(outcome.state, demand=demand)
    try:
        _grant(outcome, event, state.demand.plan)
    except RefusalError as refusal:
        # Each step changes only its own ledger until nothing can refuse it, so there is nothing to undo.
        outcome.answer = refusal.with_traceback(None)  # Which would hold on to this frame, and all in it.
    return outcome


def _follow(state: Negotiation, event: log.FlightsListed) -> Outcome:
    demand, passed_over = receive(state.demand, event)
    if demand is None:
        return Outcome(state)
    outcome = Outcome(replace(state, demand=demand), passed_over=passed_over)
    if book := state.book:
        changed = replaced(state.demand.flights, demand.flights)
        ledger, listed = Ledger(outcome.state, book, event), outcome.state.listed(book.plan, changed)
        follow(ledger, listed, changed)
        _commit(outcome, event, "flight-list", ledger)
        if left_out := [name for name in listed if name not in ledger.flights]:
            outcome.passed_over = (
                f"the allocation on {event.fca!r} leaves out {len(left_out):,} of the list's new flights, such as "
                f"{min(left_out)!r}: with those that have left the list, it may have {ledger.limits.booked_flights:,} "
                f"flights of {ledger.limits.booked_carriers:,} carriers; cancel the program and open another"
            )
    return outcome


def _grant(outcome: Outcome, event: log.Request, old_plan: Plan | None) -> None:
    state = outcome.state
    match event:
        case log.ProgramPlanned(plan=plan):
            if over := limits_of(event).on_plan(plan, old_plan):
                raise RefusalError("too-large", over)
            if not (old_plan and old_plan.start < plan.end and plan.start < old_plan.end):
                _close(outcome, event, "the next program on the FCA has opened")
                outcome.state = replace(outcome.state, round=Round(secret=event.entropy), history=())
            outcome.answer = views.status(outcome.state)
        case log.ProgramCancelled():
            _close(outcome, event, "the program was cancelled")
            outcome.answer = views.status(outcome.state)
        case log.DeadlineSet(deadline=deadline):
            if deadline and deadline.at <= event.at:
                raise RefusalError("invalid", f"the deadline has passed: it is now {event.at:%FT%TZ}")
            outcome.state = replace(state, round=replace(require_round(state), deadline=event if deadline else None))
            outcome.answer = views.status(outcome.state)
        case log.ProposalRequested():
            _propose(outcome, event)
        case log.AllocationRequested():
            _allocate(outcome, event, event.trigger)
        case log.CompressionRequested():
            ledger = Ledger(state, require_book(state), event)
            run_compression(ledger)
            _commit(outcome, event, "compression", ledger)
        case log.PreferencesSubmitted():
            _submit(outcome, event)
        case _ if isinstance(event, log.PositionRequest):
            _act(outcome, event)


def require_round(state: Negotiation) -> Round:
    if state.round is None:
        raise RefusalError("missing", f"no program is open on {state.demand.fca!r}")
    return state.round


def require_plan(state: Negotiation) -> Plan:
    require_round(state)
    assert state.demand.plan, "a program opens and ends with its plan"
    return state.demand.plan


def require_book(state: Negotiation) -> Book:
    if (book := require_round(state).book) is None:
        raise RefusalError("conflict", f"the program on {state.demand.fca!r} has no allocation yet")
    return book


def _close(outcome: Outcome, event: log.Request, why: str) -> None:
    state = outcome.state
    outcome.state = replace(state, round=None)
    if state.book:
        # The flight list may just have been forgotten, and the clock with it.
        before = Timetable(state.book, event.at)
        outcome.publish(event, "cancellation", state.book.accounts, changes(before, None, why))
    elif state.round and state.round.proposal:
        outcome.publish(event, "cancellation", state.round.proposal.carriers)


def _meet_deadline(outcome: Outcome, event: log.Request) -> None:
    state = outcome.state
    waiting = state.round and state.round.deadline
    if waiting and waiting.deadline and state.due_at and state.due_at <= event.at:
        _allocate(outcome, event, waiting.deadline)
        outcome.answer = None


def _work_out(
    state: Negotiation, event: log.Request, trigger: Trigger, secret: str
) -> tuple[Reason, Ledger, Draw | None]:
    """What the trigger would make of the state."""
    book, plan = state.book, require_plan(state)
    if state.demand.issued_at is None:
        raise RefusalError("conflict", f"no flight list has come for {state.demand.fca!r} on fairslot.adl yet")
    if book and not trigger.redraw:
        ledger = Ledger(state, book, event)
        revise(ledger, plan, state.listed(plan))
        return "revision", ledger, None
    lottery = reveal(secret) if trigger.seed is None else RevealedSeed(seed=trigger.seed, supplied=True)
    if book:
        return "redraw", *redraw(state, event, book, plan, trigger.method, lottery)
    return "allocation", *first_draw(state, event, plan, trigger.method, lottery)


def _propose(outcome: Outcome, event: log.ProposalRequested) -> None:
    state = outcome.state
    # A seed of its own: the committed one would show the carriers the binding draw before they submit.
    _, ledger, draw = _work_out(state, event, event.trigger, event.entropy)
    proposal = views.allocation(replace(state, revision=state.revision + 1), ledger.close())
    outcome.state = replace(state, round=replace(require_round(state), proposal=proposal))
    outcome.publish(event, "proposal", proposal.carriers, allocation=proposal, draw=draw)
    outcome.answer = proposal


def _allocate(outcome: Outcome, event: log.Request, trigger: Trigger) -> None:
    state = outcome.state
    current = require_round(state)
    reason, ledger, draw = _work_out(state, event, trigger, current.secret)
    # An unspent seed stays, so that the manager cannot pass over one by supplying another.
    secret = successor(current.secret) if draw and trigger.seed is None else current.secret
    outcome.state = replace(state, round=replace(current, secret=secret, deadline=None, proposal=None))
    _commit(outcome, event, reason, ledger, draw)


def _submit(outcome: Outcome, event: log.PreferencesSubmitted) -> None:
    state = outcome.state
    current = require_round(state)
    flights = state.known_flights
    if fault := misnamed_flights(event.carrier, event.preferences.flights, flights):
        raise RefusalError("invalid", fault)
    if over := limits_of(event).on_submission(event.carrier, event.preferences, current.preferences, flights.values()):
        raise RefusalError("too-large", over)
    preferences = current.preferences | {event.carrier: event.preferences}
    outcome.state = replace(state, round=replace(current, preferences=preferences))
    outcome.answer = Receipt(fca=event.fca, carrier=event.carrier, commitment=views.commitment(state) or "")


def _act(outcome: Outcome, event: log.PositionRequest) -> None:
    state, carrier = outcome.state, event.carrier
    current, ledger = require_round(state), Ledger(state, require_book(state), event)
    seen = None if isinstance(event, log.OfferRetracted) else event.request.revision
    if seen is not None and not (changed := state.changed_at.get(carrier, 0)) <= seen <= state.revision:
        raise RefusalError(
            "conflict", f"revision {seen} is outdated: {carrier}'s position is that of revision {changed}"
        )

    reason: Reason = "offer"
    match event:
        case log.FlightWithdrawn(request=request):
            reason = "withdrawal"
            withdraw(ledger, carrier, request)
            outcome.state = replace(
                state, round=replace(current, withdrawn=current.withdrawn | {request.flight: request.kind})
            )
        case log.HoldSet():
            reason = "hold"
            hold(ledger, carrier, event.request)
        case log.SubstitutionSubmitted():
            reason = "substitution"
            substitute(ledger, carrier, event.request)
        case log.TradeOffered():
            make_offer(ledger, carrier, event.id[:12], event.request)
        case log.OfferRetracted():
            retract_offer(ledger, carrier, event.offer)
    _commit(outcome, event, reason, ledger)
    latest = (told for told in outcome.positions if (told.carrier, told.revision) == (carrier, outcome.state.revision))
    position = next(latest, None) or views.positions(outcome.state, [carrier])[0]
    outcome.answer = position.model_copy(update={"reason": None, "changes": ()})


def _commit(outcome: Outcome, event: log.Event, reason: Reason, ledger: Ledger, draw: Draw | None = None) -> None:
    """Brings the ledger into force. The manager's actions reach every carrier; others reach those they touch."""
    state = outcome.state
    before = Timetable(state.book, state.now) if state.book else None
    end_surplus_slots(ledger)
    if before and reason != "trade":
        drop_lapsed_offers(ledger, before)
    moved, book = changes(before, ledger, f"the {reason} changed it"), ledger.close()
    if book is not state.book:
        outcome.state = state = replace(state, round=replace(require_round(state), book=book))

    touched = affected(before.book, book, moved) if before else set()
    if reason in ("allocation", "revision", "redraw", "compression"):
        outcome.answer = allocation = views.allocation(replace(state, revision=state.revision + 1), book)
        outcome.publish(event, reason, touched | book.accounts.keys(), moved, allocation=allocation, draw=draw)
    elif touched:
        outcome.publish(event, reason, touched, moved)

    if before and book.offers and reason != "trade":
        has_cause = bears_on_offers(before.book, book) if ledger.rules.trades_wait_for_a_cause else touched
        if has_cause and clear_offers(ledger := Ledger(outcome.state, book, event)):
            _commit(outcome, event, "trade", ledger)
