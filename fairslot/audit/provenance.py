"""A second fold beside `decide`, which decides nothing: it notes how the allocation in force came about.

Whatever is sent, the notes stay bounded. Lines that do not fit are summed up, so a flood hides nothing.
"""

import hashlib
import json
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import TypeVar

from pydantic import BaseModel

from fairslot.negotiation.outcome import Outcome
from fairslot.negotiation.seeds import reveal
from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot_schemas import Preferences, log
from fairslot_schemas.audit import Activity, DrawSummary, Lineage, ProgramSummary, Submission
from fairslot_schemas.base import MAX_CARRIERS
from fairslot_schemas.positions import Record
from fairslot_schemas.views import Receipt

M = TypeVar("M", bound=BaseModel)

MOST_TRANSCRIPTS = 16
MOST_DRAWS = 32
MOST_ENDED_PROGRAMS = 16
MOST_ENDED_DRAWS = 6
"""Of each ended program. Draws of different kinds are never summed up, so there may be a line for each kind."""
MOST_SUBMISSIONS = 128
"""Of all carriers together, though each may keep `FEWEST_SUBMISSIONS`."""
FEWEST_SUBMISSIONS = 3
MOST_TOKENS = 4
MOST_STRANGERS = 64
"""Once this many carriers are traced, one with no flight in the list is only counted."""

_USES_PREFERENCES = frozenset({"allocation", "redraw", "revision", "compression", "flight-list", "trade"})


@dataclass(frozen=True)
class Provenance:
    program: ProgramSummary | None = None
    """The one that is open."""
    ended: tuple[ProgramSummary, ...] = ()
    carriers: dict[str, Activity] = field(default_factory=dict)
    untraced: int = 0
    transcripts: tuple[int, ...] = ()
    """The open program's draws whose records must be kept, oldest first. The last is the draw in force."""

    def lineage(self, carrier: str | None = None) -> Lineage | None:
        if (program := self.program) is None:
            return None
        return Lineage(
            program=program,
            earlier=tuple(each for each in self.ended if each.start < program.end and program.start < each.end),
            activity=self.carriers.get(carrier or "", Activity()),
            untraced=self.untraced,
        )


def digest(preferences: Preferences) -> str:
    """Carriers store this, so it must never change. Defaults are left out, so that a new field leaves it alone."""
    text = json.dumps(preferences.model_dump(mode="json", exclude_defaults=True), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def trace(provenance: Provenance, event: log.ProgramEvent, outcome: Outcome) -> Provenance:
    """The provenance after an event that `decide` gave this outcome: the same object, if there is nothing to note."""
    after = trace_in_full(provenance, event, outcome)
    return provenance if after is provenance else _bounded(after)


def trace_in_full(provenance: Provenance, event: log.ProgramEvent, outcome: Outcome) -> Provenance:
    """`trace`, with no line summed up."""
    # The records come first: an event that meets a deadline takes effect only after that draw.
    provenance = reduce(note_record, outcome.records, provenance)
    if isinstance(outcome.answer, RefusalError):
        return provenance
    match event:
        case log.ProgramPlanned():
            return _note_plan(provenance, event, outcome.state)
        case log.ProgramCancelled():
            return _end(provenance)
        case log.CarrierEvent():
            return _note_request(provenance, event, outcome.state)
    return provenance


def receipt(provenance: Provenance, answer: Receipt) -> Receipt:
    """The answer to the submission that was just traced, with all that the carrier needs to know it again."""
    activity = provenance.carriers.get(answer.carrier)
    if not (provenance.program and activity and activity.submissions):
        return answer
    shared = {name: value for name, value in activity.submissions[-1] if name in Receipt.model_fields}
    return _with(answer, program=provenance.program.id, **shared)


def _with(model: M, **fields: object) -> M:
    return model.model_copy(update=fields)


# Programs and their draws.


def _note_plan(provenance: Provenance, event: log.ProgramPlanned, state: Negotiation) -> Provenance:
    program, plan = provenance.program, event.plan
    if program is None or (state.program and state.program.secret == event.entropy):
        opened = ProgramSummary(id=reveal(event.entropy).commitment, start=plan.start, end=plan.end)
        return replace(_end(provenance), program=opened)
    if program.start <= plan.start and plan.end <= program.end:
        return provenance
    return replace(
        provenance, program=_with(program, start=min(program.start, plan.start), end=max(program.end, plan.end))
    )


def _end(provenance: Provenance) -> Provenance:
    if (program := provenance.program) is None:
        return provenance
    draws = tuple(_with(draw, fate="discarded") for draw in program.draws)
    return Provenance(ended=(*provenance.ended, _with(program, draws=draws)))


def note_record(provenance: Provenance, record: Record) -> Provenance:
    program = provenance.program
    if program and record.reason == "proposal":
        return replace(provenance, program=_with(program, proposals=program.proposals + 1))
    if program is None or record.reason not in _USES_PREFERENCES:
        return provenance
    if record.draw and (allocation := record.allocation):
        given = len(record.draw.turns) + sum(bool(shift.after) - bool(shift.before) for shift in record.draw.shifts)
        fate = "ancestor" if len(allocation.assignments) > given else "discarded"
        before = (draw if draw.fate in ("discarded", fate) else _with(draw, fate=fate) for draw in program.draws)
        drawn = DrawSummary(
            revision=record.revision,
            method=allocation.method,
            guarantee=allocation.guarantee,
            supplied=allocation.lottery.supplied,
            fate="in-force",
        )
        provenance = replace(
            provenance,
            program=_with(program, draws=(*before, drawn)),
            transcripts=(*provenance.transcripts, record.revision),
        )
    return _note_use(provenance, record)


# What is done in carriers' names.


def _note_use(provenance: Provenance, record: Record) -> Provenance:
    used = {}
    for carrier, activity in provenance.carriers.items():
        latest = activity.submissions[-1] if activity.submissions else None
        if latest and not (latest.drawn_in if record.draw else latest.counted_in):
            drawn_in = record.revision if record.draw else None
            latest = _with(latest, counted_in=latest.counted_in or record.revision, drawn_in=drawn_in)
            used[carrier] = _with(activity, submissions=(*activity.submissions[:-1], latest))
    return replace(provenance, carriers=provenance.carriers | used) if used else provenance


def _note_request(provenance: Provenance, event: log.CarrierEvent, state: Negotiation) -> Provenance:
    before = activity = provenance.carriers.get(event.carrier, Activity())
    if event.token and event.token not in activity.tokens and len(activity.tokens) < MOST_TOKENS:
        activity = _with(activity, tokens=(*activity.tokens, event.token))
    if isinstance(event, log.PreferencesSubmitted):
        submission = Submission(
            number=activity.submissions[-1].number + 1 if activity.submissions else 1,
            digest=digest(event.preferences),
            token=event.token,
            at=event.at,
            revision=state.revision,
        )
        activity = _with(activity, submissions=(*activity.submissions, submission))
    if activity is before:
        return provenance
    if not _has_room(provenance, event.carrier, state):
        return replace(provenance, untraced=provenance.untraced + 1)
    return replace(provenance, carriers=provenance.carriers | {event.carrier: activity})


def _has_room(provenance: Provenance, carrier: str, state: Negotiation) -> bool:
    traced = len(provenance.carriers)
    if carrier in provenance.carriers or traced < MOST_STRANGERS:
        return True
    return traced < MOST_STRANGERS + MAX_CARRIERS and any(f.carrier == carrier for f in state.known_flights.values())


# Keeping it small. One event adds at most one line to each list.


def _bounded(provenance: Provenance) -> Provenance:
    program, ended, transcripts = provenance.program, provenance.ended, provenance.transcripts
    if len(ended) > MOST_ENDED_PROGRAMS:
        # The earliest hours are the least likely to be planned again.
        first, second, *rest = sorted(ended, key=lambda each: each.start)
        ended = (_joined(first, second), *rest)
    if program and len(transcripts) > MOST_TRANSCRIPTS:
        lasting = {draw.revision for draw in program.draws if draw.fate != "discarded"}
        spare = next((revision for revision in transcripts if revision not in lasting), transcripts[1])
        transcripts = tuple(revision for revision in transcripts if revision != spare)
    return replace(
        provenance,
        program=program and _summed_up(program, MOST_DRAWS),
        ended=tuple(_summed_up(each, MOST_ENDED_DRAWS) for each in ended),
        carriers=_thinned(provenance.carriers),
        transcripts=transcripts,
    )


def _joined(one: ProgramSummary, other: ProgramSummary) -> ProgramSummary:
    return _with(
        one,
        end=max(one.end, other.end),
        proposals=one.proposals + other.proposals,
        draws=tuple(sorted(one.draws + other.draws, key=lambda draw: draw.revision)),
        times=one.times + other.times,
    )


def _summed_up(program: ProgramSummary, most: int) -> ProgramSummary:
    """Counts draws into the first line of their kind, the discarded ones first, until the lines fit."""
    if len(program.draws) <= most:
        return program
    lines = {draw.revision: draw for draw in program.draws}
    firsts: dict[object, int] = {}
    for draw in sorted(program.draws, key=lambda draw: draw.fate != "discarded"):
        first = firsts.setdefault((draw.method, draw.guarantee, draw.supplied, draw.fate), draw.revision)
        if first != draw.revision and len(lines) > most:
            lines[first] = _with(lines[first], times=lines[first].times + lines.pop(draw.revision).times)
    return _with(program, draws=tuple(lines.values()))


def _thinned(carriers: dict[str, Activity]) -> dict[str, Activity]:
    """Whoever has the most submissions listed loses the least telling one, so a flood costs others nothing."""
    listed = {carrier: len(activity.submissions) for carrier, activity in carriers.items()}
    if sum(listed.values()) <= MOST_SUBMISSIONS or max(listed.values()) <= FEWEST_SUBMISSIONS:
        return carriers
    carrier = max(listed, key=listed.__getitem__)
    activity = carriers[carrier]
    spare = min(activity.submissions[:-1], key=lambda each: (bool(each.drawn_in), bool(each.counted_in)))
    thinner = _with(
        activity,
        submissions=tuple(each for each in activity.submissions if each is not spare),
        unlisted_counted=activity.unlisted_counted + bool(spare.counted_in),
    )
    return carriers | {carrier: thinner}
