"""What a plan or a compression would do, worked out by the fold on a state that is then thrown away."""

from collections import defaultdict
from dataclasses import replace

from fairslot.errors import InputError
from fairslot.negotiation.decisions import decide
from fairslot.negotiation.method_terms import plugin_of
from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot_schemas import Flight, log
from fairslot_schemas.oversight import ActionPreview
from fairslot_schemas.positions import Change
from fairslot_schemas.requests import Trigger
from fairslot_schemas.views import Effect


def preview(state: Negotiation, planned: log.ProgramPlanned, trigger: Trigger) -> ActionPreview:
    """Sets the plan and allocates. Raises what either would be refused with."""
    if plugin_of(trigger):
        raise InputError(f"only fairslot's own methods run in a preview; propose, to try {trigger.method!r}")
    requested = log.AllocationRequested(
        id=f"after {planned.id}", fca=planned.fca, at=planned.at, record_bytes=planned.record_bytes, trigger=trigger
    )
    if state.program:
        # The program's own secret would show the manager the binding draw.
        state = replace(state, program=replace(state.program, secret=planned.entropy))
    return effects_of(state, planned, requested)


def effects_of(
    state: Negotiation, *events: log.ProgramPlanned | log.AllocationRequested | log.CompressionRequested
) -> ActionPreview:
    """Of the last of these events."""
    plan_in_force = state.in_force.plan if state.in_force else None
    if state.program:
        # A due deadline would draw first.
        state = replace(state, program=replace(state.program, deadline=None))
    for event in events:
        outcome = decide(state, event)
        if isinstance(outcome.answer, RefusalError):
            raise outcome.answer
        state = outcome.state
    record = outcome.records[0]
    assert record.allocation and state.in_force, "an allocation that is granted has a record"

    effects: dict[Effect, list[str]] = defaultdict(list)
    flights, unassigned = state.in_force.flights, set(record.allocation.unassigned)
    for change in record.changes:
        if change.after or change.flight in unassigned:
            seen = _from_filed(change, flights[change.flight]) if record.reason == "allocation" else change
            if effect := _effect(seen):
                effects[effect].append(change.flight)
    return ActionPreview(
        reason=record.reason,
        allocation=record.allocation,
        changes=record.changes,
        effects=effects,
        plan_in_force=plan_in_force,
    )


def _from_filed(change: Change, flight: Flight) -> Change:
    """Before the first draw, every flight means to fly as filed."""
    return change.model_copy(update={"before": flight.ready, "fca_before": change.fca_after and flight.fca})


def _effect(change: Change) -> Effect | None:
    if not (change.before and change.after):
        return "around" if change.before else "back" if change.after else None
    routes = {change.route_before, change.route_after} - {None}
    if change.fca_before != change.fca_after or len(routes) > 1:
        return "rerouted"
    return "moved" if change.before != change.after else None
