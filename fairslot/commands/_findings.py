"""How `carrier audit` and `verify` show what they found."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime

from fairslot.audit.remarks import counted, listed
from fairslot.audit.verification import Verdict
from fairslot.commands._output import print_table, stdout
from fairslot_schemas.audit import Audit, ProgramSummary
from fairslot_schemas.positions import RevealedSeed
from fairslot_schemas.views import Identity, IssuedToken

_FATES = {"in-force": "in force", "ancestor": "an ancestor", "discarded": "discarded by a redraw"}


def show_audit(found: Audit) -> None:
    transcript, lottery = found.transcript, found.transcript.lottery
    if lineage := transcript.lineage:
        _show_programs(lineage.earlier, lineage.program)
    show_tokens(found.identity)
    _show_receipts(found.receipts)
    seed = "was supplied by the manager" if lottery.supplied else f"fits the commitment {lottery.commitment}"
    turns = f"{counted(len(transcript.turns), 'turn')} of {transcript.carrier}"
    _conclude(found.faults, found.remarks, f"seed {lottery.seed} {seed}, and gives the {turns}")


def show_verdict(verdict: Verdict) -> None:
    if verdict.difference:
        return _say(f"NOT verified: {verdict.difference}")
    _show_programs(verdict.ended, verdict.program, verdict.draws)
    if abridged := listed(map(str, verdict.abridged)):
        _say(f"These revisions' records were published abridged, and equal the log's when abridged: {abridged}.")
    _show_receipts(verdict.receipts)
    counts = f"{verdict.revisions:,} revisions and {verdict.positions:,} carriers' events"
    sound = f"the {verdict.events:,} events of {verdict.fca} give exactly its {counts}"
    return _conclude(verdict.faults, verdict.remarks, sound)


def show_tokens(identity: Identity) -> None:
    def state(token: IssuedToken) -> str:
        return "revoked" if token.revoked else "expired" if token.expires_at <= datetime.now(UTC) else "valid"

    rows = [
        (
            each.id,
            f"{each.issued_at:%F %T}Z",
            f"{each.expires_at:%F %T}Z",
            state(each),
            "this one" * (each.id == identity.token),
        )
        for each in identity.tokens
    ]
    shown = f", of which these are the last {len(rows)}" * (len(rows) < identity.tokens_issued)
    title = f"The manager has issued {counted(identity.tokens_issued, 'token')} for {identity.carrier}{shown}"
    print_table(title, ("token", "issued", "expires", "state", ""), rows)
    if identity.token and identity.token not in {each.id for each in identity.tokens}:
        _say(f"The token in use, {identity.token}, is not among them.")


def _show_programs(
    ended: Sequence[ProgramSummary], program: ProgramSummary | None, seeds: Mapping[int, RevealedSeed] | None = None
) -> None:
    programs = [*ended, *filter(None, [program])]

    def rows() -> Iterator[tuple[object, ...]]:
        for each in programs:
            for draw in each.draws:
                fate = _FATES[draw.fate] if each is program else "ended with its program"
                more = f", with {draw.times - 1:,} more like it" * (draw.times > 1)
                row = (
                    draw.revision,
                    each.id[:12],
                    draw.method + ", guaranteed" * draw.guarantee,
                    "supplied" if draw.supplied else "committed",
                    fate + more,
                )
                yield (*row, seeds[draw.revision].seed, seeds[draw.revision].commitment) if seeds else row

    columns = ("revision", "program", "method", "seed was", "now", *(("seed", "commitment") if seeds else ()))
    print_table(f"Draws, after {counted(sum(each.proposals for each in programs), 'proposal')}", columns, rows())


def _show_receipts(count: int) -> None:
    _say(
        f"Compared the preferences with {counted(count, 'receipt')}." if count else "There are no receipts to compare."
    )


def _conclude(faults: Sequence[str], remarks: Sequence[str], sound: str) -> None:
    for remark in remarks:
        _say(f"Remark: {remark}.")
    for fault in faults:
        _say(f"NOT verified: {fault}")
    if not faults:
        _say(f"Consistent, with {counted(len(remarks), 'remark')}: {sound}." if remarks else f"Verified: {sound}.")


def _say(text: str) -> None:
    stdout.print(text, soft_wrap=True)
