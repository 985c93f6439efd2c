"""A partition's checkpoints, on a topic of their own, so that no recovery reads the whole log.

A checkpoint is a set of named entries. What has changed since the one before is appended in pages, and then a manifest
that lists all the pages that make up the whole. Once most of those are outdated, all entries are written anew, under
the same keys, and compaction removes the old pages.

A checkpoint only saves time. One that is missing, damaged or of another log is passed over, and the log is folded.
"""

import hashlib
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import aclosing
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import Message
from fairslot.pipeline.patience import SetupError
from fairslot.pipeline.reading import read
from fairslot.pipeline.store import FORMAT
from fairslot.pipeline.telemetry import log
from fairslot.pipeline.topic_settings import CHECKPOINTS_PREFIX
from fairslot_schemas import topics

PAGE_BYTES = 2**19
_MANIFEST = b"manifest"
_LENGTHS = struct.Struct(">II")


class Place(NamedTuple):
    """How far a fold has come on a partition of the log."""

    offset: int = 0
    """Of the next record."""
    last_record: str = ""
    """The digest of the one before, by which a log that has lost its end and grown again is told from this one."""


class Manifest(BaseModel):
    format: int
    place: Place
    pages: list[tuple[int, int]]
    """Each one's offset and CRC-32."""


def digest(value: bytes | None) -> str:
    return hashlib.sha256(value or b"").hexdigest()


class Checkpoints:
    def __init__(self, broker: Broker, service: str, partition: int) -> None:
        self._broker, self._topic, self._partition = broker, CHECKPOINTS_PREFIX + service, partition
        self._entries: Mapping[str, bytes] = {}
        self._pages: list[tuple[int, int]] = []
        self._bytes = 0

    async def load(self) -> tuple[Place, Mapping[str, bytes]]:
        """The latest checkpoint's place and entries; the start and none, if there is none to use."""
        if refused := await self._broker.create_topics([self._topic]):
            log.warning("no checkpoints, so every start reads the whole log", cause=str(refused[self._topic]))
            return Place(), {}
        had, has = (len(self._broker.partitions(topic)) for topic in (self._topic, topics.PROGRAM_LOG))
        if had != has:
            raise SetupError(
                f"{topics.PROGRAM_LOG} has {has} partitions and {self._topic} has {had}. If the log has gained some, "
                "its FCAs have lost their history: start over as docs/failures.md says. If not, delete the other topic"
            )
        # The last record is a page only if its writer died before the manifest.
        manifest = await self._manifest(-1) or await self._manifest(0)
        if manifest is None or manifest.format != FORMAT:
            return Place(), {}
        if not await self.is_on_the_log(manifest.place) or (stream := await self._read(manifest.pages)) is None:
            log.warning("the checkpoint is damaged, or does not fit the log", partition=self._partition)
            return Place(), {}
        self._entries = {name: entry for name, entry in dict(_decode(stream)).items() if entry}
        self._pages, self._bytes = manifest.pages, len(stream)
        return manifest.place, self._entries

    async def _records(self, topic: str, start: int, stop: int | None = None) -> dict[int, bytes]:
        async with aclosing(read(self._broker.settings, topic, self._partition, start, stop)) as records:
            return {record.offset: record.value or b"" async for record in records}

    async def _manifest(self, start: int) -> Manifest | None:
        last = b""
        async with aclosing(read(self._broker.settings, self._topic, self._partition, start)) as records:
            async for record in records:
                last = record.value if record.key == _MANIFEST else last
        try:
            return Manifest.model_validate_json(last or b"")
        except ValidationError:
            return None

    async def is_on_the_log(self, place: Place) -> bool:
        if not place.offset:
            return True
        found = await self._records(topics.PROGRAM_LOG, place.offset - 1, place.offset)
        return list(map(digest, found.values())) == [place.last_record]

    async def _read(self, pages: list[tuple[int, int]]) -> bytes | None:
        found = await self._records(self._topic, pages[0][0], pages[-1][0] + 1) if pages else {}
        if all(offset in found and zlib.crc32(found[offset]) == crc for offset, crc in pages):
            return b"".join(found[offset] for offset, _ in pages)
        return None

    async def write(self, place: Place, entries: Mapping[str, bytes]) -> None:
        size = sum(len(name) + len(entry) + _LENGTHS.size for name, entry in entries.items())
        worn = self._bytes > 2 * size + PAGE_BYTES or len(self._pages) > 2 * size // PAGE_BYTES + 200
        before, pages, written = ({}, [], 0) if worn else (self._entries, self._pages, self._bytes)
        # If this fails halfway, compaction may yet remove pages of the last one, so the next begins anew.
        self._entries, self._pages, self._bytes = {}, [], 0

        changed = {name: entry for name, entry in entries.items() if before.get(name) != entry}
        stream = b"".join(_encode(changed | dict.fromkeys(before.keys() - entries.keys(), b"")))
        for start in range(0, len(stream), PAGE_BYTES):
            page = stream[start : start + PAGE_BYTES]
            pages.append((await self._append(b"%d" % len(pages), page), zlib.crc32(page)))
        manifest = Manifest(format=FORMAT, place=place, pages=pages)
        await self._append(_MANIFEST, manifest.model_dump_json().encode())
        self._entries, self._pages, self._bytes = entries, pages, written + len(stream)

    async def _append(self, key: bytes, value: bytes) -> int:
        return (await self._broker.publish([Message(self._topic, key, value, partition=self._partition)]))[0]


def _encode(entries: Mapping[str, bytes]) -> Iterator[bytes]:
    """An empty entry removes the one of its name."""
    for name, entry in entries.items():
        yield from (_LENGTHS.pack(len(name.encode()), len(entry)), name.encode(), entry)


def _decode(stream: bytes) -> Iterator[tuple[str, bytes]]:
    end = 0
    while end < len(stream):
        name_length, length = _LENGTHS.unpack_from(stream, end)
        middle = (start := end + _LENGTHS.size) + name_length
        yield stream[start:middle].decode(), stream[middle : (end := middle + length)]
