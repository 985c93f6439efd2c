"""Two things that aiokafka does and has no setting for, mended on import for fairslot's topics alone.

It lets the broker create any topic that it asks after. And it raises at a batch that it cannot decode, at every
fetch, before its caller can step over it. The fixes replace its own parts, as Faust's consumer is out of reach.
"""

import mmap
import struct
from collections.abc import Iterator
from typing import Any

import cramjam
from aiokafka.consumer import fetcher
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.default_records import _DefaultRecordBatchPy, _DefaultRecordPy
from aiokafka.record.memory_records import MemoryRecords

from fairslot_schemas import topics

UNREADABLE = "fairslot-unreadable"
"""The header of a record that stands in for one that could not be decoded. Its value is the cause."""
MAX_BATCH_BYTES = 128 * 2**20
"""Once decompressed. The broker limits only the compressed size, and a few kilobytes can hold gigabytes."""
FETCH_BYTES = 16 * 2**20
"""Once a fetch has unpacked to this much, its other batches are left, to be fetched again."""

_OURS = "fairslot."
_FRAME = struct.Struct(">qi")
_BOUNDLESS_CODECS: dict[int, Any] = {1: cramjam.gzip, 3: cramjam.lz4, 4: cramjam.zstd}


def _build_metadata_request(request: Any, version: Any, build: Any = MetadataRequest.build) -> Any:
    if any(name.startswith(_OURS) for name in request._topics or ()):
        request._allow_auto_topic_creation = False
    return build(request, version)


class _Fetched:
    """Stands in for the batches of one fetch, and keeps their bytes."""

    def __init__(self, data: bytes) -> None:
        self._batches, self._rest = MemoryRecords(data), memoryview(data)
        self.size_in_bytes = self._batches.size_in_bytes
        self.topic, self.unpacked = "", 0

    def has_next(self) -> bool:
        return self.unpacked < FETCH_BYTES and bool(self._batches.has_next())

    def next_batch(self) -> Any:
        batch, size = self._batches.next_batch(), _FRAME.size + _FRAME.unpack_from(self._rest)[1]
        raw, self._rest = self._rest[:size], self._rest[size:]
        return _Batch(batch, raw, self) if self.topic.startswith(_OURS) else batch


class _PartitionRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    def __init__(self, place: Any, records: _Fetched, *more: Any) -> None:
        records.topic = place.topic
        super().__init__(place, records, *more)


class _Batch:
    def __init__(self, batch: Any, raw: memoryview, fetch: _Fetched) -> None:
        self._batch, self._raw, self._fetch = batch, raw, fetch
        # On the log a transaction's marker comes as a stray record, so that any gap in the offsets is a loss.
        self.is_control_batch = batch.is_control_batch and fetch.topic != topics.PROGRAM_LOG

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __next__(self) -> Any:
        return next(self._batch)

    def __iter__(self) -> Iterator[Any]:
        try:
            self._require_room()
            try:
                return iter(list(self._batch))
            except UnicodeDecodeError:
                return iter(list(self._with_any_header_names()))
        except Exception as error:
            return self._stand_ins(f"the record's batch cannot be decoded: {error}")

    def _require_room(self) -> None:
        if codec := _BOUNDLESS_CODECS.get(getattr(self._batch, "compression_type", 0)):
            try:
                with mmap.mmap(-1, MAX_BATCH_BYTES) as room:  # It takes memory only as it is written to.
                    self._fetch.unpacked += codec.decompress_into(
                        self._raw[_DefaultRecordBatchPy.HEADER_STRUCT.size :], room
                    )
            except cramjam.DecompressionError as error:
                raise ValueError(f"it is damaged, or unpacks to over {MAX_BATCH_BYTES:,} bytes ({error})") from None

    def _with_any_header_names(self) -> Any:
        batch = iter(_DefaultRecordBatchPy(self._raw))
        batch._buffer = _LenientBytes(batch._buffer)
        return batch

    def _stand_ins(self, cause: str) -> Iterator[Any]:
        """The first has the batch's bytes."""
        batch = _DefaultRecordBatchPy(self._raw)
        for offset in range(batch.base_offset, batch.next_offset):
            value = bytes(self._raw) if offset == batch.base_offset else None
            yield _DefaultRecordPy(offset, batch.max_timestamp, 1, None, value, [(UNREADABLE, cause.encode())])


class _LenientBytes(bytearray):
    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return type(self)(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


MetadataRequest.build = _build_metadata_request
fetcher.MemoryRecords, fetcher.PartitionRecords = _Fetched, _PartitionRecords
