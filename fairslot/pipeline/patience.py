"""Waiting out an outage of Kafka or Redis, for a bounded time."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from aiokafka.errors import KafkaError
from redis import RedisError

from fairslot.errors import UnavailableError
from fairslot.pipeline.telemetry import OUTAGE, log

T = TypeVar("T")

TRANSIENT = (KafkaError, RedisError, OSError)
"""Faults of the servers, always worth another try. A fault in a record never is."""
KAFKA_SECONDS = 3
"""A broker that is silent for this long counts as away."""
PATIENCE_SECONDS = 60


def waiting() -> bool:
    """Whether anything in this process is waiting out an outage."""
    return any(sample.value for metric in OUTAGE.collect() for sample in metric.samples)


async def patiently(what: str, attempt: Callable[[], Awaitable[T]]) -> T:
    """Tries until it works. After a minute of failures it gives up, so that the process ends and is restarted."""
    try:
        return await attempt()
    except TRANSIENT as error:
        fault: Exception = error
    log.warning("outage", cannot=what, cause=repr(fault))
    clock = asyncio.get_running_loop().time
    give_up_at = clock() + PATIENCE_SECONDS
    with OUTAGE.track_inprogress():
        while clock() < give_up_at:
            await asyncio.sleep(0.25)
            try:
                result = await attempt()
            except TRANSIENT as error:
                fault = error
            else:
                log.info("outage over", can=what)
                return result
    raise UnavailableError(f"could not {what} for {PATIENCE_SECONDS} seconds: {fault!r}")
