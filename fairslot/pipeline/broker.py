"""Writing to Kafka, with every setting that matters for not losing a record made in one place."""

import asyncio
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AsyncExitStack
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition, errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.partitioner import DefaultPartitioner
from aiokafka.protocol.metadata import MetadataRequest

from fairslot.errors import InputError
from fairslot.pipeline import topic_settings
from fairslot.pipeline.messages import Message
from fairslot.pipeline.patience import SetupError, in_words
from fairslot.pipeline.reading import connection, locate, stop_client
from fairslot.pipeline.telemetry import log
from fairslot.pipeline.topic_settings import CHECKPOINTS_PREFIX, PARTITIONED
from fairslot.settings import Settings
from fairslot_schemas import topics

_SHARED = (*PARTITIONED, topics.DEAD_LETTERS)
_TOO_LARGE = (errors.MessageSizeTooLargeError, errors.RecordListTooLargeError)
_NEVER_PASSING = (
    *_TOO_LARGE,
    errors.InvalidConfigurationError,
    errors.InvalidTopicError,
    errors.PolicyViolationError,
    errors.TopicAuthorizationFailedError,
)


class RefusedRecordError(Exception):
    """The broker will never take these messages as it is set up, so to wait would only hold everyone up."""

    def __init__(self, messages: Sequence[Message], topic: str, error: Exception) -> None:
        super().__init__(f"the broker refuses a record for {topic}: {in_words(error)}")
        self.messages, self.too_large = messages, isinstance(error, _TOO_LARGE)


class Broker:
    """A connection that writes, and makes the topics that it writes to."""

    def __init__(self, settings: Settings, cluster_id: str, addresses: set[str]) -> None:
        self.settings, self.cluster_id, self._addresses = settings, cluster_id, addresses
        self._admin = AIOKafkaAdminClient(**connection(settings))
        self._producer = self._new_producer()
        self._spoiled: AIOKafkaProducer | None = None
        self._watcher = AIOKafkaConsumer(**connection(settings), enable_auto_commit=False)
        self._partitions: dict[str, list[int]] = {}
        self._exits = AsyncExitStack()

    @classmethod
    async def connect(cls, settings: Settings, *, to_serve: bool = True) -> "Broker":
        """A service makes the topics that all share, and checks those that it finds. A command only looks."""
        broker = cls(settings, *await locate(settings))
        async with AsyncExitStack() as exits:
            exits.push_async_callback(broker._admin.close)
            exits.push_async_callback(stop_client, broker._watcher)
            exits.push_async_callback(lambda: stop_client(broker._producer))
            for client in (broker._admin, broker._producer, broker._watcher):
                await client.start()
            await (broker._prepare() if to_serve else broker._find())
            await broker.require_same_cluster()
            broker._exits = exits.pop_all()
        return broker

    async def close(self) -> None:
        await self._exits.aclose()

    # Topics.

    async def _prepare(self) -> None:
        await self._check(name for name in await self.existing_topics() if name.startswith(topics.ASSIGNMENTS_PREFIX))
        if refused := await self.create_topics(_SHARED):
            hint = "check the ACLs, FAIRSLOT_MAX_RECORD_BYTES and FAIRSLOT_PARTITIONS"
            raise SetupError(f"{in_words(next(iter(refused.values())))}; {hint}")
        await self.require_whole_log()

    async def _find(self) -> None:
        if not (existing := await self.existing_topics()) & set(_SHARED):
            raise InputError(f"the broker at {self.settings.kafka} shows no topic of fairslot's; check FAIRSLOT_KAFKA")
        await self._learn_partitions(sorted(existing.intersection(_SHARED)))

    async def create_topics(self, names: Iterable[str]) -> dict[str, Exception]:
        """Makes those that do not exist, and returns when all can be written to but those refused, which it gives."""
        refused: dict[str, Exception] = {}
        if not (new := set(names) - self._partitions.keys()):
            return refused
        existing = new & await self.existing_topics()
        if missing := sorted(new - existing):
            answer = await self._admin.create_topics([self._topic(name) for name in missing])
            for name, code, message in answer.topic_errors:
                error = errors.for_code(code)(f"cannot create {name}: {message}")
                if isinstance(error, _NEVER_PASSING):
                    refused[name] = error
                elif isinstance(error, errors.InvalidReplicationFactorError):
                    raise type(error)(f"{error.args[0]} Check FAIRSLOT_REPLICATION_FACTOR, if no broker is away.")
                elif code and not isinstance(error, errors.TopicAlreadyExistsError):
                    raise error
        await self._check(existing)
        await self._learn_partitions(sorted(new - refused.keys()))
        return refused

    def _topic(self, name: str) -> NewTopic:
        count = self.settings.partitions if name in PARTITIONED else 1
        if name.startswith(CHECKPOINTS_PREFIX):
            count = len(self._partitions[topics.PROGRAM_LOG])
        config = topic_settings.wanted(name, self.settings)
        return NewTopic(name, count, self.settings.replication_factor, topic_configs=config)

    async def _learn_partitions(self, names: Sequence[str]) -> None:
        found = await asyncio.gather(*map(self._producer.partitions_for, names))
        self._partitions |= {name: sorted(partitions) for name, partitions in zip(names, found, strict=True)}

    async def _check(self, names: Iterable[str]) -> None:
        keys = dict.fromkeys(topic_settings.CHECKED)
        resources = [ConfigResource(ConfigResourceType.TOPIC, name, keys) for name in sorted(names)]
        vital, unseen = [], []
        for answer in await self._admin.describe_configs(resources):
            for code, _, _, name, entries in answer.resources:
                if errors.for_code(code) is errors.TopicAuthorizationFailedError:
                    unseen.append(name)
                elif found := topic_settings.complaint(name, {key: value for key, value, *_ in entries}, self.settings):
                    vital.append(found[0]) if found[1] else log.warning(found[0])
        if unseen:
            log.warning("topics' settings go unchecked without the right DescribeConfigs", topics=unseen[:10])
        if vital:
            raise SetupError("; ".join(vital))

    async def replace_deleted_topics(self) -> None:
        """A carrier's. The producer would wait for it for ever, and hold everyone up."""
        shown = self._producer.client.cluster.topics()
        if gone := [name for name in self._partitions.keys() - shown if name.startswith(topics.ASSIGNMENTS_PREFIX)]:
            self._partitions = {name: known for name, known in self._partitions.items() if name not in gone}
            await self.create_topics(gone)

    async def existing_topics(self) -> set[str]:
        return set(await self._admin.list_topics())

    def partitions(self, topic: str) -> list[int]:
        return self._partitions[topic]

    def partition_of(self, fca: str, topic: str = topics.PROGRAM_LOG) -> int:
        partitions = self._partitions[topic]
        return int(DefaultPartitioner()(fca.encode(), partitions, partitions))

    # Writing.

    def _new_producer(self) -> AIOKafkaProducer:
        size = self.settings.max_record_bytes
        return AIOKafkaProducer(**connection(self.settings), enable_idempotence=True, acks="all", max_request_size=size)

    async def _renew_producer(self) -> None:
        """A batch that fails has used up its sequence numbers, and the broker then refuses every later one."""
        spare = self._new_producer()
        try:
            await spare.start()
            if self._producer is self._spoiled:
                self._producer, spare = spare, self._producer
        finally:
            await stop_client(spare)

    async def publish(self, messages: Sequence[Message]) -> list[int]:
        """Returns their offsets when the broker has every one. After an error, it may have any of them."""
        refused = await self.create_topics(message.topic for message in messages)
        _refuse(
            {message: fault for message in messages if (fault := refused.get(message.topic) or self._excess(message))}
        )
        return [offset for portion in self._portions(messages) for offset in await self._send(portion)]

    def _excess(self, message: Message) -> Exception | None:
        if message.size <= (limit := topic_settings.record_bytes(message.topic, self.settings)):
            return None
        error: Exception = errors.MessageSizeTooLargeError(f"it has {message.size:,} bytes; the limit is {limit:,}")
        return error

    def _portions(self, messages: Sequence[Message]) -> Iterator[Sequence[Message]]:
        """aiokafka puts all that is waiting in one request, and a broker hangs up on one that is too large."""
        first = size = 0
        for at, message in enumerate(messages):
            if (size := size + message.size) > self.settings.max_record_bytes:
                yield messages[first:at]
                first, size = at, message.size
        yield messages[first:]

    async def _send(self, messages: Sequence[Message]) -> list[int]:
        if self._producer is self._spoiled:
            await self._renew_producer()
        producer = self._producer
        try:
            sent = [
                await producer.send(m.topic, m.value, m.key, _partition(m), headers=list(m.headers)) for m in messages
            ]
            # A caller's timeout must not cancel the producer's own futures.
            results: list[Any] = await asyncio.shield(asyncio.gather(*sent, return_exceptions=True))
        except errors.KafkaError:
            self._spoiled = producer
            raise
        if faults := {m: result for m, result in zip(messages, results, strict=True) if isinstance(result, Exception)}:
            self._spoiled = producer
            _refuse({message: fault for message, fault in faults.items() if _never_passes(message, fault)})
            raise next(iter(faults.values()))
        return [result.offset for result in results]

    # Watching.

    async def end_offsets(self, topic: str) -> list[int]:
        places = self._places(topic)
        ends = await self._watcher.end_offsets(places)
        return [ends[place] for place in places]

    def _places(self, topic: str) -> list[TopicPartition]:
        return [TopicPartition(topic, partition) for partition in self._partitions[topic]]

    async def committed(self, group: str, topic: str, partition: int) -> int:
        place = TopicPartition(topic, partition)
        offsets = await self._admin.list_consumer_group_offsets(group, partitions=[place])
        return max(int(offsets[place].offset), 0) if place in offsets else 0

    async def require_whole_log(self) -> None:
        for place, first in (await self._watcher.beginning_offsets(self._places(topics.PROGRAM_LOG))).items():
            if first:
                raise gap_in_the_log(place.partition, 0, first)

    async def is_replaced(self) -> bool:
        """Whether another cluster now answers in this one's place."""
        metadata = await self._admin._send_request(MetadataRequest([]))
        return bool(metadata.cluster_id != self.cluster_id)

    async def require_same_cluster(self) -> None:
        """aiokafka retries in silence, so what one cluster began to answer, its replacement may have finished."""
        if await self.is_replaced():
            raise errors.KafkaConnectionError("the cluster was replaced while fairslot was connecting to it")

    async def has_moved(self) -> bool:
        """Whether the settings now lead to other brokers. aiokafka only ever tries those that it knows."""
        cluster_id, addresses = await locate(self.settings)
        return cluster_id != self.cluster_id or addresses.isdisjoint(self._addresses)


def gap_in_the_log(partition: int, first: int, stop: int) -> SetupError:
    return SetupError(
        f"partition {partition} of {topics.PROGRAM_LOG} has lost its records {first} to {stop - 1}, most likely to "
        "retention or compaction. Decisions and revocations are missing, so fairslot will not serve from it: restore "
        "the topic, or start over as docs/failures.md says"
    )


def _partition(message: Message) -> int | None:
    return 0 if message.partition is None and message.topic not in PARTITIONED else message.partition


def _never_passes(message: Message, fault: Exception) -> bool:
    # A missing right to a topic that all share is a wrong setting. To pass over it would lose every record.
    is_for_all = isinstance(fault, errors.TopicAuthorizationFailedError) and message.topic in _SHARED
    return isinstance(fault, _NEVER_PASSING) and not is_for_all


def _refuse(faults: Mapping[Message, Exception]) -> None:
    for message, fault in faults.items():
        raise RefusedRecordError(list(faults), message.topic, fault)
