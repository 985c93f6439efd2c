"""A carrier's topic over HTTP, as server-sent events."""

from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Annotated

from aiokafka import TopicPartition
from fastapi import APIRouter, Header, Request
from fastapi.responses import StreamingResponse
from starlette.exceptions import HTTPException
from starlette.types import Receive, Scope, Send

from fairslot.errors import UnavailableError
from fairslot.pipeline.patience import TRANSIENT
from fairslot.pipeline.reading import reader
from fairslot_preference_collector.admission import authenticate
from fairslot_preference_collector.collector import Collector
from fairslot_preference_collector.context import Here, OwnCarrier
from fairslot_preference_collector.gateway import Gateway
from fairslot_schemas import topics

router = APIRouter(tags=["carrier"])
MOST_STREAMS = 50
"""For each carrier, on each collector. A stream has a Kafka connection of its own."""


class EventStream(StreamingResponse):
    media_type = "text/event-stream"
    on_close: Callable[[], None]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            self.on_close()


@router.get("/events", response_class=EventStream)
async def follow_events(
    carrier: OwnCarrier, here: Here, request: Request, last_event_id: Annotated[int, Header(ge=-1, lt=2**62)] = -1
) -> EventStream:
    """Every `Position` on the carrier's topic, from the first or from after `Last-Event-ID`, and all to come."""
    if here.streams[carrier] >= MOST_STREAMS:
        raise HTTPException(429, f"a carrier has at most {MOST_STREAMS} open streams", {"Retry-After": "1"})
    gateway = here.gateway
    await gateway.flight_list_ends()  # Finds out that Kafka is away while we can still say so.
    await gateway.create_topic(carrier)
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    stream = EventStream(_events(here, gateway, request, carrier, last_event_id + 1), headers=headers)
    # Counted while the carrier's other requests still wait their turn, so that no burst of them passes the limit.
    here.streams[carrier] += 1
    stream.on_close = lambda: here.streams.subtract([carrier])
    return stream


async def _events(
    here: Collector, gateway: Gateway, request: Request, carrier: str, offset: int
) -> AsyncIterator[bytes]:
    place = TopicPartition(topics.assignments(carrier), 0)
    # The token is void now, or a server is away. The client is told which when it connects again.
    with suppress(HTTPException, UnavailableError, *TRANSIENT):
        async with reader(here.settings) as consumer:
            consumer.assign([place])
            consumer.seek(place, offset)
            while not gateway.refusal:
                records = (await consumer.getmany(timeout_ms=1_000)).get(place, ())
                await authenticate(here, request.headers)
                events = (b"id: %d\ndata: %s\n\n" % (each.offset, each.value) for each in records if each.value)
                yield b"".join(events) or b":\n"
