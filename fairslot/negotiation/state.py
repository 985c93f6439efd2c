"""All that is known of one FCA. Nothing here is changed in place."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal

from pydantic import TypeAdapter

from fairslot.allocation.routes import Route
from fairslot.negotiation.demand import Demand
from fairslot_schemas import Account, Flight, Preferences
from fairslot_schemas.allocation import Method, Phase
from fairslot_schemas.log import DeadlineSet
from fairslot_schemas.positions import LiveAllocation, OpenOffer, RevealedSeed, Revision
from fairslot_schemas.requests import Plan

REMEMBERED_REVISIONS = 500

Point = tuple[datetime, str]
"""A time at an FCA."""


@dataclass(frozen=True, slots=True)
class Ownership:
    """A carrier's right to one slot. It goes with the flight, when flights of two carriers change places."""

    carrier: str
    phase: Phase
    flight: str | None = None
    held: bool = False
    route: Route | None = None
    """The flight's, which a later submission does not change."""

    @property
    def released(self) -> bool:
        return self.flight is None and not self.held


@dataclass(frozen=True, slots=True)
class Slot:
    name: str
    time: datetime
    grid_time: datetime | None
    """Which of the plan's evenly spaced times it uses up. That is its own time, unless a flight kept its time
    through a change of rates; and none, if more flights are frozen than the new rate allows."""
    ownership: Ownership | None = None
    fca: str = ""
    """Empty where the program has only one."""

    @property
    def point(self) -> Point:
        return self.time, self.fca

    @property
    def route(self) -> Route | None:
        return self.ownership.route if self.ownership else None

    @property
    def flight(self) -> str | None:
        return self.ownership.flight if self.ownership else None


def places_of(slots: Iterable[Slot]) -> dict[str, int]:
    return {
        ownership.flight: place
        for place, slot in enumerate(slots)
        if (ownership := slot.ownership) and ownership.flight
    }


@dataclass(frozen=True)
class AllocationInForce:
    """What the latest draw gave, with every change since."""

    plan: Plan
    method: Method
    lottery: RevealedSeed
    premium_price: float
    standard_price: float = 1
    algorithm: int = 1
    """The version of the method."""
    guarantee: bool = False
    by_pairs: bool = False
    """Carriers chose their best pairs anywhere, so a revision fills slots in that way too."""
    slots: tuple[Slot, ...] = ()
    """In order of time."""
    flights: dict[str, Flight] = field(default_factory=dict)
    """Every flight covered since the draw. One that has left the list is here as cancelled, or as departed."""
    departed: tuple[str, ...] = ()
    """Flights that became exempt after the draw. They still count in the shares, as their slots do in the values."""
    accounts: dict[str, Account] = field(default_factory=dict)
    offers: tuple[OpenOffer, ...] = ()
    reasons: dict[str, str] = field(default_factory=dict)
    """For each flight, why it last changed."""
    before_cuts: dict[str, Point] = field(default_factory=dict)
    """Where `undoes_cuts`: the slot of each flight that a cut has displaced, until it is back there."""

    @property
    def undoes_cuts(self) -> bool:
        return self.by_pairs or bool(self.plan.fcas)

    @cached_property
    def place_of(self) -> dict[str, int]:
        """Where in `slots` each flight is that has one."""
        return places_of(self.slots)

    @cached_property
    def freeze(self) -> timedelta:
        return timedelta(minutes=1) * self.plan.freeze_minutes


@dataclass(frozen=True)
class LiveProgram:
    """One program, from its opening until it is cancelled or the next one opens."""

    secret: str
    """Yields the seed of the next draw."""
    preferences: dict[str, Preferences] = field(default_factory=dict)
    withdrawn: dict[str, Literal["cancelled", "rerouted"]] = field(default_factory=dict)
    deadline: DeadlineSet | None = None
    proposal: LiveAllocation | None = None
    in_force: AllocationInForce | None = None


@dataclass(frozen=True)
class Negotiation:
    demand: Demand
    program: LiveProgram | None = None
    revision: int = 0
    changed_at: dict[str, int] = field(default_factory=dict)
    """For each carrier, the revision that last changed its position."""
    history: tuple[Revision, ...] = ()

    @property
    def in_force(self) -> AllocationInForce | None:
        return self.program.in_force if self.program else None

    @property
    def now(self) -> datetime:
        """The program's clock."""
        assert self.demand.issued_at, "there is no allocation without a flight list"
        return self.demand.issued_at

    @property
    def known_flights(self) -> dict[str, Flight]:
        """Those in the list, and those that have left it since the draw."""
        return (self.in_force.flights if self.in_force else {}) | self.demand.flights

    @property
    def due_at(self) -> datetime | None:
        """When the allocation is due by the wall clock. It waits for the first flight list, too."""
        waiting = self.program and self.program.deadline
        return waiting.deadline.at if waiting and waiting.deadline and self.demand.issued_at else None

    def listed(self, plan: Plan, among: Iterable[str] | None = None) -> dict[str, Flight]:
        """The listed flights that the plan covers. Those that their carriers withdrew count as cancelled."""
        flights = self.demand.flights
        if among is not None:
            flights = {name: flights[name] for name in among if name in flights}
        withdrawn = self.program.withdrawn if self.program else {}
        covered = self.in_force.flights if self.in_force else {}
        return {
            name: flight.model_copy(update={"cancelled": True}) if name in withdrawn else flight
            for name, flight in flights.items()
            # A frozen flight stays in the allocation when the window shrinks past it.
            if plan.covers(flight) or (name in covered and not plan.covers(covered[name]))
        }


STATE = TypeAdapter(Negotiation)


class RefusalError(Exception):
    """A request cannot be granted. It changes nothing."""

    def __init__(self, kind: Literal["missing", "conflict", "too-large", "invalid"], message: str) -> None:
        super().__init__(message)
        self.kind = kind
        self.status = {"missing": 404, "conflict": 409, "too-large": 413, "invalid": 422}[kind]
