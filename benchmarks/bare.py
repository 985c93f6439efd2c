"""The pipeline's baselines: the same hops with aiokafka and redis-py alone. Each hop runs as a process of its own."""

import asyncio
import json
import sys
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from redis.asyncio import Redis

from fairslot.pipeline.reading import connection
from fairslot.settings import Settings

TRIGGERS, LISTS, RELAYED = "bare.triggers", "bare.lists", "bare.relayed"
SOURCES = {"fan-out": TRIGGERS, "relay": LISTS, "store": RELAYED}


async def hop(role: str, payloads: dict[str, bytes]) -> None:
    settings = Settings.load()
    redis = Redis.from_url(settings.require("redis"))
    async with (
        AIOKafkaProducer(**connection(settings), enable_idempotence=True) as producer,
        AIOKafkaConsumer(SOURCES[role], **connection(settings), auto_offset_reset="earliest") as consumer,
    ):
        async for record in consumer:
            parsed = json.loads(record.value)
            if role == "fan-out":
                await asyncio.gather(
                    *[await producer.send(topic, value, record.key) for topic, value in payloads.items()]
                )
            elif role == "relay":
                await producer.send_and_wait(RELAYED, record.value, record.key)
            else:
                await redis.mset({"bare:list": record.value, "bare:issued_at": parsed["issued_at"]})


if __name__ == "__main__":
    given = json.loads(Path(sys.argv[2]).read_text()) if sys.argv[2:] else {}
    asyncio.run(hop(sys.argv[1], {topic: text.encode() for topic, text in given.items()}))
