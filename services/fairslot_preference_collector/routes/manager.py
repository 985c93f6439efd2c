"""What only the manager may do or see."""

import asyncio
import secrets
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from limits import RateLimitItemPerMinute

from fairslot.allocation.problem import Problem
from fairslot.allocator import allocate
from fairslot.audit.provenance import Provenance
from fairslot.methods import rbs
from fairslot.methods.cautions import caution
from fairslot.methods.table import installed, plugins
from fairslot.negotiation import views
from fairslot.negotiation.comparison import compare
from fairslot.negotiation.decisions import require_plan
from fairslot.negotiation.drawing import scenario
from fairslot.negotiation.method_terms import plugin_of
from fairslot.negotiation.preview import effects_of, preview
from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot.pipeline.dead_letters import read_dead_letters
from fairslot.pipeline.messages import to_adl
from fairslot.pipeline.patience import KAFKA_SECONDS
from fairslot_preference_collector.collector import Collector
from fairslot_preference_collector.context import Ask, Caller, Fca, Here, State, manager_only, require_true_flags
from fairslot_schemas import Allocation, FlightList, log, topics
from fairslot_schemas.oversight import ActionPreview, Comparison, HistoryLine
from fairslot_schemas.positions import LiveAllocation, OpenOffer, Record
from fairslot_schemas.requests import Deadline, DraftPlan, Plan, Trigger
from fairslot_schemas.views import DeadLetter, MethodInfo, ProgramStatus, SlotStatus

router = APIRouter(tags=["manager"], dependencies=[Depends(manager_only)])
PREVIEWS = RateLimitItemPerMinute(120)


@router.post("/flight-lists", status_code=202, response_class=Response)
async def publish_flight_list(listed: FlightList, here: Here) -> Response:
    """Puts a flight list on `fairslot.adl`, for a sender that has no Kafka client."""
    await here.gateway.publish(to_adl(listed.fca, secrets.token_hex(16), listed.model_dump_json(exclude_none=True)))
    return Response(status_code=202)


@router.put("/programs/{fca}", response_model=ProgramStatus)
async def plan_program(fca: Fca, plan: Plan, ask: Ask) -> Response:
    """Opens a program or amends it. A window that does not overlap the current one opens the next program."""
    return await ask(log.ProgramPlanned, fca, plan=plan)


@router.delete("/programs/{fca}", response_model=ProgramStatus)
async def cancel_program(fca: Fca, ask: Ask, forget_flights: bool = False) -> Response:
    """Cancels the program, if there is one. `forget_flights` also lets the FCA's clock start over, for a replay."""
    return await ask(log.ProgramCancelled, fca, forget_flights=forget_flights)


@router.post("/programs/{fca}/previews")
async def preview_plan(fca: Fca, draft: DraftPlan, here: Here, caller: Caller, request: Request) -> ActionPreview:
    """What setting this plan and allocating would do. It changes nothing, and no carrier hears of it."""
    here.limit(PREVIEWS, caller, "previews")
    await require_true_flags(request, draft)
    planned = log.ProgramPlanned(**_unlogged(fca, here), plan=draft.plan)
    return await here.compute(preview, await here.gateway.programs.private_state(fca), planned, draft.trigger)


@router.post("/programs/{fca}/previews/compression")
async def preview_compression(fca: Fca, here: Here, caller: Caller) -> ActionPreview:
    """What compressing would do. It changes nothing, and no carrier hears of it."""
    here.limit(PREVIEWS, caller, "previews")
    requested = log.CompressionRequested(**_unlogged(fca, here))
    return await here.compute(effects_of, await here.gateway.programs.private_state(fca), requested)


def _unlogged(fca: str, here: Collector) -> dict[str, Any]:
    """The common fields of an event that is only tried out."""
    stamps = {"id": "preview", "fca": fca, "at": datetime.now(UTC), "entropy": secrets.token_hex(32)}
    return stamps | {"record_bytes": here.settings.max_record_bytes}


@router.post("/programs/{fca}/proposals", response_model=LiveAllocation)
async def propose(fca: Fca, ask: Ask, trigger: Trigger | None = None) -> Response:
    """Shows each carrier what the trigger might give it. A draw uses a seed of its own, and binds nobody."""
    trigger = trigger or Trigger()
    return await ask(log.ProposalRequested, fca, trigger=trigger, plugin=plugin_of(trigger))


@router.post("/programs/{fca}/allocations", response_model=LiveAllocation)
async def allocate_now(fca: Fca, ask: Ask, trigger: Trigger | None = None) -> Response:
    """Draws, revises or redraws, and clears any deadline. It answers once the carriers' events are on the broker."""
    trigger = trigger or Trigger()
    return await ask(log.AllocationRequested, fca, trigger=trigger, plugin=plugin_of(trigger))


@router.put("/programs/{fca}/deadline", response_model=ProgramStatus)
async def set_deadline(fca: Fca, deadline: Deadline, ask: Ask) -> Response:
    """Allocates at a time to come."""
    return await ask(log.DeadlineSet, fca, deadline=deadline, plugin=plugin_of(deadline))


@router.delete("/programs/{fca}/deadline", response_model=ProgramStatus)
async def clear_deadline(fca: Fca, ask: Ask) -> Response:
    return await ask(log.DeadlineSet, fca, deadline=None)


@router.post("/programs/{fca}/compressions", response_model=LiveAllocation)
async def compress(fca: Fca, ask: Ask) -> Response:
    """Moves flights up into slots that would go unused."""
    return await ask(log.CompressionRequested, fca)


@router.get("/programs/{fca}/slots")
def list_slots(state: State) -> list[SlotStatus]:
    """Every slot and who has it."""
    return views.slots(state)


@router.get("/programs/{fca}/offers")
def list_offers(state: State) -> list[OpenOffer]:
    """Every open offer, posted or not, with all its terms."""
    return list(state.in_force.offers) if state.in_force else []


@router.get("/programs/{fca}/rbs")
def under_rbs(state: State) -> Allocation:
    """What bare ration by schedule would give for the current flights and plan, as if none had departed yet."""
    plan = require_plan(state)
    return allocate(scenario(state.demand.fca, state.listed(plan).values(), plan, {}), rbs.METHOD)


@router.get("/programs/{fca}/comparison")
async def compare_with_practice(fca: Fca, here: Here) -> Comparison:
    """The allocation in force beside the FAA's practice, each after substitution and compression. It shows no cost."""
    programs, event = here.gateway.programs, log.CompressionRequested(**_unlogged(fca, here))
    state, provenance = await programs.private_state(fca), await programs.view(fca, "provenance") or Provenance()
    record: Record | None = await programs.view(fca, "draw", max(provenance.transcripts, default=0))
    return await here.compute(compare, state, record.draw if record else None, event)


@router.get("/programs/{fca}/methods")
async def list_methods(fca: Fca, here: Here) -> list[MethodInfo]:
    """The methods that a trigger may name, the default first, each with any caution for this program."""
    return await here.compute(_methods, await here.gateway.programs.private_state(fca))


def _methods(state: Negotiation) -> list[MethodInfo]:
    plan, preferences = state.demand.plan, state.program.preferences if state.program else {}
    problem = plan and Problem(scenario(state.demand.fca, state.listed(plan).values(), plan, preferences))
    return [
        MethodInfo(
            name=name,
            version=method.version,
            summary=method.summary,
            package=plugins()[name].package if name in plugins() else None,
            takes_guarantee=method.by_share,
            uses_policy=method.uses_policy,
            caution=caution(problem, method) if problem else None,
        )
        for name, method in installed().items()
    ]


@router.get("/programs/{fca}/history")
async def list_revisions(fca: Fca, here: Here) -> list[HistoryLine]:
    """The latest program's last 500 revisions. They stay after its end, until the next program opens."""
    lines = await here.gateway.programs.view(fca, "history") or ()
    moves = [("record", str(line.revision)) for line in lines if line.reason in ("trade", "substitution", "withdrawal")]
    by = {record.revision: _movers(record) for record in (await here.gateway.programs.views(fca, moves)).values()}
    return [HistoryLine(**dict(line), by=by.get(line.revision, ())) for line in lines]


def _movers(record: Record) -> list[str]:
    """A trade may leave a slot to a waiting flight, whose carrier had no part in it."""
    return sorted({change.carrier for change in record.changes if change.before or record.reason != "trade"})


@router.get("/programs/{fca}/history/{revision}")
async def show_revision(fca: Fca, revision: int, here: Here) -> Record:
    """What a revision changed. Its `draw` is left out, as that holds the carriers' preferences."""
    record: Record | None = await here.gateway.programs.view(fca, "record", revision)
    if record is None:
        raise RefusalError(
            "missing", f"revision {revision} is not in the recent history; {topics.RECORDS} has them all"
        )
    return record


@router.get("/dead-letters")
async def list_dead_letters(here: Here, last: Annotated[int, Query(ge=1, le=500)] = 50) -> list[DeadLetter]:
    """The latest records that could not be used, and why."""
    async with asyncio.timeout(KAFKA_SECONDS):
        return [letter async for letter, _ in read_dead_letters(here.settings, -last)]
