"""What a carrier needs to check a draw."""

from fastapi import APIRouter
from limits import RateLimitItemPerMinute

from fairslot.audit.provenance import Provenance
from fairslot.audit.transcript import transcript
from fairslot.negotiation.state import RefusalError
from fairslot_preference_collector.context import Caller, Fca, Here, OwnCarrier
from fairslot_schemas.audit import Transcript

router = APIRouter(tags=["carrier"])
TRANSCRIPTS = RateLimitItemPerMinute(120)


@router.get("/programs/{fca}/transcript")
async def show_transcript(
    carrier: OwnCarrier, fca: Fca, here: Here, caller: Caller, revision: int | None = None
) -> Transcript:
    """The carrier's own inputs and turns in a draw; by default, in the latest that binds."""
    here.limit(TRANSCRIPTS, caller, "transcripts")
    programs = here.gateway.programs
    provenance = await programs.view(fca, "provenance") or Provenance()
    asked = max(provenance.transcripts, default=0) if revision is None else revision
    if (record := await programs.view(fca, "draw", asked)) is None:
        raise RefusalError("missing", "the program has no such draw")
    return await here.compute(transcript, record, carrier, provenance)
