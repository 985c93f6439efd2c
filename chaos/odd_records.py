"""Sends records that aiokafka's producer will not make, though other clients do."""

from collections.abc import Sequence

from aiokafka import AIOKafkaClient
from aiokafka.errors import for_code
from aiokafka.partitioner import DefaultPartitioner
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from aiokafka.structs import TopicPartition

from fairslot.pipeline.reading import connection
from fairslot.settings import Settings

CODECS = (None, "gzip", "snappy", "lz4", "zstd")


class _Name(bytes):
    """Passes for a header's name, whether or not it is text."""

    def encode(self, *_: object) -> bytes:
        return self


async def send_raw(
    settings: Settings,
    topic: str,
    key: bytes | None,
    value: bytes | None,
    headers: Sequence[tuple[bytes, bytes | None]] = (),
    compression: str | None = None,
) -> tuple[int, int]:
    """Returns the record's partition and offset."""
    batch = _DefaultRecordBatchBuilderPy(2, CODECS.index(compression), 0, -1, -1, -1, 0)
    batch.append(0, None, key, value, [(_Name(name), content) for name, content in headers])
    client = AIOKafkaClient(**connection(settings))
    try:
        await client.bootstrap()
        partitions = sorted(await client._wait_on_metadata(topic))
        partition = DefaultPartitioner()(key, partitions, partitions)
        request = ProduceRequest(
            transactional_id=None,
            required_acks=-1,
            timeout=5_000,
            topics=[(topic, [(partition, bytes(batch.build()))])],
        )
        answer = await client.send(client.cluster.leader_for_partition(TopicPartition(topic, partition)), request)
    finally:
        await client.close()
    _, code, offset, *_ = answer.topics[0][1][0]
    if code:
        raise for_code(code)
    return partition, offset
