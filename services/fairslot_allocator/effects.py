"""Turns the outcome of one event into messages, views and an answer."""

from pydantic import BaseModel

from fairslot.audit.provenance import Provenance, receipt, trace
from fairslot.errors import InputError
from fairslot.negotiation.decisions import untouched
from fairslot.negotiation.outcome import Outcome
from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot.pipeline import tokens
from fairslot.pipeline.messages import to_carrier, to_records
from fairslot.pipeline.service import Effects
from fairslot.pipeline.store import Answer
from fairslot.program_views import FcaState, view_name
from fairslot_schemas import log, topics
from fairslot_schemas.positions import Record
from fairslot_schemas.views import Problem, Receipt

State = FcaState | tokens.Access


def effects_of(known: FcaState | None, event: log.ProgramEvent, outcome: Outcome, record_bytes: int) -> Effects[State]:
    before = known or FcaState(untouched(event.fca), Provenance())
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
