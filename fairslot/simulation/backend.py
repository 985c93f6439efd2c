"""What a day is played against: one program, in this process or on a live stack."""

from collections.abc import Mapping
from typing import Protocol

from fairslot.negotiation.valuation import Valuation
from fairslot.simulation.actions import CarrierAction, ManagerAction
from fairslot_schemas import FlightList, Preferences
from fairslot_schemas.positions import LiveAllocation, Position
from fairslot_schemas.views import Deal, FlightStatus, ProgramStatus


class CarrierBackend(Protocol):
    """All that one carrier's token allows. A refusal is an `InputError`."""

    def status(self, carrier: str | None = None) -> ProgramStatus: ...

    def flights(self, carrier: str | None = None) -> list[FlightStatus]: ...

    def share(self, carrier: str) -> float: ...

    def position(self, carrier: str) -> Position: ...

    def market(self, carrier: str, valuation: Valuation) -> list[Deal]: ...

    def act(self, carrier: str, action: CarrierAction) -> None: ...


class Backend(CarrierBackend, Protocol):
    def publish(self, listed: FlightList, *, wait: bool) -> None:
        """With `wait`, it returns only when the allocator has the list."""

    def allocation(self) -> LiveAllocation | None: ...

    def manage(self, action: ManagerAction) -> None: ...

    def submit(self, submissions: Mapping[str, Preferences]) -> None:
        """In any order."""
