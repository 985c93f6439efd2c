"""Folds the log with `decide`, and turns each outcome into messages, views and an answer."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from pydantic import BaseModel

from fairslot.negotiation.decisions import decide, untouched
from fairslot.negotiation.state import STATE, Negotiation, RefusalError
from fairslot.pipeline.messages import Message, Received, to_carrier, to_log, to_records
from fairslot.pipeline.service import Effects, Service, log_event
from fairslot.pipeline.store import ALLOCATOR, Answer
from fairslot_schemas import log, topics
from fairslot_schemas.views import Problem


def step(states: Mapping[str, Negotiation], received: Received) -> Effects[Negotiation]:
    event = log_event(received)
    if isinstance(event, log.TokenIssued):
        return Effects()
    if isinstance(event, log.TokensRevoked):
        return _revoke(states.get(log.ACCESS) or untouched(log.ACCESS), event)

    before = states.get(event.fca)
    outcome = decide(before or untouched(event.fca), event)
    state = outcome.state
    messages = [*map(to_carrier, outcome.positions), *map(to_records, outcome.records)]
    recorded = zip(outcome.records, messages[len(outcome.positions) :], strict=True)
    # A refused request about a mistyped FCA must not bring that FCA into being.
    exists = before or state.round or state.demand.feeds
    return Effects(
        states={event.fca: state} if exists else {},
        messages=messages,
        views={state.record_view(record.revision): message.value or b"" for record, message in recorded},
        answer=_answer(event, outcome.answer) if isinstance(event, log.Request) and outcome.answer else None,
        topics=[topics.assignments(carrier) for carrier in _newcomers(state, event)],
    )


def _revoke(access: Negotiation, event: log.TokensRevoked) -> Effects[Negotiation]:
    # A revocation that was held up on its way must not undo a later one.
    time = max(event.at, access.revoked.get(event.subject, event.at))
    return Effects(
        states={log.ACCESS: replace(access, revoked=access.revoked | {event.subject: time})},
        views={f"revoked:{event.subject}": time.isoformat().encode()},
        answer=Answer(event.id, event.at, 204, ""),
    )


def _answer(request: log.Request, answer: BaseModel | RefusalError) -> Answer:
    if isinstance(answer, RefusalError):
        return Answer(request.id, request.at, answer.status, Problem(detail=str(answer)).model_dump_json())
    return Answer(request.id, request.at, 200, answer.model_dump_json())


def _newcomers(state: Negotiation, event: log.ProgramEvent) -> set[str]:
    """The carriers that this event may have brought into a program."""
    if (plan := state.demand.plan) and isinstance(event, log.FlightsListed | log.ProgramPlanned):
        flights = event.flights if isinstance(event, log.FlightsListed) else state.demand.flights.values()
        return {flight.carrier for flight in flights if plan.covers(flight)}
    return set()


def alarm(state: Negotiation, now: datetime) -> Message | None:
    if state.due_at and state.due_at <= now and state.round and state.round.deadline:
        return to_log(log.DeadlineReached(id=f"due-{state.round.deadline.id}", fca=state.demand.fca, at=state.due_at))
    return None


SERVICE = Service(ALLOCATOR, topics.PROGRAM_LOG, 8003, step, STATE, alarm)
