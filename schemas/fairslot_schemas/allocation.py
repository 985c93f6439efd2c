"""The result of an allocation."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, WithJsonSchema

from fairslot_schemas.base import Name, Output, added

Method = Annotated[Name, WithJsonSchema({"type": "string"})]
"""The name of one of fairslot's methods, or of one that a package adds."""
DEFAULT_METHOD = "dp-pra"

Phase = Literal[
    "exempt", "premium", "fraction", "standard", "leftover", "schedule", "draft", "guarantee", "option", "placed"
]


class Shares(Output):
    """Each flight's probability of a slot under PRA, and their sum for each carrier."""

    flights: dict[str, float]
    carriers: dict[str, float]


class Assignment(Output):
    flight: str
    carrier: str
    slot: AwareDatetime
    phase: Phase
    """The step in which the carrier came by the slot."""
    slot_name: str
    """The FAA's form: the FCA, the day, hour and minute, and a letter."""
    delay: float
    """Minutes from the `entry` of the flight's route to the slot, which it spends on the ground."""
    controlled_departure: AwareDatetime | None = None
    """The scheduled departure plus the delay (CTD or EDCT), where the departure is known."""
    fca: str | None = added()
    """Of the slot, in a program over several."""
    route: str | None = added()
    """The option that the flight takes, where its options differ in more than cost or there are several FCAs."""


class Account(Output):
    """What a carrier is owed and what it holds."""

    fair_share: float
    slots: int
    """Every slot that it holds, the exempt ones too."""
    value: float
    """Premium slots at the premium price, exempt ones at nothing, and the rest at the standard price."""
    premium_slots: int = 0
    quota: float | None = None
    """The standard slots that the draw owed it, after the premium ones."""
    shortfall: str | None = None
    """Why the draw gave it less than its quota."""


class Allocation(Output):
    method: Method
    algorithm: int
    """The version of the method. One version gives one result for the same inputs and seed."""
    guarantee: bool = added(False)
    """The draw gave each carrier the floor of its quota, as far as any allocation could."""
    seed: int
    premium_price: float
    standard_price: float
    assignments: tuple[Assignment, ...]
    """In order of slot."""
    unassigned: tuple[str, ...]
    """Flights that want a slot and have none."""
    cancelled: tuple[str, ...] = ()
    carriers: dict[str, Account]
