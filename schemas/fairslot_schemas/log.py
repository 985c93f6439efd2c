"""The events on `fairslot.program-log`: every input to every decision, in one order for each FCA.

An event says what was asked. Whether that is granted follows from the events before it.
"""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field, TypeAdapter

from fairslot_schemas.base import MAX_RECORD_BYTES, Output, added
from fairslot_schemas.flights import Flight
from fairslot_schemas.preferences import Preferences
from fairslot_schemas.requests import Acceptance, Deadline, Hold, Offer, Plan, Substitution, Trigger, Withdrawal


class Event(Output):
    version: Literal[1, 2] = 2
    """Names the rules that decide this event, so that an old log gives today what it gave then."""
    id: str
    """The same for an event that is sent again, which then changes nothing."""
    fca: str
    record_bytes: int = MAX_RECORD_BYTES
    """The largest record that the broker took when this was written. The limits on a program follow from it."""


class FlightsListed(Event):
    type: Literal["flights-listed"] = "flights-listed"
    issued_at: AwareDatetime
    kind: Literal["full", "delta", "patch"]
    """A patch is a full list, given as its differences from the full list before it on the same partition."""
    flights: tuple[Flight, ...] = ()
    dropped: tuple[str, ...] = ()
    partition: int
    """The partition of `fairslot.adl` that the list came by."""
    place: tuple[int, int]
    """The offset of the record there, and the list's number within the record."""
    digest: str = ""
    """Of a delta's content, to tell a repeat from another delta issued at the same time."""


class Request(Event):
    at: AwareDatetime
    """When the request arrived, by the wall clock."""


class ProgramPlanned(Request):
    type: Literal["program-planned"] = "program-planned"
    plan: Plan
    entropy: str
    """Random bytes in hex. If this opens a program, the seeds of all its draws are made from them."""


class ProgramCancelled(Request):
    type: Literal["program-cancelled"] = "program-cancelled"
    forget_flights: bool = False


class Plugin(Output):
    """Where a method that is not fairslot's own came from. To fold the event takes that version of the method."""

    package: str
    """Its name and version."""
    version: int
    """Of the method."""


class MethodRequest(Request):
    plugin: Plugin | None = added()


class ProposalRequested(MethodRequest):
    type: Literal["proposal-requested"] = "proposal-requested"
    trigger: Trigger
    entropy: str
    """Random bytes in hex, for the seed of this proposal alone."""


class AllocationRequested(MethodRequest):
    type: Literal["allocation-requested"] = "allocation-requested"
    trigger: Trigger


class DeadlineSet(MethodRequest):
    type: Literal["deadline-set"] = "deadline-set"
    deadline: Deadline | None


class CompressionRequested(Request):
    type: Literal["compression-requested"] = "compression-requested"


class DeadlineReached(Request):
    """The allocator's own note that the time has come, for when no other request shows it."""

    type: Literal["deadline-reached"] = "deadline-reached"


class MethodTried(Request):
    """The allocator's own note of how a method from another package fared. An event that runs one waits for it.

    A failure has to be on the log, or mending the method would grant the trigger the next time that the log is folded.
    """

    type: Literal["method-tried"] = "method-tried"
    event: str
    failures: dict[str, str] = {}
    """The cause of each, by the id of the trigger's or the deadline's event."""


class MethodInstalled(Request):
    """The allocator's own note that it now has the method for which this FCA's events have been waiting."""

    type: Literal["method-installed"] = "method-installed"


class CarrierEvent(Request):
    carrier: str
    token: str | None = None
    """The id of the token that it came with. An event of version 1 has none."""


class PreferencesSubmitted(CarrierEvent):
    type: Literal["preferences-submitted"] = "preferences-submitted"
    preferences: Preferences


class FlightWithdrawn(CarrierEvent):
    type: Literal["flight-withdrawn"] = "flight-withdrawn"
    request: Withdrawal


class HoldSet(CarrierEvent):
    type: Literal["hold-set"] = "hold-set"
    request: Hold


class SubstitutionSubmitted(CarrierEvent):
    type: Literal["substitution-submitted"] = "substitution-submitted"
    request: Substitution


class TradeOffered(CarrierEvent):
    type: Literal["trade-offered"] = "trade-offered"
    request: Offer


class OfferAccepted(CarrierEvent):
    type: Literal["offer-accepted"] = "offer-accepted"
    request: Acceptance


class OfferRetracted(CarrierEvent):
    type: Literal["offer-retracted"] = "offer-retracted"
    offer: str


ACCESS = "/access"
"""Stands for the FCA in events about tokens. No real FCA has a slash in its name."""


class TokenIssued(Request):
    """The manager gave out a token. Its id is the start of this event's."""

    type: Literal["token-issued"] = "token-issued"
    subject: str
    expires_at: AwareDatetime

    @property
    def token(self) -> str:
        return self.id[:12]


class TokensRevoked(Request):
    """Every token that the subject was given before this event is void."""

    type: Literal["tokens-revoked"] = "tokens-revoked"
    subject: str


PositionRequest = FlightWithdrawn | HoldSet | SubstitutionSubmitted | TradeOffered | OfferAccepted | OfferRetracted
ProgramEvent = (
    FlightsListed
    | ProgramPlanned
    | ProgramCancelled
    | ProposalRequested
    | AllocationRequested
    | DeadlineSet
    | DeadlineReached
    | MethodTried
    | MethodInstalled
    | CompressionRequested
    | PreferencesSubmitted
    | PositionRequest
)
AccessEvent = TokenIssued | TokensRevoked
LogEvent = ProgramEvent | AccessEvent
LOG_EVENT: TypeAdapter[LogEvent] = TypeAdapter(Annotated[LogEvent, Field(discriminator="type")])
