"""What a carrier needs to check a draw."""

import asyncio

from fastapi import APIRouter
from limits import RateLimitItemPerMinute

from fairslot.audit.transcript import transcript
from fairslot.negotiation.state import RefusalError
from fairslot_preference_collector.context import Caller, Fca, Here, OwnCarrier, State
from fairslot_schemas.audit import Transcript

router = APIRouter(tags=["carrier"])
TRANSCRIPTS = RateLimitItemPerMinute(120)


@router.get("/programs/{fca}/transcript")
async def show_transcript(
    carrier: OwnCarrier, fca: Fca, state: State, here: Here, caller: Caller, revision: int | None = None
) -> Transcript:
    """The carrier's own inputs and turns in a draw; by default, in the latest that binds."""
    here.limit(TRANSCRIPTS, caller, "transcripts")
    draws = [line.revision for line in state.history if line.reason in ("allocation", "redraw")]
    if not draws or revision not in (None, *draws):
        raise RefusalError("missing", "the program's recent history has no such draw")
    return await asyncio.to_thread(transcript, await here.gateway.record(fca, revision or draws[-1]), carrier)
