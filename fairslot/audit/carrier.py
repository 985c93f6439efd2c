"""A carrier's audit of the allocation in force, from what the API shows it and its own receipts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from fairslot.audit import remarks
from fairslot.audit.own_preferences import OwnPreferences
from fairslot.audit.own_turns import check_transcript
from fairslot.errors import InputError
from fairslot_schemas import Preferences
from fairslot_schemas.audit import Audit, KeptReceipt, Lineage, Transcript
from fairslot_schemas.views import Identity

__all__ = ["audit"]


class Client(Protocol):
    """What an audit asks of a `fairslot.client.Carrier`."""

    async def whoami(self) -> Identity: ...
    async def transcript(self, fca: str, revision: int | None = None) -> Transcript: ...
    async def preferences(self, fca: str) -> Preferences: ...


@dataclass
class _Evidence:
    identity: Identity
    transcript: Transcript
    """Of the draw in force."""
    ancestors: list[Transcript] = field(default_factory=list)
    withheld: dict[int, str] = field(default_factory=dict)
    """Why there is no transcript of an ancestor, by its revision."""
    in_force: Preferences | None = None


async def audit(
    carrier: Client, fca: str, receipts: Iterable[KeptReceipt] | None = None, *, commitment: str | None = None
) -> Audit:
    """Checks the allocation in force on this machine.

    Given `receipts`, even an empty list, any other submission that counted is a fault. `commitment` is the one that the
    carrier noted before the draw.
    """
    evidence = _Evidence(await carrier.whoami(), await carrier.transcript(fca))
    if lineage := evidence.transcript.lineage:
        for revision in (draw.revision for draw in lineage.program.draws if draw.fate == "ancestor"):
            try:
                evidence.ancestors.append(await carrier.transcript(fca, revision))
            except InputError as refusal:
                evidence.withheld[revision] = str(refusal)
        if lineage.activity.submissions:
            evidence.in_force = await carrier.preferences(fca)
    return _weigh(evidence, receipts, commitment)


def _weigh(evidence: _Evidence, receipts: Iterable[KeptReceipt] | None, commitment: str | None) -> Audit:
    transcript, lineage, own = evidence.transcript, evidence.transcript.lineage, None
    faults = check_transcript(transcript, commitment)
    for ancestor in evidence.ancestors:
        faults += (f"in the draw of revision {ancestor.revision}, {fault}" for fault in check_transcript(ancestor))
    if lineage is None:
        noted = ["the server is too old to tell of earlier draws and of submissions, so they were not checked"]
    else:
        supplied = [draw for draw in lineage.program.draws if draw.supplied and draw.fate == "ancestor"]
        if commitment and supplied:
            faults.append(
                f"the allocation descends from {remarks.name_draws(supplied)}, "
                "where the manager supplied the seed, in place of the one committed to"
            )
        if receipts is not None:
            own = OwnPreferences(transcript.carrier, lineage.program.id, receipts)
            faults += _preference_faults(evidence, lineage, own)
        noted = list(_remarks(evidence, lineage, own))
    return Audit(
        verified=not faults,
        faults=tuple(faults),
        remarks=tuple(noted),
        receipts=len(own.kept) if own else 0,
        identity=evidence.identity,
        transcript=transcript,
    )


def _preference_faults(evidence: _Evidence, lineage: Lineage, own: OwnPreferences) -> Iterator[str]:
    for each in (*evidence.ancestors, evidence.transcript):
        yield from own.draw_faults(each.revision, {flight.id: flight for flight in each.flights}, each.preferences)
    yield from own.submission_faults(lineage.activity)
    yield from own.in_force_faults(evidence.in_force)


def _remarks(evidence: _Evidence, lineage: Lineage, own: OwnPreferences | None) -> Iterator[str]:
    carrier, activity, asking = evidence.transcript.carrier, lineage.activity, evidence.identity.token
    yield from remarks.on_draws(lineage)
    yield from remarks.on_tokens(carrier, activity, ({asking} if asking else set()) | (own.tokens if own else set()))
    yield from remarks.on_swaps(carrier, activity, own.numbers if own else ())
    for revision, why in evidence.withheld.items():
        yield f"the turns in the draw of revision {revision} were not checked: {why}"
    if own:
        yield from own.remarks(activity)
    elif activity.submissions:
        made = remarks.counted(activity.submissions[-1].number, "submission")
        yield f"there are no receipts to compare, so nothing shows that {carrier} itself made the {made} in its name"
