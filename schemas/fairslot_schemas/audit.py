"""What a carrier gets to check its own part of a draw, and how the allocation in force came about."""

from typing import Literal

from pydantic import AwareDatetime

from fairslot_schemas.allocation import Method, Phase
from fairslot_schemas.base import Output, added
from fairslot_schemas.flights import Flight
from fairslot_schemas.positions import RevealedSeed, Shift
from fairslot_schemas.preferences import Preferences
from fairslot_schemas.views import Identity, Receipt


class Ticket(Output):
    """The carrier's stretch of [0, 1) in one draw, to two places, as exact ends would give away the others' weights."""

    index: int
    """Which of the seed's numbers decided the draw, counted from 0."""
    start: float
    end: float


class OwnTurn(Output):
    phase: Phase
    ticket: Ticket | None
    """Null for a slot that no draw decided. In a draft, it is the one number that times all the carrier's turns."""
    flight: str
    slot: AwareDatetime
    fca: str | None = added()


class DrawSummary(Output):
    """A binding draw, and what became of it."""

    revision: int
    method: Method
    guarantee: bool = added(False)
    supplied: bool
    """The manager chose the seed."""
    fate: Literal["in-force", "ancestor", "discarded"]
    """An ancestor was redrawn, but frozen flights kept their slots, so the allocation in force descends from it."""
    times: int = 1
    """Above 1 when there are too many to list: this line also stands for later draws that are like it."""


class ProgramSummary(Output):
    """What the manager tried in one program."""

    id: str
    """The commitment that it opened with."""
    start: AwareDatetime
    end: AwareDatetime
    """With `start`, spans every window that its plan has had."""
    proposals: int = 0
    draws: tuple[DrawSummary, ...] = ()
    times: int = 1
    """Above 1 when there are too many to list: this line sums up that many programs."""


class Submission(Output):
    """Preferences that were accepted in a carrier's name."""

    number: int
    """Counts the carrier's submissions in the program, from 1."""
    digest: str
    token: str | None
    """The id of the token that it came with."""
    at: AwareDatetime
    revision: int
    """The FCA's revision when it came. It can count only in later ones."""
    counted_in: int | None = None
    """The first revision that used it."""
    drawn_in: int | None = None
    """The first draw that used it."""


class Activity(Output):
    """What was done in one carrier's name in a program."""

    submissions: tuple[Submission, ...] = ()
    """Oldest first. The latest is always here, and a gap in the numbers shows where others are left out."""
    unlisted_counted: int = 0
    """How many of those that are left out were used."""
    tokens: tuple[str, ...] = ()
    """The ids of the first few tokens that its granted requests came with."""


class Lineage(Output):
    """How the allocation in force came about, as far as one carrier may know."""

    program: ProgramSummary
    earlier: tuple[ProgramSummary, ...] = ()
    """Programs for some of the same hours, which were cancelled or replaced."""
    activity: Activity = Activity()
    untraced: int = 0
    """Requests that are in nobody's activity, as too many carriers made them."""


class Transcript(Output):
    """One carrier's inputs to a draw, and the turns that it won, in order."""

    fca: str
    carrier: str
    revision: int
    method: Method
    guarantee: bool = added(False)
    lottery: RevealedSeed
    share: float
    premium_price: float
    standard_price: float
    quota: float | None
    shortfall: str | None
    flights: tuple[Flight, ...]
    preferences: Preferences | None
    fraction_ticket: Ticket | None
    """In the fraction lottery, won or lost. It may run past 1 and on from 0."""
    won_fraction: bool
    turns: tuple[OwnTurn, ...]
    shifts: tuple[Shift, ...] = added(())
    """What the floor guarantee did to the carrier's flights, before the turns of the leftover step."""
    lineage: Lineage | None = None
    """As of now, whichever draw this transcript is of."""


class KeptReceipt(Output):
    """A carrier's own note of a submission. A file of receipts has one on each line."""

    format: Literal["fairslot-receipt"] = "fairslot-receipt"
    version: Literal[1] = 1
    receipt: Receipt
    preferences: Preferences
    """As they were sent."""


class Audit(Output):
    """What a carrier found, on its own machine, of the allocation in force."""

    verified: bool
    """There is no fault. There may still be remarks."""
    faults: tuple[str, ...]
    remarks: tuple[str, ...]
    """What the manager was free to do, but the carrier should know; and what could not be checked."""
    receipts: int
    """How many of the carrier's receipts were compared."""
    identity: Identity
    transcript: Transcript
    """Of the draw in force."""
