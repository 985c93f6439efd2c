"""What a carrier does, always for itself."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from limits import RateLimitItemPerMinute, RateLimitItemPerSecond

from fairslot.audit.provenance import Provenance
from fairslot.errors import InputError
from fairslot.formats.faa.substitution import parse_packet
from fairslot.formats.preferences import parse_preferences
from fairslot.negotiation import views
from fairslot.negotiation.decisions import fault_in, require_allocation, require_program
from fairslot.negotiation.odds import odds
from fairslot.negotiation.state import RefusalError
from fairslot.negotiation.trials import appraise
from fairslot_preference_collector.context import (
    Ask,
    Caller,
    Fca,
    Here,
    NamedCarrier,
    OwnCarrier,
    WholeState,
    require_true_flags,
)
from fairslot_schemas import Preferences, log
from fairslot_schemas.allocation import Method
from fairslot_schemas.audit import Lineage
from fairslot_schemas.positions import Position
from fairslot_schemas.requests import Acceptance, Hold, Offer, Substitution, Trial, Withdrawal
from fairslot_schemas.views import Costs, Deal, Odds, Receipt

router = APIRouter(prefix="/programs/{fca}", tags=["carrier"])
WHAT_IFS, TRIALS = RateLimitItemPerMinute(120), RateLimitItemPerSecond(100)


def _text_body(media_type: str) -> dict[str, Any]:
    return {"requestBody": {"required": True, "content": {media_type: {"schema": {"type": "string"}}}}}


@router.put("/preferences/{carrier:path}", response_model=Receipt)
async def submit_preferences(carrier: NamedCarrier, fca: Fca, preferences: Preferences, ask: Ask) -> Response:
    """Replaces the carrier's submission. It moves nobody by itself, and its policy counts only in a draw."""
    return await ask(log.PreferencesSubmitted, fca, carrier=carrier, preferences=preferences)


@router.get("/preferences/{carrier:path}")
async def show_preferences(carrier: NamedCarrier, fca: Fca, here: Here) -> Preferences:
    state = await here.gateway.programs.state(fca, carrier, ("preferences", carrier))
    if (preferences := require_program(state).preferences.get(carrier)) is None:
        raise RefusalError("missing", f"{carrier} has submitted nothing")
    return preferences


@router.post("/drafts", openapi_extra=_text_body("text/csv"))
async def read_draft(carrier: OwnCarrier, state: WholeState, here: Here, request: Request) -> Preferences:
    """Reads a CSV ranking or cost table as a submission, and submits nothing."""
    draft = await here.compute(parse_preferences, await request.body(), carrier)
    if fault := fault_in(state, carrier, draft):
        raise InputError(fault)
    return draft


@router.post("/what-if")
async def what_if(
    carrier: OwnCarrier,
    state: WholeState,
    draft: Preferences,
    here: Here,
    caller: Caller,
    request: Request,
    method: Method | None = None,
) -> Odds:
    """Each flight's odds in a fresh draw under this draft, as `priority` and as `volume`.

    The draw is by `method`, or else by the one that the manager has named. The default stands in for any that is not
    fairslot's own, and the answer names the one that was used.
    """
    here.limit(WHAT_IFS, caller, "what-ifs")
    await require_true_flags(request, draft)
    if fault := fault_in(state, carrier, draft):
        raise InputError(fault)
    return await here.compute(odds, state, carrier, draft, method)


@router.get("/position")
async def show_position(carrier: OwnCarrier, fca: Fca, here: Here) -> Position:
    """The carrier's whole position as of now."""
    state = await here.gateway.programs.state(fca, carrier, ("preferences", carrier))
    return (await asyncio.to_thread(views.positions, state, [carrier]))[0]


@router.get("/lineage")
async def show_lineage(carrier: OwnCarrier, fca: Fca, here: Here) -> Lineage:
    """The open program's id, its draws and proposals, and the submissions made in the carrier's name."""
    provenance: Provenance = await here.gateway.programs.view(fca, "provenance") or Provenance()
    if (lineage := provenance.lineage(carrier)) is None:
        raise RefusalError("missing", f"no program is open on {fca!r}")
    return lineage


@router.post("/withdrawals", response_model=Position)
async def withdraw_flight(carrier: OwnCarrier, fca: Fca, withdrawal: Withdrawal, ask: Ask) -> Response:
    """Cancels a flight, or reroutes it around the FCA."""
    return await ask(log.FlightWithdrawn, fca, carrier=carrier, request=withdrawal)


@router.post("/holds", response_model=Position)
async def hold_slot(carrier: OwnCarrier, fca: Fca, hold: Hold, ask: Ask) -> Response:
    """Holds an open slot, or releases it."""
    return await ask(log.HoldSet, fca, carrier=carrier, request=hold)


@router.post("/substitutions", response_model=Position)
async def substitute(carrier: OwnCarrier, fca: Fca, substitution: Substitution, ask: Ask) -> Response:
    return await ask(log.SubstitutionSubmitted, fca, carrier=carrier, request=substitution)


@router.post("/substitution-packets", response_model=Position, openapi_extra=_text_body("text/plain"))
async def substitute_by_packet(
    carrier: OwnCarrier, fca: Fca, ask: Ask, revision: Annotated[int | None, Query(ge=0)] = None
) -> Response:
    """A substitution as an FAA packet. The packet's id serves as its Idempotency-Key."""
    packet = await asyncio.to_thread(parse_packet, await ask.request.body())
    ask.idempotency_key = packet.id

    async def fields() -> dict[str, Any]:
        in_force = require_allocation(await ask.here.gateway.programs.state(fca))
        own = [flight for flight in in_force.flights.values() if flight.carrier == carrier]
        moves = packet.moves(own, {slot.name: slot.time for slot in in_force.slots})
        return {"carrier": carrier, "request": Substitution(moves=moves, revision=revision)}

    return await ask.lazily(log.SubstitutionSubmitted, fca, fields)


@router.post("/offers", response_model=Position)
async def offer_trade(carrier: OwnCarrier, fca: Fca, offer: Offer, ask: Ask) -> Response:
    """The offer is cleared at once if it can be, and otherwise stays in the position's `offers`."""
    return await ask(log.TradeOffered, fca, carrier=carrier, request=offer)


@router.post("/acceptances", response_model=Position)
async def accept_offer(carrier: OwnCarrier, fca: Fca, acceptance: Acceptance, ask: Ask) -> Response:
    """Completes a posted offer. The answer is 409 if it is no longer there."""
    return await ask(log.OfferAccepted, fca, carrier=carrier, request=acceptance)


@router.get("/market")
async def show_market(carrier: OwnCarrier, fca: Fca, here: Here, caller: Caller) -> list[Deal]:
    """The posted offers that the carrier could complete, with what each would save by its submitted costs."""
    return list((await _appraise(carrier, fca, Trial(), here, caller)).market)


@router.post("/trials")
async def try_moves(carrier: OwnCarrier, fca: Fca, trial: Trial, here: Here, caller: Caller, request: Request) -> Costs:
    """What the carrier's flights cost it now, and what these moves would save. It changes nothing."""
    await require_true_flags(request, trial)
    return await _appraise(carrier, fca, trial, here, caller)


async def _appraise(carrier: str, fca: str, trial: Trial, here: Here, caller: Caller) -> Costs:
    here.limit(TRIALS, caller, "trials and looks at the market")
    programs = here.gateway.programs
    state = await (
        programs.state(fca, carrier, ("preferences", carrier)) if trial.moves else programs.private_state(fca)
    )
    return await here.compute(appraise, state, carrier, trial)


@router.delete("/offers/{offer}", response_model=Position)
async def retract_offer(
    carrier: OwnCarrier, fca: Fca, offer: Annotated[str, Path(max_length=100)], ask: Ask
) -> Response:
    return await ask(log.OfferRetracted, fca, carrier=carrier, offer=offer)
