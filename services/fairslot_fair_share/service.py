"""Folds the flights and the plan, and recomputes the shares on every change of either."""

from collections.abc import Mapping

from pydantic import TypeAdapter

from fairslot.allocation import fair_shares
from fairslot.negotiation.demand import Demand, observe
from fairslot.pipeline.messages import Received
from fairslot.pipeline.service import Effects, Service, log_event
from fairslot.pipeline.store import FAIR_SHARE
from fairslot_schemas import topics
from fairslot_schemas.log import AccessEvent
from fairslot_schemas.views import LiveShares


def step(demands: Mapping[str, Demand], received: Received) -> Effects[Demand]:
    event = log_event(received)
    before = demands.get(event.fca) or Demand(event.fca)
    if isinstance(event, AccessEvent) or (demand := observe(before, event)) is None:
        return Effects()
    if demand.flights is before.flights and demand.plan is before.plan:
        return Effects({event.fca: demand})

    view = b""
    if scenario := demand.scenario():
        view = (
            LiveShares.model_construct(**dict(fair_shares(scenario)), issued_at=demand.issued_at)
            .model_dump_json()
            .encode()
        )
    return Effects({event.fca: demand}, views={f"shares:{event.fca}": view})


SERVICE = Service(FAIR_SHARE, topics.PROGRAM_LOG, 8002, step, TypeAdapter(Demand))
