"""Writes an FCA's whole history from the broker, a record at a time."""

import asyncio
import hashlib
from collections.abc import AsyncIterator
from contextlib import aclosing
from math import inf
from typing import IO, TypeVar

from pydantic import TypeAdapter, ValidationError

from fairslot.audit.history import as_line, header
from fairslot.errors import InputError, UnavailableError
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.reading import read
from fairslot.pipeline.service import group_of
from fairslot.pipeline.store import ALLOCATOR
from fairslot.pipeline.tokens import subject_of
from fairslot_schemas import log, topics
from fairslot_schemas.positions import Position, Record

T = TypeVar("T")
_RECORD, _POSITION = TypeAdapter(Record), TypeAdapter(Position)


async def export(broker: Broker, fca: str, stream: IO[bytes]) -> None:
    """The program may be going on, so all that comes of events after the log's present end is left out."""
    writer = _Writer(broker, fca, stream)
    causes, carriers = await writer.events()
    await writer.access(carriers)
    await writer.positions(carriers, await writer.records(causes))


class _Writer:
    def __init__(self, broker: Broker, fca: str, stream: IO[bytes]) -> None:
        self._broker, self._fca, self._stream = broker, fca, stream
        self._written: set[bytes] = set()

    async def events(self) -> tuple[set[str], set[str]]:
        """Returns their ids, and the carriers that they name."""
        partition = self._broker.partition_of(self._fca)
        end = (await self._broker.end_offsets(topics.PROGRAM_LOG))[partition]
        await _wait_for_allocator(self._broker, partition, end)
        ids: set[str] = set()
        carriers: set[str] = set()
        async for raw, event in self._read(topics.PROGRAM_LOG, partition, self._fca, log.LOG_EVENT, end):
            if not ids:
                self._put(header(self._fca))
            self._write(b"event", raw)
            ids.add(event.id)
            if isinstance(event, log.FlightsListed):
                carriers.update(flight.carrier for flight in event.flights)
            elif isinstance(event, log.CarrierEvent):
                carriers.add(event.carrier)
        if not ids:
            raise InputError(f"the log has nothing for the FCA {self._fca!r}")
        return ids, carriers

    async def access(self, carriers: set[str]) -> None:
        partition, subjects = self._broker.partition_of(log.ACCESS), set(map(subject_of, carriers))
        async for raw, event in self._read(topics.PROGRAM_LOG, partition, log.ACCESS, log.LOG_EVENT):
            if isinstance(event, log.AccessEvent) and event.subject in subjects:
                self._write_once(b"event", raw)

    async def records(self, causes: set[str]) -> int:
        """Returns the last revision that these events caused."""
        place = (topics.RECORDS, self._broker.partition_of(self._fca, topics.RECORDS), self._fca, _RECORD)
        last, first_uncaused = 0, inf
        async for raw, record in self._read(*place):
            if record.cause in causes:
                last = max(last, record.revision)
                self._write_once(b"record", raw)
            else:
                first_uncaused = min(first_uncaused, record.revision)
        if first_uncaused <= last:  # No later event explains it, so `verify` must see it.
            async for raw, record in self._read(*place):
                if record.revision <= last:
                    self._write_once(b"record", raw)
        return last

    async def positions(self, carriers: set[str], last: int) -> None:
        existing = sorted(set(map(topics.assignments, carriers)) & await self._broker.existing_topics())
        await self._broker.create_topics(existing)  # Which only learns their partitions.
        for topic in existing:
            for partition in self._broker.partitions(topic):
                async for raw, position in self._read(topic, partition, self._fca, _POSITION):
                    if position.revision <= last:
                        self._write_once(b"position", raw)

    async def _read(
        self, topic: str, partition: int, key: str, model: TypeAdapter[T], stop: int | None = None
    ) -> AsyncIterator[tuple[bytes, T]]:
        async with aclosing(read(self._broker.settings, topic, partition, stop=stop)) as records:
            async for record in records:
                if record.key == key.encode():
                    try:
                        parsed = model.validate_json(record.value or b"")
                    except ValidationError:  # A stray, which has had no effect.
                        continue
                    yield record.value, parsed

    def _write(self, kind: bytes, raw: bytes) -> None:
        self._put(as_line(kind, raw))

    def _put(self, line: bytes) -> None:
        try:
            self._stream.write(line)
            self._stream.flush()
        except OSError as error:
            raise UnavailableError(f"no room for the history ({error.strerror}); set TMPDIR to a larger disk") from None

    def _write_once(self, kind: bytes, raw: bytes) -> None:
        if (digest := hashlib.sha256(raw).digest()) not in self._written:
            self._written.add(digest)
            self._write(kind, raw)


async def _wait_for_allocator(broker: Broker, partition: int, end: int) -> None:
    for _ in range(300):
        if await broker.committed(group_of(ALLOCATOR), topics.PROGRAM_LOG, partition) >= end:
            return
        await asyncio.sleep(0.1)
    raise UnavailableError("the allocator has not decided all of the log; start it, and export again")
