"""For commands that talk to Kafka itself."""

import asyncio
import logging
import sys
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, TypeVar

from fairslot.errors import InputError, UnavailableError
from fairslot.settings import Settings

if TYPE_CHECKING:
    from fairslot.pipeline.broker import Broker

T = TypeVar("T")


def with_broker(settings: Settings, job: Callable[["Broker"], Awaitable[T]]) -> T:
    import structlog
    from aiokafka.errors import KafkaError

    from fairslot.pipeline.broker import Broker, RefusedRecordError
    from fairslot.pipeline.patience import in_words

    async def run() -> T:
        broker = await Broker.connect(settings, to_serve=False)
        try:
            return await job(broker)
        finally:
            await broker.close()

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # The one message below says it all.
    structlog.configure(logger_factory=structlog.PrintLoggerFactory(sys.stderr))  # Standard output is the command's.
    try:
        return asyncio.run(run())
    except RefusedRecordError as error:
        raise InputError(str(error)) from error
    except (KafkaError, TimeoutError) as error:
        raise UnavailableError(f"Kafka at {settings.kafka} failed: {in_words(error)}") from error
