"""What the manager and the carriers ask of a live program."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fairslot_schemas.allocation import DEFAULT_METHOD, Method
from fairslot_schemas.base import MAX_FLIGHTS, FcaName, Input, Name, Seed, Time, added
from fairslot_schemas.flights import require_distinct
from fairslot_schemas.preferences import Preferences
from fairslot_schemas.scenario import PremiumPrice, Program

SlotName = Field(min_length=1, max_length=120)


class Plan(Program):
    """The terms of a live program. A change to them moves nobody until the next allocation."""

    premium_price: PremiumPrice = 2
    freeze_minutes: float = Field(default=45, ge=0, le=1_440)
    """A flight keeps its slot once its controlled departure is this near."""

    @model_validator(mode="after")
    def _fits_the_pipeline(self) -> Self:
        if max(map(max, self.rates_by_fca.values())) > 3_600 or sum(self.hourly_rates) > MAX_FLIGHTS:
            raise ValueError(f"a live program has at most 3,600 slots an hour, and {MAX_FLIGHTS:,} in all")
        return self


class Trigger(Input):
    """Allocate: by a draw the first time, and from then on by a revision of the allocation in force."""

    redraw: bool = False
    """Draw again in place of a revision. Only frozen flights keep their slots."""
    seed: Seed | None = None
    """For a draw: stands in for the committed seed, and is marked as supplied. A revision draws nothing."""
    method: Method = DEFAULT_METHOD
    """For a draw."""
    guarantee: bool = added(False)
    """For a draw: give each carrier the floor of its quota, as far as any allocation could."""


class Deadline(Trigger):
    """A trigger that waits. Submissions that come at or after its time do not count in that allocation."""

    at: Time
    """By the wall clock."""


class DraftPlan(Input):
    """A plan to try, and how to allocate under it."""

    plan: Plan
    trigger: Trigger = Trigger()


class CarrierRequest(Input):
    revision: int | None = Field(default=None, ge=0)
    """The revision of the position that this was decided on. If that has changed since, the answer is 409."""


class Withdrawal(CarrierRequest):
    """Take a flight out of the FCA. The carrier keeps the flight's slot and its claim."""

    flight: Name
    kind: Literal["cancelled", "rerouted"] = "cancelled"
    hold_slot: bool = False


class Hold(CarrierRequest):
    """Keep an open slot out of compression, or release it again."""

    slot_name: str = SlotName
    held: bool = True


class Move(Input):
    flight: Name
    slot_name: str | None = SlotName
    """One of the carrier's own slots, or null to leave the flight without one."""


class Substitution(CarrierRequest):
    """Rearrange a carrier's flights among its own slots. It applies whole or not at all."""

    moves: tuple[Move, ...] = Field(min_length=1, max_length=MAX_FLIGHTS, fail_fast=True)

    @model_validator(mode="after")
    def _moves_each_flight_once(self) -> Self:
        require_distinct(move.flight for move in self.moves)
        return self


class Later(Input):
    flight: Name
    latest: Time
    """The latest slot that the flight would move to."""


class Earlier(Input):
    flight: Name
    latest: Time | None = None
    """The trade is only worth it if the flight gets this slot or an earlier one. By default any gain is."""
    earliest: Time | None = None


class Offer(CarrierRequest):
    """One flight may move later, if another moves earlier."""

    later: Later
    earlier: Earlier
    post: bool = added(False)
    """Show it to the carriers that could complete it, as slot times with no carrier, flight or cost."""

    @model_validator(mode="after")
    def _names_two_flights(self) -> Self:
        require_distinct([self.later.flight, self.earlier.flight])
        return self


class Acceptance(CarrierRequest):
    """Complete a posted offer, by swapping two slots with its maker."""

    offer: Name
    later: Name
    """The flight that moves down, into the slot that the offer `leaves`."""
    earlier: Name
    """The flight that moves up, into the slot that the offer `gives`."""

    @model_validator(mode="after")
    def _names_two_flights(self) -> Self:
        require_distinct([self.later, self.earlier])
        return self


class TrialMove(Input):
    flight: Name
    slot: Time | None
    """Any time, whoever has it; or null for no slot."""
    fca: FcaName | None = None
    """In a program over several. By default it is that of the flight's slot, or else of its filed route."""


class Trial(Input):
    """Moves to put a price on. Nothing is moved."""

    moves: tuple[TrialMove, ...] = Field(default=(), max_length=MAX_FLIGHTS, fail_fast=True)
    costs: Preferences | None = None
    """In place of the carrier's submission."""

    @model_validator(mode="after")
    def _moves_each_flight_once(self) -> Self:
        require_distinct(move.flight for move in self.moves)
        return self
