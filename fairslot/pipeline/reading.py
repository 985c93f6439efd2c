"""Connecting to Kafka, and reading from it outside any group."""

import asyncio
import ssl
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import asynccontextmanager, closing
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.errors import KafkaConnectionError, KafkaError
from aiokafka.protocol.metadata import MetadataRequest

from fairslot.errors import InputError
from fairslot.pipeline.aiokafka_fixes import UNREADABLE
from fairslot.pipeline.messages import Received
from fairslot.settings import Settings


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


async def locate(settings: Settings) -> tuple[str, set[str]]:
    """The cluster's id and its brokers' addresses. Unlike a client's start, it raises the cause of a failure."""
    options = connection(settings)
    try:
        hosts = collect_hosts(options.pop("bootstrap_servers"))
    except ValueError:
        raise InputError("FAIRSLOT_KAFKA must be like host:9092, or several with commas between") from None
    for host, port, _ in hosts:
        try:
            with closing(await create_conn(host, port, **options)) as first:
                metadata = await first.send(MetadataRequest([]))
            return metadata.cluster_id, {f"{host}:{port}" for _, host, port, *_ in metadata.brokers}
        except KafkaError as error:
            fault = error
        except OSError as error:
            fault = KafkaConnectionError(f"{host}:{port}: {error or 'no answer'}")
    raise fault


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
        await stop_client(consumer)


async def stop_client(client: AIOKafkaConsumer | AIOKafkaProducer) -> None:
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


def as_received(record: Any, settings: Settings) -> Received:
    """From aiokafka's record or from Faust's."""
    headers = dict(record.headers or ())
    kind, fault = (headers.get(name) or b"" for name in ("ce_type", UNREADABLE))
    place = record.topic, record.partition, record.offset
    return Received(*place, record.key, record.value, settings.max_record_bytes, kind, fault.decode(errors="replace"))
