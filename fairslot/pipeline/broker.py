"""Kafka, with every setting that matters for not losing a record made in one place."""

import asyncio
import ssl
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code
from aiokafka.partitioner import DefaultPartitioner

from fairslot.pipeline.messages import MAX_INPUT_BYTES, MAX_RECORD_BYTES, Message
from fairslot.settings import Settings
from fairslot_schemas import topics

_PARTITIONED = (topics.ADL, topics.PROGRAM_LOG, topics.RECORDS)


def tls_context(settings: Settings) -> ssl.SSLContext | None:
    return ssl.create_default_context(cafile=settings.kafka_ca_file) if "SSL" in settings.kafka_protocol else None


def connection(settings: Settings) -> dict[str, Any]:
    """The arguments that connect any aiokafka client."""
    return {
        "bootstrap_servers": settings.require("kafka"),
        "security_protocol": settings.kafka_protocol,
        "ssl_context": tls_context(settings),
        "sasl_mechanism": settings.kafka_mechanism,
        "sasl_plain_username": settings.kafka_username,
        "sasl_plain_password": settings.kafka_password and settings.kafka_password.get_secret_value(),
        "request_timeout_ms": 10_000,
    }


@asynccontextmanager
async def reader(settings: Settings, *topic: str) -> AsyncIterator[AIOKafkaConsumer]:
    """A consumer that is in no group, and so commits nothing."""
    consumer = AIOKafkaConsumer(
        *topic, **connection(settings), enable_auto_commit=False, auto_offset_reset="earliest", fetch_max_wait_ms=500
    )
    try:
        await consumer.start()
        yield consumer
    finally:
        await _stop(consumer)


async def _stop(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
    """In a task of its own, as it goes badly while the broker is away: a producer waits for ever to flush."""

    async def stop() -> None:
        try:
            await client.stop()
        except asyncio.CancelledError:  # A consumer lets out that of a fetch which it cancelled, and stops halfway.
            if isinstance(client, AIOKafkaConsumer):
                await client._client.close()

    await asyncio.wait([asyncio.create_task(stop())], timeout=1)


async def read(
    settings: Settings, topic: str, partition: int, start: int = 0, stop: int | None = None
) -> AsyncGenerator[ConsumerRecord]:
    """A partition's records from `start` up to `stop` or its present end. A negative start counts from the end."""
    place = TopicPartition(topic, partition)
    async with reader(settings) as consumer:
        consumer.assign([place])
        first, end = (await consumer.beginning_offsets([place]))[place], (await consumer.end_offsets([place]))[place]
        stop = end if stop is None else min(stop, end)
        consumer.seek(place, max(start if start >= 0 else end + start, first))
        while (position := await consumer.position(place)) < stop:
            records: Sequence[ConsumerRecord] = ()
            # In short waits, as a transaction's marker moves the position and brings no record.
            async with asyncio.timeout(10):
                while not records and await consumer.position(place) == position:
                    records = (await consumer.getmany(timeout_ms=100)).get(place, ())
            for record in records:
                if record.offset < stop:
                    yield record


class Broker:
    """A connection that writes, and makes the topics that it writes to."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.cluster_id = ""
        self._admin = AIOKafkaAdminClient(**connection(settings))
        self._producer = self._new_producer()
        self._spoiled: AIOKafkaProducer | None = None
        self._watcher = AIOKafkaConsumer(**connection(settings), enable_auto_commit=False)
        self._partitions: dict[str, list[int]] = {}
        self._exits = AsyncExitStack()

    @classmethod
    async def connect(cls, settings: Settings) -> "Broker":
        broker = cls(settings)
        async with AsyncExitStack() as exits:
            exits.push_async_callback(broker._admin.close)
            exits.push_async_callback(_stop, broker._watcher)
            exits.push_async_callback(lambda: _stop(broker._producer))
            for client in (broker._admin, broker._producer, broker._watcher):
                await client.start()
            broker.cluster_id = (await broker._admin.describe_cluster())["cluster_id"]
            await broker.create_topics([*_PARTITIONED, topics.DEAD_LETTERS])
            broker._exits = exits.pop_all()
        return broker

    async def close(self) -> None:
        await self._exits.aclose()

    def _new_producer(self) -> AIOKafkaProducer:
        options = connection(self.settings)
        return AIOKafkaProducer(**options, enable_idempotence=True, acks="all", max_request_size=MAX_RECORD_BYTES)

    async def _renew_producer(self) -> None:
        """A batch that fails has used up its sequence numbers, and the broker then refuses every later one."""
        spare = self._new_producer()
        try:
            await spare.start()
            if self._producer is self._spoiled:
                self._producer, spare = spare, self._producer
        finally:
            await _stop(spare)

    async def create_topics(self, names: Iterable[str]) -> None:
        """Makes those that do not exist, and returns when all can be written to."""
        if not (new := sorted(set(names) - self._partitions.keys())):
            return
        if missing := sorted(set(new) - await self.existing_topics()):
            answer = await self._admin.create_topics([self._topic(name) for name in missing])
            for name, code, message in answer.topic_errors:
                if code and for_code(code) is not TopicAlreadyExistsError:
                    raise for_code(code)(f"cannot create {name}: {message}")
        found = await asyncio.gather(*map(self._producer.partitions_for, new))
        self._partitions |= {name: sorted(partitions) for name, partitions in zip(new, found, strict=True)}

    def _topic(self, name: str) -> NewTopic:
        copies = self.settings.replication_factor
        config = {"max.message.bytes": MAX_RECORD_BYTES, "retention.ms": -1, "min.insync.replicas": min(copies, 2)}
        if name == topics.ADL:
            # What counts of a list is on the log within moments. Record time is the sender's, and may be any year.
            config |= {"max.message.bytes": MAX_INPUT_BYTES + 2**16, "retention.ms": 7 * 86_400_000}
        settings = {key: str(value) for key, value in config.items()} | {"message.timestamp.type": "LogAppendTime"}
        return NewTopic(name, self.settings.partitions if name in _PARTITIONED else 1, copies, topic_configs=settings)

    async def publish(self, messages: Sequence[Message]) -> None:
        """Returns when the broker has every one of them."""
        await self.create_topics(message.topic for message in messages)
        if self._producer is self._spoiled:
            await self._renew_producer()
        producer = self._producer
        try:
            sent = [await producer.send(m.topic, m.value, m.key, headers=list(m.headers)) for m in messages]
            # A caller's timeout must not cancel the producer's own futures.
            await asyncio.shield(asyncio.gather(*sent))
        except KafkaError:
            self._spoiled = producer
            raise

    async def existing_topics(self) -> set[str]:
        return set(await self._admin.list_topics())

    def partitions(self, topic: str) -> list[int]:
        return self._partitions[topic]

    def partition_of(self, fca: str, topic: str = topics.PROGRAM_LOG) -> int:
        partitions = self._partitions[topic]
        return int(DefaultPartitioner()(fca.encode(), partitions, partitions))

    async def end_offsets(self, topic: str) -> list[int]:
        places = [TopicPartition(topic, partition) for partition in self._partitions[topic]]
        ends = await self._watcher.end_offsets(places)
        return [ends[place] for place in places]

    async def committed(self, group: str, topic: str, partition: int) -> int:
        place = TopicPartition(topic, partition)
        offsets = await self._admin.list_consumer_group_offsets(group, partitions=[place])
        return max(int(offsets[place].offset), 0) if place in offsets else 0
