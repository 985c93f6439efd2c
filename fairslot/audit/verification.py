"""Folds an exported log again, and compares all that follows from it with what was published."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ValidationError

from fairslot.allocation import check
from fairslot.errors import InputError
from fairslot.negotiation.decisions import decide, untouched
from fairslot_schemas.base import describe
from fairslot_schemas.log import LOG_EVENT, AccessEvent, ProgramEvent
from fairslot_schemas.positions import Record, RevealedSeed

FORMAT, VERSION = "fairslot-history", 1

_Key = tuple[int, str | None]
"""A revision, and the carrier that was told; None for the record."""


@dataclass
class Verdict:
    fca: str
    events: int = 0
    revisions: int = 0
    positions: int = 0
    draws: dict[int, RevealedSeed] = field(default_factory=dict)
    """The binding draws, by revision."""
    difference: str | None = None


def verify(lines: Iterable[str]) -> Verdict:
    fca, events, published = _read(lines)
    verdict = Verdict(fca, len(events))
    verdict.difference = next(_differences(verdict, events, published), None)
    return verdict


def _differences(verdict: Verdict, events: list[ProgramEvent], published: dict[_Key, list[Any]]) -> Iterator[str]:
    state = untouched(verdict.fca)
    for event in events:
        outcome = decide(state, event)
        state = outcome.state
        for record in outcome.records:
            where = f"revision {record.revision} ({record.reason})"
            yield from _compare(f"{where}, in its record", record, published.pop((record.revision, None), []))
            for position in (each for each in outcome.positions if each.revision == record.revision):
                copies = published.pop((record.revision, position.carrier), [])
                yield from _compare(f"{where}, in what {position.carrier} was told", position, copies)
                verdict.positions += 1
            yield from (f"{where} breaks a rule: {fault}" for fault in _broken_rules(record))
            verdict.revisions += 1
            if record.draw and record.allocation and record.reason != "proposal":
                verdict.draws[record.revision] = record.allocation.lottery
    for revision, carrier in sorted(published, key=lambda key: key[0]):
        yield f"revision {revision} was published to {carrier or 'the records'}, but does not follow from the log"


def _broken_rules(record: Record) -> list[str]:
    """The fold shares its code with the allocator, so a first draw also goes to the checker, which does not."""
    if record.reason == "allocation" and record.draw and record.allocation:
        return check(record.draw.inputs, record.allocation)
    return []


def _compare(where: str, expected: BaseModel, copies: list[Any]) -> Iterator[str]:
    if not copies:
        yield f"{where}: the log gives this, but it was not published"
    for copy in copies:
        # Through the model, which fills in the fields that have been added since it was published.
        with suppress(ValidationError):
            copy = expected.model_validate(copy).model_dump(mode="json")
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


def _read(lines: Iterable[str]) -> tuple[str, list[ProgramEvent], dict[_Key, list[Any]]]:
    fca: str | None = None
    events: list[ProgramEvent] = []
    published: dict[_Key, list[Any]] = defaultdict(list)
    for number, line in enumerate(lines, 1):
        try:
            match json.loads(line) if line.strip() else None:
                case None:
                    pass
                case {"format": "fairslot-history", "version": version, "fca": str(name)} if fca is None:
                    if version != VERSION:
                        raise InputError(f"has version {version!r:.20} of the format; a newer fairslot reads it")
                    fca = name
                case _ if fca is None:
                    raise InputError("is not a history; `fairslot export` writes one")
                case {"event": event}:
                    if not isinstance(event := LOG_EVENT.validate_python(event), AccessEvent):
                        events.append(event)
                case {"record": {"revision": int(revision)} as record}:
                    published[revision, None].append(record)
                case {"position": {"revision": int(revision), "carrier": str(carrier)} as position}:
                    published[revision, carrier].append(position)
                case _:
                    raise InputError(f"line {number} is not an event, a record or a position")
        except ValidationError as error:
            raise InputError(f"line {number}: {describe(error)}") from None
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(
                f"line {number} is not JSON, so this is not a history from `fairslot export`: {error}"
            ) from None
    if fca is None or not events:
        raise InputError("has no events")
    return fca, events, published
