"""A program's state, cut into the views that the allocator writes and the collector reads.

Most are one carrier's part of something, so that an event writes only those that it touches, and a carrier's read
parses only its own. None holds what only the fold needs.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import TypeAdapter

from fairslot.audit.provenance import Provenance
from fairslot.negotiation import views
from fairslot.negotiation.decisions import untouched
from fairslot.negotiation.demand import Demand
from fairslot.negotiation.state import Negotiation, Round, Slot
from fairslot_schemas import Flight, Preferences
from fairslot_schemas.positions import LiveAllocation, OpenOffer, Record, Revision
from fairslot_schemas.views import ProgramStatus

NOBODY = ""
"""Owns the free slots, and the views that are not cut up."""


@dataclass(frozen=True)
class Program:
    """All that the allocator keeps of an FCA."""

    negotiation: Negotiation
    provenance: Provenance


@dataclass(frozen=True)
class Outline:
    state: Negotiation
    """Without its flights, slots, offers, preferences, proposal and history."""
    carriers: list[str]


KINDS: dict[str, TypeAdapter[Any]] = {
    "status": TypeAdapter(ProgramStatus),
    "outline": TypeAdapter(Outline),
    "history": TypeAdapter(tuple[Revision, ...]),
    "provenance": TypeAdapter(Provenance),
    "proposal": TypeAdapter(LiveAllocation),
    "withdrawn": TypeAdapter(dict[str, Literal["cancelled", "rerouted"]]),
    # By revision.
    "record": TypeAdapter(Record),
    "draw": TypeAdapter(Record),
    # By carrier.
    "preferences": TypeAdapter(Preferences),
    "listed": TypeAdapter(list[Flight]),
    "booked": TypeAdapter(list[Flight]),
    "reasons": TypeAdapter(list[tuple[str, str]]),
    "departed": TypeAdapter(list[str]),
    "slots": TypeAdapter(list[Slot]),
    "offers": TypeAdapter(list[OpenOffer]),
}
Key = tuple[str, str]
"""A kind of view, and its carrier or its revision."""
OUTLINE: Key = "outline", NOBODY
_LISTS = ("listed", "booked", "reasons", "departed", "slots", "offers")


def view_name(fca: str, key: Key) -> str:
    return f"{key[0]}:{fca}/{key[1]}"  # No FCA has a slash in its name.


def changed_views(before: Program | None, after: Program) -> dict[str, bytes | None]:
    state = after.negotiation
    before = before or Program(untouched(state.demand.fca), Provenance())
    old, new = _cut(before, after), _cut(after, before)
    new |= {("status", NOBODY): views.status(state), OUTLINE: _outline(state)}
    return {
        view_name(state.demand.fca, key): KINDS[key[0]].dump_json(new[key], exclude_defaults=True)
        if key in new
        else None
        for key in old.keys() | new.keys()
        if old.get(key) is not new.get(key) and old.get(key) != new.get(key)
    }


def _cut(program: Program, other: Program) -> dict[Key, Any]:
    """The program's views, but for some that are plainly the same as the other's."""
    state, current = program.negotiation, program.negotiation.round or Round("")
    parts: dict[Key, Any] = defaultdict(list)
    if state.demand.flights is not other.negotiation.demand.flights:
        for flight in state.demand.flights.values():
            parts["listed", flight.carrier].append(flight)
    if (book := state.book) and book is not other.negotiation.book:
        for name, flight in book.flights.items():
            parts["booked", flight.carrier].append(flight)
            if name in book.reasons:
                parts["reasons", flight.carrier].append((name, book.reasons[name]))
        for name in filter(book.flights.__contains__, book.departed):
            parts["departed", book.flights[name].carrier].append(name)
        for slot in book.slots:
            parts["slots", slot.title.carrier if slot.title else NOBODY].append(slot)
        for offer in book.offers:
            parts["offers", offer.carrier].append(offer)
    whole = {"history": state.history, "proposal": current.proposal, "withdrawn": current.withdrawn}
    parts |= {(kind, NOBODY): value for kind, value in whole.items() if value}
    parts |= {("preferences", code): submitted for code, submitted in current.preferences.items()}
    return {**parts, ("provenance", NOBODY): program.provenance}


def _outline(state: Negotiation) -> Outline:
    demand, book = state.demand, state.book
    carriers = sorted({flight.carrier for flight in demand.flights.values()}.union(book.accounts if book else ()))
    book = book and replace(book, slots=(), flights={}, departed=(), offers=(), reasons={})
    current = state.round and Round(state.round.secret, book=book)
    return Outline(
        Negotiation(Demand(demand.fca, demand.issued_at, plan=demand.plan), current, state.revision), carriers
    )


def keys_of(carriers: Iterable[str]) -> list[Key]:
    """The views that `join` needs for these carriers' flights and slots. Preferences are asked for apart."""
    return [
        OUTLINE,
        ("proposal", NOBODY),
        ("withdrawn", NOBODY),
        *((kind, code) for code in carriers for kind in _LISTS),
    ]


def join(parts: Mapping[Key, Any]) -> Negotiation:
    """The state as far as these views show it: enough to look at, and never to decide on."""

    def all_of(wanted: str) -> Iterator[Any]:
        return (item for (kind, _), items in parts.items() if kind == wanted for item in items)

    state: Negotiation = parts[OUTLINE].state
    book = state.book and replace(
        state.book,
        slots=tuple(sorted(all_of("slots"), key=lambda slot: (slot.time, slot.name))),
        flights={flight.id: flight for flight in all_of("booked")},
        departed=tuple(sorted(all_of("departed"))),
        offers=tuple(all_of("offers")),
        reasons=dict(all_of("reasons")),
    )
    current = state.round and replace(
        state.round,
        preferences={code: submitted for (kind, code), submitted in parts.items() if kind == "preferences"},
        withdrawn=parts.get(("withdrawn", NOBODY), {}),
        proposal=parts.get(("proposal", NOBODY)),
        book=book,
    )
    demand = replace(state.demand, flights={flight.id: flight for flight in all_of("listed")})
    return replace(state, demand=demand, round=current)
