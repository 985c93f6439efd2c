"""The two ways to follow a carrier's topic. Both begin at its start, and go on where they were after a break."""

import asyncio
from collections.abc import AsyncGenerator

import httpx
from httpx_sse import aconnect_sse

from fairslot.client.connection import cause, is_passing, refusal
from fairslot.errors import UnavailableError
from fairslot.settings import Settings
from fairslot_schemas import topics


async def over_http(http: httpx.AsyncClient, patience: float) -> AsyncGenerator[str | bytes]:
    clock, last = asyncio.get_running_loop().time, "-1"
    heard_at = clock()
    while True:
        connected, fault = False, "the stream ended"
        try:
            # The server sends a comment every second, so a long silence is a broken connection.
            async with aconnect_sse(http, "GET", "events", headers={"Last-Event-ID": last}, timeout=15) as source:
                if connected := source.response.is_success:
                    async for event in source.aiter_sse():
                        if event.data:
                            last = event.id
                            yield event.data
                else:
                    await source.response.aread()
                    if not is_passing(source.response):
                        raise refusal(source.response)
                    fault = cause(source.response)
        except httpx.TransportError as error:
            fault = repr(error)
        if connected:
            heard_at = clock()
        elif clock() - heard_at >= patience:
            raise UnavailableError(f"cannot follow the events at {http.base_url}: {fault}")
        await asyncio.sleep(0.25)


async def over_kafka(servers: str, carrier: str) -> AsyncGenerator[str | bytes]:
    """Credentials come from the settings FAIRSLOT_KAFKA_*."""
    from aiokafka.errors import KafkaError, UnknownTopicOrPartitionError

    from fairslot.pipeline.reading import reader

    settings, topic = Settings.load().model_copy(update={"kafka": servers}), topics.assignments(carrier)
    while True:
        try:
            async with reader(settings, topic) as consumer:
                async for record in consumer:
                    yield record.value
        except UnknownTopicOrPartitionError:
            continue  # It is made with the carrier's first program, and aiokafka has waited some seconds for it.
        except KafkaError as error:
            raise UnavailableError(f"cannot read {topic} at {servers}: {error!r}") from error
