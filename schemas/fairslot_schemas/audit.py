"""What a carrier gets to check its own part of a draw."""

from pydantic import AwareDatetime

from fairslot_schemas.allocation import Method, Phase
from fairslot_schemas.base import Output
from fairslot_schemas.flights import Flight
from fairslot_schemas.positions import RevealedSeed
from fairslot_schemas.preferences import Preferences


class Ticket(Output):
    """The carrier's stretch of [0, 1) in one draw, to two places, as exact ends would give away the others' weights."""

    index: int
    """Which of the seed's numbers decided the draw, counted from 0."""
    start: float
    end: float


class OwnTurn(Output):
    phase: Phase
    ticket: Ticket | None
    """Null for a slot that no draw decided."""
    flight: str
    slot: AwareDatetime


class Transcript(Output):
    """One carrier's inputs to a draw, and the turns that it won, in order."""

    fca: str
    carrier: str
    revision: int
    method: Method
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
