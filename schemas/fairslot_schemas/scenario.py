"""Everything that one allocation is computed from."""

from collections.abc import Collection, Mapping
from datetime import timedelta
from typing import Annotated, Self

from pydantic import Field, model_validator
from pydantic.config import JsonDict

from fairslot_schemas.base import FcaName, Input, Name, Point, Time, added
from fairslot_schemas.flights import Flight, require_distinct
from fairslot_schemas.preferences import Preferences

MAX_SLOTS = 200_000
PremiumPrice = Annotated[float, Field(gt=1, le=1e6)]


Rates = tuple[Annotated[int, Field(ge=0, le=MAX_SLOTS)], ...]
MAX_FCAS = 20
_ONLY_NAMES: JsonDict = {"additionalProperties": False}
"""pydantic's schema would allow anything under a key that is no name."""


class Geography(Input):
    """What a map of the program needs. No allocation depends on it."""

    fcas: dict[FcaName, tuple[tuple[Point, ...], ...]] = Field(max_length=MAX_FCAS, json_schema_extra=_ONLY_NAMES)
    """The lines of each FCA. A polygon's are its rings, which end where they begin."""
    airports: dict[Name, Point] = Field(default={}, max_length=1_000, json_schema_extra=_ONLY_NAMES)
    """By the codes in the flights' `origin` and `destination`."""

    @model_validator(mode="after")
    def _is_small(self) -> Self:
        if sum(len(line) + 1 for lines in self.fcas.values() for line in lines) > 2_000:
            raise ValueError("the FCAs have more than 2,000 points in all; simplify them")
        return self


class Program(Input):
    """A window, which includes its start and excludes its end, and the capacity in it of one FCA or of several."""

    start: Time
    end: Time
    rates: Rates = added((), max_length=1_000)
    """Slots in each hour from the start. The last rate repeats, and 0 closes an hour."""
    fcas: dict[FcaName, Annotated[Rates, Field(min_length=1, max_length=1_000)]] = added(
        {}, max_length=MAX_FCAS, json_schema_extra=_ONLY_NAMES
    )
    """In place of `rates`: the rates of each FCA, whose slots are named after it."""
    geography: Geography | None = added()

    @model_validator(mode="after")
    def _is_a_window(self) -> Self:
        if bool(self.rates) == bool(self.fcas):
            raise ValueError("give either `rates`, like [30], or `fcas` with the rates of each")
        if self.end <= self.start:
            raise ValueError("`end` must be after `start`")
        # A slot's name gives only the day of the month.
        if self.end - self.start > timedelta(days=28):
            raise ValueError("a program lasts at most 28 days")
        if sum(self.hourly_rates) > MAX_SLOTS:
            raise ValueError(f"these rates make more than {MAX_SLOTS:,} slots")
        return self

    @property
    def rates_by_fca(self) -> dict[str, Rates]:
        """In order of name. The one FCA of a program with `rates` has the empty name."""
        return dict(sorted(self.fcas.items())) or {"": self.rates}

    def hourly_rates_at(self, fca: str) -> list[int]:
        """One rate for each hour that the window reaches into."""
        hours, rates = -((self.start - self.end) // timedelta(hours=1)), self.fcas[fca] if fca else self.rates
        return [rates[min(hour, len(rates) - 1)] for hour in range(hours)]

    @property
    def hourly_rates(self) -> list[int]:
        """Of all the FCAs together."""
        return [sum(rates) for rates in zip(*map(self.hourly_rates_at, self.rates_by_fca), strict=True)]

    def covers(self, flight: Flight) -> bool:
        return self.start <= flight.entry < self.end and (not self.fcas or flight.fca in self.fcas)


class Scenario(Input):
    """Flights, slots (as a `program` or as a list) and the carriers' preferences."""

    fca: FcaName = "FCA"
    """Names the program, and its slots unless it has several FCAs."""
    flights: tuple[Flight, ...]
    program: Program | None = None
    slots: tuple[Time, ...] | None = Field(default=None, max_length=MAX_SLOTS)
    premium_price: PremiumPrice = 2
    preferences: dict[Name, Preferences] = {}
    slots_by_fca: dict[FcaName, Annotated[tuple[Time, ...], Field(max_length=MAX_SLOTS)]] = added(
        {}, max_length=MAX_FCAS, json_schema_extra=_ONLY_NAMES
    )
    """In place of `slots`, for several FCAs."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.program is not None) + (self.slots is not None) + bool(self.slots_by_fca) != 1:
            raise ValueError("give either `program` or `slots`")
        require_distinct(flight.id for flight in self.flights)
        flights = {flight.id: flight for flight in self.flights}
        fcas = self.fcas
        for flight in self.flights if fcas else ():
            if flight.fca not in fcas:
                named = f"is filed through {flight.fca!r}, which is not" if flight.fca else "needs an `fca`,"
                raise ValueError(f"flight {flight.id!r} {named} one of {', '.join(fcas)}")
        carriers = {flight.carrier for flight in self.flights}
        for carrier, preferences in self.preferences.items():
            if fault := submission_fault(carrier, preferences, flights, fcas or [self.fca]):
                raise ValueError(f"preferences.{carrier}: {fault}")
            if carrier not in carriers:
                raise ValueError(f"preferences.{carrier}: that carrier has no flights")
        return self

    @property
    def fcas(self) -> list[str]:
        """Their names in order, or none if there is only the one that names the program."""
        return sorted(self.program.fcas if self.program else self.slots_by_fca)

    @property
    def covered(self) -> list[Flight]:
        """The flights that the program covers."""
        if self.program is None:
            return list(self.flights)
        start, end, fcas = self.program.start, self.program.end, self.program.fcas
        return [flight for flight in self.flights if start <= flight.entry < end and (not fcas or flight.fca in fcas)]


def submission_fault(carrier: str, given: Preferences, flights: Mapping[str, Flight], fcas: Collection[str]) -> str:
    """What in a submission does not fit these flights and FCAs; empty if all does."""
    if fault := misnamed_flights(carrier, given.flights, flights):
        return fault
    for routes in given.routes:
        departure = flights[routes.flight].departure
        for option in routes.options:
            if option.fca and option.fca not in fcas:
                fault = f"crosses {option.fca!r}, which is not one of {', '.join(sorted(fcas))}"
            elif option.entry and departure and option.entry < departure:
                fault = f"would enter at {option.entry:%FT%TZ}, before it departs at {departure:%FT%TZ}"
            if fault:
                return f"for flight {routes.flight!r}, option {option.route!r:.60} {fault}"
    return ""


def misnamed_flights(carrier: str, named: list[str], flights: Mapping[str, Flight]) -> str:
    """Says which of the named flights are unknown or another carrier's; empty if none is."""
    faults = [
        f"flight {flight!r} " + ("belongs to another carrier" if flight in flights else "is not in the list")
        for flight in named
        if flight not in flights or flights[flight].carrier != carrier
    ]
    return "; ".join(faults[:20]) + (f"; and {len(faults) - 20} more" if len(faults) > 20 else "")
