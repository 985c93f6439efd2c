"""A program's state, cut into the views that the allocator writes and the collector reads.

Most are one carrier's part of something, so that an event writes only those that it touches, and a carrier's read
parses only its own. None holds what only the fold needs.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from fairslot.audit.provenance import Provenance
from fairslot.negotiation import views
from fairslot.negotiation.decisions import untouched
from fairslot.negotiation.demand import Demand
from fairslot.negotiation.state import LiveProgram, Negotiation, Point, Slot
from fairslot_schemas import Flight, Preferences, log
from fairslot_schemas.positions import LiveAllocation, OpenOffer, Record, Revision
from fairslot_schemas.views import ProgramStatus

NOBODY = ""
"""Owns the free slots, and the views that are not cut up."""


@dataclass(frozen=True)
class Backlog:
    """Events that wait: for a moment, until a method's trial is on the log, or else until the method is installed."""

    events: tuple[Annotated[log.ProgramEvent, Field(discriminator="type")], ...]
    """The one that runs the method, and all since."""
    reason: str = ""
    """What to install, if anything."""
    method: str = ""
    plugin: log.Plugin | None = None


@dataclass(frozen=True)
class FcaState:
    """All that the allocator keeps of an FCA."""

    negotiation: Negotiation
    provenance: Provenance
    backlog: Backlog | None = None


@dataclass(frozen=True)
class Outline:
    state: Negotiation
    """Without its flights, slots, offers, preferences, proposal and history."""
    carriers: list[str]


KINDS: dict[str, TypeAdapter[Any]] = {
    "status": TypeAdapter(ProgramStatus),
    "backlog": TypeAdapter(tuple[str]),
    "outline": TypeAdapter(Outline),
    "history": TypeAdapter(tuple[Revision, ...]),
    "provenance": TypeAdapter(Provenance),
    "proposal": TypeAdapter(LiveAllocation),
    "withdrawn": TypeAdapter(dict[str, Literal["cancelled", "rerouted"]]),
    "before_cuts": TypeAdapter(dict[str, Point]),
    # By revision.
    "record": TypeAdapter(Record),
    "draw": TypeAdapter(Record),
    # By carrier.
    "preferences": TypeAdapter(Preferences),
    "listed": TypeAdapter(list[Flight]),
    "covered": TypeAdapter(list[Flight]),
    "reasons": TypeAdapter(list[tuple[str, str]]),
    "departed": TypeAdapter(list[str]),
    "slots": TypeAdapter(list[Slot]),
    "offers": TypeAdapter(list[OpenOffer]),
}
Key = tuple[str, str]
"""A kind of view, and its carrier or its revision."""
OUTLINE: Key = "outline", NOBODY
_LISTS = ("listed", "covered", "reasons", "departed", "slots", "offers")


def view_name(fca: str, key: Key) -> str:
    return f"{key[0]}:{fca}/{key[1]}"  # No FCA has a slash in its name.


def changed_views(before: FcaState | None, after: FcaState) -> dict[str, bytes | None]:
    state = after.negotiation
    before = before or FcaState(untouched(state.demand.fca), Provenance())
    old, new = _cut(before, after), _cut(after, before)
    status = views.status(state).model_copy(update={"stopped": (after.backlog and after.backlog.reason) or None})
    new |= {("status", NOBODY): status, OUTLINE: _outline(state)}
    return {
        view_name(state.demand.fca, key): KINDS[key[0]].dump_json(new[key], exclude_defaults=True)
        if key in new
        else None
        for key in old.keys() | new.keys()
        if old.get(key) is not new.get(key) and old.get(key) != new.get(key)
    }


def _cut(fca_state: FcaState, other: FcaState) -> dict[Key, Any]:
    """The program's views, but for some that are plainly the same as the other's."""
    state, program = fca_state.negotiation, fca_state.negotiation.program or LiveProgram("")
    parts: dict[Key, Any] = defaultdict(list)
    if state.demand.flights is not other.negotiation.demand.flights:
        for flight in state.demand.flights.values():
            parts["listed", flight.carrier].append(flight)
    if (in_force := state.in_force) and in_force is not other.negotiation.in_force:
        for name, flight in in_force.flights.items():
            parts["covered", flight.carrier].append(flight)
            if name in in_force.reasons:
                parts["reasons", flight.carrier].append((name, in_force.reasons[name]))
        for name in filter(in_force.flights.__contains__, in_force.departed):
            parts["departed", in_force.flights[name].carrier].append(name)
        for slot in in_force.slots:
            parts["slots", slot.ownership.carrier if slot.ownership else NOBODY].append(slot)
        for offer in in_force.offers:
            parts["offers", offer.carrier].append(offer)
    whole: dict[str, object] = {"history": state.history, "proposal": program.proposal, "withdrawn": program.withdrawn}
    whole |= {"backlog": fca_state.backlog and (fca_state.backlog.reason,)}
    whole |= {"before_cuts": in_force and in_force.before_cuts}
    parts |= {(kind, NOBODY): value for kind, value in whole.items() if value}
    parts |= {("preferences", code): submitted for code, submitted in program.preferences.items()}
    return {**parts, ("provenance", NOBODY): fca_state.provenance}


def _outline(state: Negotiation) -> Outline:
    demand, in_force = state.demand, state.in_force
    carriers = sorted(
        {flight.carrier for flight in demand.flights.values()}.union(in_force.accounts if in_force else ())
    )
    in_force = in_force and replace(in_force, slots=(), flights={}, departed=(), offers=(), reasons={}, before_cuts={})
    program = state.program and LiveProgram(state.program.secret, deadline=state.program.deadline, in_force=in_force)
    return Outline(
        Negotiation(Demand(demand.fca, demand.issued_at, plan=demand.plan), program, state.revision), carriers
    )


def keys_of(carriers: Iterable[str]) -> list[Key]:
    """The views that `join` needs for these carriers' flights and slots. Preferences are asked for apart."""
    return [
        OUTLINE,
        ("proposal", NOBODY),
        ("withdrawn", NOBODY),
        *((kind, code) for code in carriers for kind in _LISTS),
    ]


def keys_to_revise(carriers: Collection[str]) -> list[Key]:
    """With the rest of what a draw or a revision depends on."""
    return [*keys_of(carriers), ("before_cuts", NOBODY), *(("preferences", code) for code in carriers)]


def join(parts: Mapping[Key, Any]) -> Negotiation:
    """The state as far as these views show it: enough to look at or to preview on, and never to go on from."""

    def all_of(wanted: str) -> Iterator[Any]:
        return (item for (kind, _), items in parts.items() if kind == wanted for item in items)

    state: Negotiation = parts[OUTLINE].state
    in_force = state.in_force and replace(
        state.in_force,
        slots=tuple(sorted(all_of("slots"), key=lambda slot: (slot.time, slot.name))),
        flights={flight.id: flight for flight in all_of("covered")},
        departed=tuple(sorted(all_of("departed"))),
        offers=tuple(all_of("offers")),
        reasons=dict(all_of("reasons")),
        before_cuts=parts.get(("before_cuts", NOBODY), {}),
    )
    program = state.program and replace(
        state.program,
        preferences={code: submitted for (kind, code), submitted in parts.items() if kind == "preferences"},
        withdrawn=parts.get(("withdrawn", NOBODY), {}),
        proposal=parts.get(("proposal", NOBODY)),
        in_force=in_force,
    )
    demand = replace(state.demand, flights={flight.id: flight for flight in all_of("listed")})
    return replace(state, demand=demand, program=program)
