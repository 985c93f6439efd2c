"""Folds the log with `decide`, and turns each outcome into messages, views and an answer."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any, cast

from pydantic import BaseModel, TypeAdapter

from fairslot.audit.provenance import Provenance, receipt, trace
from fairslot.errors import InputError
from fairslot.negotiation.decisions import decide, untouched
from fairslot.negotiation.method_terms import MissingMethodError, logged_method
from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot.pipeline import tokens
from fairslot.pipeline.messages import Message, Received, to_carrier, to_log, to_records
from fairslot.pipeline.service import Effects, Service, log_event
from fairslot.pipeline.store import ALLOCATOR, Answer
from fairslot.program_views import FcaState, Stop, changed_views, view_name
from fairslot_schemas import log, topics
from fairslot_schemas.positions import Record
from fairslot_schemas.views import Problem, Receipt

State = FcaState | tokens.Access


def step(states: Mapping[str, Any], received: Received) -> Effects[State]:
    event = log_event(received)
    if isinstance(event, log.AccessEvent):
        name = tokens.access_name(event.subject)
        access = (states.get(name) or tokens.Access(event.subject)).after(event)
        if isinstance(event, log.TokensRevoked):
            return Effects({name: access}, answer=Answer(event.id, event.at, 204))
        issued = next(each for each in access.issued if each.id == event.token)
        return Effects({name: access}, answer=Answer(event.id, event.at, 200, issued))
    known = states.get(event.fca)
    if not (known and known.stop):
        return _in_turn(known, event, received.record_bytes)
    if isinstance(event, log.MethodInstalled):
        return _resume(known, (*known.stop.events, event), received.record_bytes)
    return _waiting(known, replace(known.stop, events=(*known.stop.events, event)))


def _in_turn(known: FcaState | None, event: log.ProgramEvent, record_bytes: int) -> Effects[State]:
    try:
        return _decide(known, event, record_bytes)
    except MissingMethodError as missing:
        assert known, "a draw takes a program"
        reason = f"nothing is decided on {event.fca!r} for now: {missing} beside the allocator, and restart that"
        stopped = _waiting(known, Stop(reason, missing.name, missing.plugin, (event,)))
        return replace(stopped, failure=InputError(reason), needs_checkpoint=True)
    except Exception as error:
        if not isinstance(event, log.Request):
            return Effects(failure=error)
        # The error's own words may tell of another carrier, so they go to the dead letters alone.
        detail = f"the allocator failed on this request ({type(error).__name__}); the dead letters have the cause"
        return Effects(answer=Answer(event.id, event.at, 500, Problem(detail=detail)), failure=error)


def _waiting(known: FcaState, stop: Stop) -> Effects[State]:
    event, problem = stop.events[-1], Problem(detail=f"{stop.reason}; this request will be decided then")
    answer = Answer(event.id, event.at, 503, problem) if isinstance(event, log.Request) else None
    return Effects({event.fca: replace(known, stop=stop)}, answer=answer)


def _resume(known: FcaState, events: Sequence[log.ProgramEvent], record_bytes: int) -> Effects[State]:
    """Decides the events that waited. Their senders have had their answers."""
    fca, known, done = events[0].fca, replace(known, stop=None), []
    for at, event in enumerate(events):
        done.append(_in_turn(known, event, record_bytes))
        known = cast(FcaState, done[-1].states.get(fca, known))
        if known.stop:
            known = replace(known, stop=replace(known.stop, events=tuple(events[at:])))
            break
    return Effects(
        states={fca: known},
        messages=[message for each in done for message in each.messages],
        views={name: view for each in done for name, view in each.views.items()},
        topics=[topic for each in done for topic in each.topics],
        failure=next((each.failure for each in reversed(done) if each.failure), None),
        needs_checkpoint=True,
    )


def _decide(known: FcaState | None, event: log.ProgramEvent, record_bytes: int) -> Effects[State]:
    before = known or FcaState(untouched(event.fca), Provenance())
    outcome = decide(before.negotiation, event)
    state, after = outcome.state, FcaState(outcome.state, trace(before.provenance, event, outcome))
    answer = receipt(after.provenance, outcome.answer) if isinstance(outcome.answer, Receipt) else outcome.answer
    # A refused request about a mistyped FCA must not bring that FCA into being.
    exists = known or state.program or state.demand.feeds
    return Effects(
        states={event.fca: after} if exists else {},
        messages=[*map(to_carrier, outcome.positions), *(to_records(each, record_bytes) for each in outcome.records)],
        views=_kept_records(before, after, outcome.records),
        answer=_answer(event, answer) if isinstance(event, log.Request) and answer else None,
        topics=[topics.assignments(carrier) for carrier in _newcomers(state, event)],
        failure=InputError(outcome.passed_over) if outcome.passed_over else None,
    )


def _kept_records(before: FcaState, after: FcaState, records: list[Record]) -> dict[str, BaseModel | None]:
    """The recent history, without the draws' inputs; and apart from it the draws, which it cannot push out."""
    if before.negotiation.history is after.negotiation.history and before.provenance is after.provenance:
        return {}
    was, now = _kept(before), _kept(after)
    new = {("record", each.revision): each.model_copy(update={"draw": None}) for each in records}
    new |= {("draw", each.revision): each for each in records}
    fca = after.negotiation.demand.fca
    return {view_name(fca, (kind, str(revision))): new.get((kind, revision)) for kind, revision in was ^ now}


def _kept(fca_state: FcaState) -> set[tuple[str, int]]:
    history = {("record", line.revision) for line in fca_state.negotiation.history}
    return history | {("draw", revision) for revision in fca_state.provenance.transcripts}


def _answer(request: log.Request, answer: BaseModel | RefusalError) -> Answer:
    if isinstance(answer, RefusalError):
        return Answer(request.id, request.at, answer.status, Problem(detail=str(answer)))
    return Answer(request.id, request.at, 200, answer)


def _newcomers(state: Negotiation, event: log.ProgramEvent) -> set[str]:
    """The carriers that this event may have brought into a program."""
    if (plan := state.demand.plan) and isinstance(event, log.FlightsListed | log.ProgramPlanned):
        listed = state.demand.flights
        flights = (
            (each for each in event.flights if each.id in listed) if event.type == "flights-listed" else listed.values()
        )
        return {flight.carrier for flight in flights if plan.covers(flight)}
    return set()


def views(before: Any, after: State) -> Mapping[str, bytes | None]:
    if isinstance(after, tokens.Access):
        return {tokens.access_name(after.subject): tokens.ACCESS.dump_json(after)}
    return changed_views(before, after)


def has_alarm(known: State) -> bool:
    return isinstance(known, FcaState) and bool(known.stop or known.negotiation.due_at)


def alarm(known: State, now: datetime) -> Message | None:
    if not isinstance(known, FcaState):
        return None
    state = known.negotiation
    if stop := known.stop:
        with suppress(MissingMethodError):
            logged_method(stop.method, stop.plugin)
            # At the time of the event that stopped it, so that it meets no deadline of its own.
            first = cast(log.Request, stop.events[0])
            return to_log(log.MethodInstalled(id=f"installed-{first.id}", fca=first.fca, at=first.at))
    elif state.due_at and state.due_at <= now and state.program and (waiting := state.program.deadline):
        terms = {"fca": state.demand.fca, "at": state.due_at, "record_bytes": waiting.record_bytes}
        return to_log(log.DeadlineReached(id=f"due-{waiting.id}", **terms))
    return None


SERVICE: Service[State] = Service(
    ALLOCATOR, topics.PROGRAM_LOG, 8003, step, TypeAdapter(State), views, alarm, has_alarm
)
