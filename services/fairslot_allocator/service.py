"""Folds the log with `decide`. An event that runs a method from another package waits for that method's trial."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any, cast

from pydantic import TypeAdapter

from fairslot.errors import InputError
from fairslot.negotiation.decisions import decide, untouched
from fairslot.negotiation.method_terms import MissingMethodError, logged_method
from fairslot.pipeline import tokens
from fairslot.pipeline.messages import Message, Received, to_log
from fairslot.pipeline.service import Effects, Service, log_event
from fairslot.pipeline.store import ALLOCATOR, Answer
from fairslot.program_views import Backlog, FcaState, changed_views
from fairslot_allocator.effects import State, effects_of
from fairslot_schemas import log, topics
from fairslot_schemas.views import Problem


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
    if not (known and known.backlog):
        return _in_turn(known, [event], received.record_bytes)
    events = (*known.backlog.events, event)
    if isinstance(event, log.MethodTried | log.MethodInstalled):
        return _catch_up(known, events, received.record_bytes)
    return Effects({event.fca: replace(known, backlog=replace(known.backlog, events=events))})


def _in_turn(known: FcaState | None, events: Sequence[log.ProgramEvent], record_bytes: int) -> Effects[State]:
    """Decides the first of the events, or else leaves them all waiting."""
    event = events[0]
    tried = next((each for each in events if isinstance(each, log.MethodTried) and each.event == event.id), None)
    try:
        outcome = decide(known.negotiation if known else untouched(event.fca), event, tried.failures if tried else None)
        if not (known and outcome.ran_plugin) or tried:
            return effects_of(known, event, outcome, record_bytes)
        trial = log.MethodTried(**_note("tried", event), event=event.id, failures=outcome.failures)
        return Effects({event.fca: replace(known, backlog=Backlog(tuple(events)))}, [to_log(trial)])
    except MissingMethodError as missing:
        assert known, "a draw takes a program"
        reason = f"nothing is decided on {event.fca!r} until the allocator is restarted with a method: {missing}"
        backlog = Backlog(tuple(events), reason, missing.name, missing.plugin)
        return Effects({event.fca: replace(known, backlog=backlog)}, failure=InputError(reason), needs_checkpoint=True)
    except Exception as error:
        if not isinstance(event, log.Request):
            return Effects(failure=error)
        # The error's own words may tell of another carrier, so they go to the dead letters alone.
        detail = f"the allocator failed on this request ({type(error).__name__}); the dead letters have the cause"
        return Effects(answer=Answer(event.id, event.at, 500, Problem(detail=detail)), failure=error)


def _catch_up(known: FcaState, events: Sequence[log.ProgramEvent], record_bytes: int) -> Effects[State]:
    fca, known, done = events[0].fca, replace(known, backlog=None), list[Effects[State]]()
    while len(done) < len(events) and not known.backlog:
        done.append(_in_turn(known, events[len(done) :], record_bytes))
        known = cast(FcaState, done[-1].states.get(fca, known))
    failures = [f"event {event.id}: {each.failure}" for event, each in zip(events, done, strict=False) if each.failure]
    return Effects(
        states={fca: known},
        messages=[message for each in done for message in each.messages],
        views={name: view for each in done for name, view in each.views.items()},
        late_answers=[each.answer for each in done if each.answer],
        topics=[topic for each in done for topic in each.topics],
        failure=InputError(f"of the events that waited for this one, {'; '.join(failures[:20])}") if failures else None,
        needs_checkpoint=any(each.needs_checkpoint for each in done),
    )


def _note(kind: str, about: log.ProgramEvent) -> dict[str, Any]:
    """At the time of the event that it is about, so that it meets no deadline of its own."""
    return {"id": f"{kind}-{about.id}", "fca": about.fca, "at": cast(log.Request, about).at}


def views(before: Any, after: State) -> Mapping[str, bytes | None]:
    if isinstance(after, tokens.Access):
        return {tokens.access_name(after.subject): tokens.ACCESS.dump_json(after)}
    return changed_views(before, after)


def has_alarm(known: State) -> bool:
    return isinstance(known, FcaState) and bool(known.backlog or known.negotiation.due_at)


def alarm(known: State, now: datetime) -> Message | None:
    if not isinstance(known, FcaState):
        return None
    state = known.negotiation
    if backlog := known.backlog:
        with suppress(MissingMethodError):
            if backlog.method and logged_method(backlog.method, backlog.plugin):
                return to_log(log.MethodInstalled(**_note("installed", backlog.events[0])))
    elif state.due_at and state.due_at <= now and state.program and (waiting := state.program.deadline):
        terms = {"fca": state.demand.fca, "at": state.due_at, "record_bytes": waiting.record_bytes}
        return to_log(log.DeadlineReached(id=f"due-{waiting.id}", **terms))
    return None


SERVICE: Service[State] = Service(
    ALLOCATOR, topics.PROGRAM_LOG, 8003, step, TypeAdapter(State), views, alarm, has_alarm
)
