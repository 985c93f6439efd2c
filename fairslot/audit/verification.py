"""Folds an exported log again, and compares all that follows from it with what was published."""

import json
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ValidationError

from fairslot.allocator import check
from fairslot.audit.history import History
from fairslot.audit.review import Review
from fairslot.methods.table import is_built_in, resolve
from fairslot.negotiation.decisions import decide, untouched
from fairslot.negotiation.method_terms import MissingMethodError
from fairslot.negotiation.outcome import Outcome
from fairslot_schemas.audit import KeptReceipt, ProgramSummary
from fairslot_schemas.positions import Record, RevealedSeed


@dataclass
class Verdict:
    fca: str
    events: int = 0
    revisions: int = 0
    positions: int = 0
    draws: dict[int, RevealedSeed] = field(default_factory=dict)
    """The binding draws, by revision."""
    difference: str | None = None
    """The first between what the log gives and what was published. Nothing after it is looked at."""
    faults: list[str] = field(default_factory=list)
    """Where the log and carriers' receipts disagree."""
    remarks: list[str] = field(default_factory=list)
    program: ProgramSummary | None = None
    """The one that is still open."""
    ended: tuple[ProgramSummary, ...] = ()
    abridged: list[int] = field(default_factory=list)
    """The revisions whose records were too large to publish in full."""
    receipts: int = 0
    """How many were compared."""

    @property
    def verified(self) -> bool:
        return self.difference is None and not self.faults


def verify(lines: Iterable[str], receipts: Iterable[KeptReceipt] | None = None) -> Verdict:
    with closing(History(lines)) as history:
        verdict, review = Verdict(history.fca, history.event_count), Review(history.fca, history.tokens, receipts)
        verdict.difference = next(_differences(verdict, history, review), None)
    if verdict.difference is None:
        review.finish()
    verdict.faults, verdict.remarks, verdict.receipts = review.faults, review.remarks, review.compared
    verdict.program, verdict.ended = review.provenance.program, review.provenance.ended
    return verdict


def _differences(verdict: Verdict, history: History, review: Review) -> Iterator[str]:
    state = untouched(verdict.fca)
    for event in history.events():
        try:
            outcome = decide(state, event, history.trials.get(event.id))
        except MissingMethodError:
            raise
        except Exception as error:  # The allocator goes on from the same state, whatever the error.
            review.remarks.append(f"event {event.id!r} could not be decided, so it changed nothing: {error!r:.200}")
            continue
        state = outcome.state
        review.remarks += (f"a trigger was refused, as {cause}" for cause in outcome.failures.values())
        review.follow(event, outcome)
        for record in outcome.records:
            yield from _in_revision(verdict, history, record, outcome)
    if stray := history.first_untaken():
        revision, carrier = stray
        yield f"revision {revision} was published to {carrier or 'the records'}, but does not follow from the log"


def _in_revision(verdict: Verdict, history: History, record: Record, outcome: Outcome) -> Iterator[str]:
    where, copies = f"revision {record.revision} ({record.reason})", history.take(record.revision, None)
    abridged = [copy for copy in copies if copy.get("abridged") is True]
    if abridged:
        verdict.abridged.append(record.revision)
        yield from _compare(f"{where}, in its abridged record", record.abridge(), abridged)
    if (whole := [copy for copy in copies if copy not in abridged]) or not abridged:
        yield from _compare(f"{where}, in its record", record, whole)
    for position in (each for each in outcome.positions if each.revision == record.revision):
        told = history.take(record.revision, position.carrier)
        yield from _compare(f"{where}, in what {position.carrier} was told", position, told)
        verdict.positions += 1
    yield from (f"{where} breaks a rule: {fault}" for fault in _broken_rules(record))
    verdict.revisions += 1
    if record.draw and record.allocation and record.reason != "proposal":
        verdict.draws[record.revision] = record.allocation.lottery


def _broken_rules(record: Record) -> list[str]:
    """The fold shares its code with the allocator, so a first draw also goes to the checker, which does not."""
    if record.reason == "allocation" and record.draw and record.allocation:
        method = resolve(record.allocation.method)
        return check(record.draw.inputs, record.allocation, leftover=is_built_in(method) or bool(method.leftovers))
    return []


def _compare(where: str, expected: BaseModel, copies: list[Any]) -> Iterator[str]:
    if not copies:
        yield f"{where}: the log gives this, but it was not published"
    for copy in copies:
        # Through the model, which fills in the fields that have been added since it was published.
        with suppress(ValidationError):
            if (parsed := expected.model_validate(copy)).model_dump() == expected.model_dump():
                continue
            copy = parsed.model_dump(mode="json")
        yield from (f"{where}: {found}" for found in _walk("", expected.model_dump(mode="json"), copy))


def _walk(path: str, expected: Any, found: Any) -> Iterator[str]:
    if expected == found:
        return
    if isinstance(expected, dict) and isinstance(found, dict):
        for key in expected | found:
            # Explanations in words may get better from one release to the next.
            if not (key == "shortfall" or (key == "reason" and "flight" in expected)):
                yield from _walk(f"{path}.{key}".lstrip("."), expected.get(key, "nothing"), found.get(key, "nothing"))
    elif isinstance(expected, list) and isinstance(found, list):
        for at, (item, other) in enumerate(zip(expected, found, strict=False)):
            flight = f", flight {item['flight']}" if isinstance(item, dict) and "flight" in item else ""
            yield from _walk(f"{path}[{at}{flight}]", item, other)
        if len(found) != len(expected):
            yield f"{path} has {len(found)} entries, but the log gives {len(expected)}"
    else:
        yield f"{path} is {json.dumps(found):.100}, but the log gives {json.dumps(expected):.100}"
