"""Flights, and the lists of them that arrive on `fairslot.adl`."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fairslot_schemas.base import MAX_FLIGHTS, FcaName, Input, Name, Time, added

Seats = Annotated[int, Field(ge=0, le=2_000)]


class Flight(Input):
    """One flight through the FCA."""

    id: Name
    carrier: Name
    entry: Time
    """The initial scheduled entry (IENTRY). It sets shares and RBS order, and delay counts from it."""
    earliest_entry: Time | None = None
    """The earliest that the flight can now enter (EENTRY). Reporting a delay here costs no share."""
    seats: Seats | None = None
    exempt: bool = False
    """Takes the first slot it can use, before anyone else, and counts in no share."""
    cancelled: bool = False
    """Takes no slot, but keeps its claim in its carrier's share."""
    callsign: Name | None = None
    origin: Name | None = None
    destination: Name | None = None
    departure: Time | None = None
    """The scheduled departure that goes with `entry`."""
    fca: FcaName | None = added()
    """In a program over several FCAs, the first that its filed route crosses, which is where `entry` is."""

    @property
    def ready(self) -> datetime:
        """The time of the earliest slot that the flight can take."""
        return self.entry if self.earliest_entry is None else max(self.entry, self.earliest_entry)


class FlightList(Input):
    """An Aggregate Demand List: every flight through an FCA, or a change to the list before."""

    version: Literal[1] = 1
    fca: FcaName
    issued_at: Time
    kind: Literal["full", "delta"] = "full"
    flights: tuple[Flight, ...] = Field(default=(), max_length=MAX_FLIGHTS, fail_fast=True)
    dropped: tuple[Name, ...] = Field(default=(), max_length=MAX_FLIGHTS, fail_fast=True)
    """The ids of flights that no longer cross the FCA."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.kind == "full" and "flights" not in self.model_fields_set:
            raise ValueError('a full list needs "flights"; send an empty list to drop every flight')
        require_distinct(flight.id for flight in self.flights)
        return self

    def applied_to(self, listed: Mapping[str, Flight]) -> dict[str, Flight]:
        """The flights by id after this list, given those before it."""
        return amended(listed if self.kind == "delta" else {}, self.flights, self.dropped)


def amended(listed: Mapping[str, Flight], flights: Iterable[Flight], dropped: Iterable[str]) -> dict[str, Flight]:
    """The flights by id, with these put in and those taken out. One that was listed before keeps its place."""
    after = {**listed, **{flight.id: flight for flight in flights}}
    for flight_id in dropped:
        after.pop(flight_id, None)
    return after


def require_distinct(flight_ids: Iterable[str]) -> None:
    seen = set()
    for flight_id in flight_ids:
        if flight_id in seen:
            raise ValueError(f"flight {flight_id!r} is listed twice")
        seen.add(flight_id)
