"""What a strategy or a manager's policy may do. Most actions are the API's own requests."""

from dataclasses import dataclass

from fairslot.negotiation.dialling import Rates
from fairslot_schemas import Preferences
from fairslot_schemas.requests import Acceptance, Hold, Offer, Plan, Substitution, Trigger, Withdrawal


@dataclass(frozen=True)
class Retraction:
    """Takes back the open offer with this id."""

    offer: str


@dataclass(frozen=True)
class Dial:
    """Sets the hourly rates, counted from the window's start, and revises: `[24]`, or `{"MIDDLE": [0]}`."""

    rates: Rates


@dataclass(frozen=True)
class Compression:
    """Moves flights up into slots that would go unused."""


CarrierAction = Preferences | Substitution | Offer | Acceptance | Retraction | Withdrawal | Hold
ManagerAction = Plan | Trigger | Dial | Compression
