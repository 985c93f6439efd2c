"""The part of an FCA's state that shares depend on: its flights and its plan. Both folds keep it."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from fairslot_schemas import Flight, Scenario
from fairslot_schemas.log import CarrierEvent, FlightsListed, ProgramCancelled, ProgramEvent, ProgramPlanned
from fairslot_schemas.requests import Plan

REMEMBERED_REQUESTS = 1_000
"""How many of each sender's latest requests are known again when they are retried."""


@dataclass(frozen=True)
class Feed:
    """What last came by one partition of `fairslot.adl`."""

    place: tuple[int, int] = (-1, 0)
    flights: dict[str, Flight] = field(default_factory=dict)
    """The last full list, even if it was too old to use: the next patch builds on it."""


@dataclass(frozen=True)
class Demand:
    fca: str
    issued_at: datetime | None = None
    flights: dict[str, Flight] = field(default_factory=dict)
    plan: Plan | None = None
    feeds: dict[int, Feed] = field(default_factory=dict)
    deltas: tuple[str, ...] = ()
    """The digests of the deltas issued at `issued_at`. SWIM sends several in one second."""
    requests: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The ids of the latest requests by carrier, the manager's under the empty name."""

    def scenario(self) -> Scenario | None:
        if self.plan is None:
            return None
        return Scenario.model_construct(
            fca=self.fca, flights=tuple(self.flights.values()), program=self.plan, premium_price=self.plan.premium_price
        )


def observe(demand: Demand, event: ProgramEvent) -> Demand | None:
    """The demand after the event, or None if the event is a repeat."""
    if isinstance(event, FlightsListed):
        return _receive(demand, event)

    sender = event.carrier if isinstance(event, CarrierEvent) else ""
    seen = demand.requests.get(sender, ())
    if event.id in seen:
        return None
    demand = replace(demand, requests=demand.requests | {sender: (*seen, event.id)[-REMEMBERED_REQUESTS:]})
    match event:
        case ProgramPlanned():
            return replace(demand, plan=event.plan)
        case ProgramCancelled(forget_flights=True):
            return replace(demand, plan=None, issued_at=None, flights={}, deltas=())
        case ProgramCancelled():
            return replace(demand, plan=None)
    return demand


def _receive(demand: Demand, listed: FlightsListed) -> Demand | None:
    feed = demand.feeds.get(listed.partition, Feed())
    if listed.place <= feed.place:
        return None
    base = {"full": {}, "patch": feed.flights, "delta": demand.flights}[listed.kind]
    flights = base | {flight.id: flight for flight in listed.flights}
    for name in listed.dropped:
        flights.pop(name, None)

    is_delta = listed.kind == "delta"
    feed = Feed(listed.place, feed.flights if is_delta else flights)
    demand = replace(demand, feeds=demand.feeds | {listed.partition: feed})
    if demand.issued_at is None or listed.issued_at > demand.issued_at:
        return replace(demand, issued_at=listed.issued_at, flights=flights, deltas=(listed.digest,) if is_delta else ())
    if is_delta and listed.issued_at == demand.issued_at and listed.digest not in demand.deltas:
        return replace(demand, flights=flights, deltas=(*demand.deltas, listed.digest))
    return demand
