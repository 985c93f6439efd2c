"""Everything that one allocation is computed from."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Annotated, Self

from pydantic import Field, model_validator

from fairslot_schemas.base import FcaName, Input, Name, Time
from fairslot_schemas.flights import Flight, require_distinct
from fairslot_schemas.preferences import Preferences

MAX_SLOTS = 200_000
PremiumPrice = Annotated[float, Field(gt=1, le=1e6)]


class Program(Input):
    """A window, which includes its start and excludes its end, and the FCA's capacity in it."""

    start: Time
    end: Time
    rates: tuple[Annotated[int, Field(ge=0, le=MAX_SLOTS)], ...] = Field(min_length=1, max_length=1_000)
    """Slots in each hour from the start. The last rate repeats, and 0 closes an hour."""

    @model_validator(mode="after")
    def _is_a_window(self) -> Self:
        if self.end <= self.start:
            raise ValueError("`end` must be after `start`")
        # A slot's name gives only the day of the month.
        if self.end - self.start > timedelta(days=28):
            raise ValueError("a program lasts at most 28 days")
        if sum(self.hourly_rates) > MAX_SLOTS:
            raise ValueError(f"these rates make more than {MAX_SLOTS:,} slots")
        return self

    @property
    def hourly_rates(self) -> list[int]:
        """One rate for each hour that the window reaches into."""
        hours = -((self.start - self.end) // timedelta(hours=1))
        return [self.rates[min(hour, len(self.rates) - 1)] for hour in range(hours)]

    def covers(self, flight: Flight) -> bool:
        return self.start <= flight.entry < self.end


class Scenario(Input):
    """Flights, slots (as a `program` or as a list) and the carriers' preferences."""

    fca: FcaName = "FCA"
    """Slots are named after it."""
    flights: tuple[Flight, ...]
    program: Program | None = None
    slots: tuple[Time, ...] | None = Field(default=None, max_length=MAX_SLOTS)
    premium_price: PremiumPrice = 2
    preferences: dict[Name, Preferences] = {}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.program is None) == (self.slots is None):
            raise ValueError("give either `program` or `slots`")
        require_distinct(flight.id for flight in self.flights)
        flights = {flight.id: flight for flight in self.flights}
        carriers = {flight.carrier for flight in self.flights}
        for carrier, preferences in self.preferences.items():
            if fault := misnamed_flights(carrier, preferences.flights, flights):
                raise ValueError(f"preferences.{carrier}: {fault}")
            if carrier not in carriers:
                raise ValueError(f"preferences.{carrier}: that carrier has no flights")
        return self

    @property
    def covered(self) -> list[Flight]:
        """The flights that the program covers."""
        if self.program is None:
            return list(self.flights)
        start, end = self.program.start, self.program.end
        return [flight for flight in self.flights if start <= flight.entry < end]


def misnamed_flights(carrier: str, named: list[str], flights: Mapping[str, Flight]) -> str:
    """Says which of the named flights are unknown or another carrier's; empty if none is."""
    faults = [
        f"flight {flight!r} " + ("belongs to another carrier" if flight in flights else "is not in the list")
        for flight in named
        if flight not in flights or flights[flight].carrier != carrier
    ]
    return "; ".join(faults[:20]) + (f"; and {len(faults) - 20} more" if len(faults) > 20 else "")
