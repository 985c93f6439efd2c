"""A carrier's topic over HTTP, as server-sent events."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from aiokafka import TopicPartition
from fastapi import APIRouter, Header, Request
from fastapi.responses import StreamingResponse
from starlette.exceptions import HTTPException

from fairslot.errors import UnavailableError
from fairslot.pipeline.broker import reader
from fairslot.pipeline.patience import TRANSIENT
from fairslot_preference_collector.context import Collector, Here, OwnCarrier
from fairslot_preference_collector.door import authenticate
from fairslot_preference_collector.gateway import KAFKA_SECONDS
from fairslot_schemas import topics

router = APIRouter(tags=["carrier"])
MOST_STREAMS = 50
"""For each carrier, on each collector. A stream has a Kafka connection of its own."""


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


@router.get("/events", response_class=EventStream)
async def follow_events(
    carrier: OwnCarrier, here: Here, request: Request, last_event_id: Annotated[int, Header(ge=-1, lt=2**62)] = -1
) -> EventStream:
    """Every `Position` on the carrier's topic, from the first or from after `Last-Event-ID`, and all to come."""
    if here.streams[carrier] >= MOST_STREAMS:
        raise HTTPException(429, f"a carrier has at most {MOST_STREAMS} open streams", {"Retry-After": "1"})
    await here.gateway.flight_list_ends()  # Finds out that Kafka is away while we can still say so.
    async with asyncio.timeout(2 * KAFKA_SECONDS):
        await here.gateway.broker.create_topics([topics.assignments(carrier)])
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return EventStream(_events(here, request, carrier, last_event_id + 1), headers=headers)


async def _events(here: Collector, request: Request, carrier: str, offset: int) -> AsyncIterator[bytes]:
    place = TopicPartition(topics.assignments(carrier), 0)
    here.streams[carrier] += 1
    try:
        async with reader(here.settings) as consumer:
            consumer.assign([place])
            consumer.seek(place, offset)
            while not here.stopping.is_set():
                records = (await consumer.getmany(timeout_ms=1_000)).get(place, ())
                await authenticate(here, request.headers)
                yield b"".join(b"id: %d\ndata: %s\n\n" % (each.offset, each.value) for each in records) or b":\n"
    except (HTTPException, UnavailableError, *TRANSIENT):
        return  # The token is void now, or a server is away. The client is told which when it connects again.
    finally:
        here.streams[carrier] -= 1
