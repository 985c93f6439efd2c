"""What everyone may read. A carrier gets its own part."""

import asyncio

from fastapi import APIRouter, Response

from fairslot.negotiation import views
from fairslot.negotiation.decisions import require_program
from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot_preference_collector.context import Caller, Fca, Here, State
from fairslot_schemas.positions import LiveAllocation
from fairslot_schemas.views import FlightStatus, FlownRoute, LiveShares, ProgramStatus

router = APIRouter(prefix="/programs", tags=["programs"])


@router.get("")
async def list_programs(here: Here) -> list[str]:
    """The FCAs that have, or have had, a flight list or a program."""
    return await here.gateway.fcas()


@router.get("/{fca}")
async def show_program(fca: Fca, here: Here, caller: Caller) -> ProgramStatus:
    status: ProgramStatus = await here.gateway.programs.view(fca, "status")
    return status.model_copy(update={"submitted": tuple(c for c in status.submitted if caller.carrier in (None, c))})


@router.get("/{fca}/shares", response_model=LiveShares)
async def show_shares(fca: Fca, here: Here) -> Response:
    """The fair shares for the current flight list and plan."""
    return Response(await here.gateway.shares(fca), media_type="application/json")


@router.get("/{fca}/flights")
def list_flights(state: State, caller: Caller, outside: bool = False) -> list[FlightStatus]:
    """Each flight with its slot, and why it has that one or none; or the listed flights `outside` the program."""
    return (views.outside if outside else views.flights)(state, caller.carrier)


@router.get("/{fca}/routes")
async def list_routes(fca: Fca, here: Here, caller: Caller) -> dict[str, FlownRoute]:
    """The option that each flight is on, if it has options. It shows no cost, and no option that is not in use."""
    programs, code = here.gateway.programs, caller.carrier
    state = await (programs.private_state(fca) if code is None else programs.state(fca, code, ("preferences", code)))
    return await asyncio.to_thread(views.flown_routes, state)


@router.get("/{fca}/allocations/latest")
def show_allocation(state: State, caller: Caller) -> LiveAllocation:
    """The allocation now in force."""
    in_force = require_program(state).in_force
    return _seen_by(caller.carrier, state, views.allocation(state, in_force) if in_force else None, "allocation")


@router.get("/{fca}/proposals/latest")
def show_proposal(state: State, caller: Caller) -> LiveAllocation:
    """The proposal made since the last allocation."""
    return _seen_by(caller.carrier, state, require_program(state).proposal, "proposal")


def _seen_by(carrier: str | None, state: Negotiation, whole: LiveAllocation | None, what: str) -> LiveAllocation:
    if whole is None:
        raise RefusalError("missing", f"the program on {state.demand.fca!r} has no {what}")
    return whole if carrier is None else views.part(state, whole, carrier)
