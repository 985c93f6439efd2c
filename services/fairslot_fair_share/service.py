"""Folds the flights and the plan, and keeps the shares of the newest of each."""

from collections.abc import Mapping
from typing import get_args

from pydantic import TypeAdapter

from fairslot.allocator import fair_shares
from fairslot.negotiation.demand import Demand, observe
from fairslot.pipeline.messages import Received, event_type
from fairslot.pipeline.service import Effects, Service, log_event
from fairslot.pipeline.store import FAIR_SHARE
from fairslot_schemas import log, topics
from fairslot_schemas.views import LiveShares

_CARRIERS_EVENTS = {
    event_type(model.model_fields["type"].default).encode()
    for model in get_args(log.ProgramEvent)
    if issubclass(model, log.CarrierEvent)
}
"""None bears on the shares, and a submission takes long to parse."""


def step(demands: Mapping[str, Demand], received: Received) -> Effects[Demand]:
    if received.kind in _CARRIERS_EVENTS or isinstance(
        event := log_event(received), log.AccessEvent | log.CarrierEvent
    ):
        return Effects()
    demand = observe(demands.get(event.fca) or Demand(event.fca), event)
    return Effects({event.fca: demand} if demand else {})


def views(before: Demand | None, demand: Demand) -> dict[str, bytes | None]:
    if before and (before.flights is demand.flights, before.plan, before.issued_at) == (
        True,
        demand.plan,
        demand.issued_at,
    ):
        return {}
    scenario = demand.scenario()
    shares = scenario and LiveShares.model_construct(**dict(fair_shares(scenario)), issued_at=demand.issued_at)
    return {f"shares:{demand.fca}": shares.model_dump_json().encode() if shares else None}


SERVICE = Service(FAIR_SHARE, topics.PROGRAM_LOG, 8002, step, TypeAdapter(Demand), views)
