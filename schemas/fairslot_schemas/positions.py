"""What a live program publishes: each carrier's position, and the record of each revision."""

from typing import Literal

from pydantic import AwareDatetime

from fairslot_schemas.allocation import Account, Allocation, Assignment, Phase
from fairslot_schemas.base import Output, added
from fairslot_schemas.requests import Earlier, Later
from fairslot_schemas.scenario import Scenario

Reason = Literal[
    "proposal",
    "allocation",
    "revision",
    "redraw",
    "compression",
    "cancellation",
    "flight-list",
    "withdrawal",
    "hold",
    "substitution",
    "offer",
    "trade",
]


class Change(Output):
    """What happened to one flight."""

    flight: str
    carrier: str
    before: AwareDatetime | None
    after: AwareDatetime | None
    reason: str
    fca_before: str | None = added()
    fca_after: str | None = added()
    route_before: str | None = added()
    route_after: str | None = added()


class OpenSlot(Output):
    """A slot that a carrier owns and has no flight in."""

    slot_name: str
    slot: AwareDatetime
    held: bool
    fca: str | None = added()


class OpenOffer(Output):
    id: str
    carrier: str
    later: Later
    earlier: Earlier
    posted: bool = added(False)


class RevealedSeed(Output):
    """The seed of a draw. `commitment` is the SHA-256 of the text `<seed>:<salt>`, and was public before."""

    seed: int
    supplied: bool
    """The manager chose the seed, so there is no commitment to it."""
    salt: str | None = None
    commitment: str | None = None


class LiveAllocation(Allocation):
    """The allocation in force, or a proposed one."""

    fca: str
    revision: int
    issued_at: AwareDatetime | None
    """Of the flight list in force. This is the program's clock."""
    lottery: RevealedSeed


class Position(Output):
    """One carrier's whole position in a program, and nothing of anyone else's."""

    version: Literal[1] = 1
    fca: str
    carrier: str
    revision: int
    """Rises with each change on the FCA, across programs. An event that is sent again has the same one."""
    reason: Reason | None = None
    issued_at: AwareDatetime | None = None
    assignments: tuple[Assignment, ...] = ()
    unassigned: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()
    late: tuple[str, ...] = ()
    """Flights that can no longer make their slots. The next revision or compression takes them out."""
    frozen: tuple[str, ...] = ()
    """Flights that have departed or are about to. Nothing moves them."""
    open_slots: tuple[OpenSlot, ...] = ()
    offers: tuple[OpenOffer, ...] = ()
    routes: dict[str, str] = {}
    """For flights submitted with route options, the route that goes with the slot or the lack of one."""
    account: Account | None = None
    changes: tuple[Change, ...] = ()
    lottery: RevealedSeed | None = None
    commitment: str | None = None
    """To the seed of the next draw."""
    proposal: LiveAllocation | None = None
    """The carrier's part of a proposal. It binds nobody."""


class Turn(Output):
    phase: Phase
    flight: str
    slot: AwareDatetime
    fca: str | None = added()


class Shift(Output):
    """The floor guarantee gave a flight a slot, moved it, or took its slot away."""

    flight: str
    before: AwareDatetime | None
    after: AwareDatetime | None
    fca_before: str | None = added()
    fca_after: str | None = added()


class Draw(Output):
    """All that is needed to run a draw again."""

    inputs: Scenario
    shares: dict[str, float] | None = None
    """In a redraw: what each carrier was still owed, in place of the shares that `inputs` give."""
    turns: tuple[Turn, ...]
    """The slots in the order that they were given."""
    shifts: tuple[Shift, ...] = added(())
    """What the floor guarantee changed, before the turns of the leftover step."""


class Revision(Output):
    """A line of a program's history."""

    revision: int
    reason: Reason
    at: AwareDatetime | None
    """By the wall clock; null for a change that a flight list made."""
    issued_at: AwareDatetime | None
    changed_flights: int


class Record(Revision):
    """A revision in full, as kept on `fairslot.records`. Carriers may not read that topic."""

    version: Literal[1] = 1
    fca: str
    cause: str
    """The id of the event on the program log."""
    changes: tuple[Change, ...]
    allocation: LiveAllocation | None = None
    """For the manager's actions."""
    draw: Draw | None = None
    abridged: bool = False
    """It was too large for the broker, so it has no changes, allocation or draw. The log gives them."""

    def abridge(self) -> "Record":
        return self.model_copy(update={"changes": (), "allocation": None, "draw": None, "abridged": True})
