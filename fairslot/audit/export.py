"""An FCA's whole history as JSON lines: a header, its events, its records, and what its carriers were told."""

import asyncio
import json
from contextlib import suppress
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from fairslot.audit.verification import FORMAT, VERSION
from fairslot.errors import InputError, UnavailableError
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.reading import read
from fairslot.pipeline.store import ALLOCATOR
from fairslot_schemas import topics
from fairslot_schemas.log import LOG_EVENT, FlightsListed
from fairslot_schemas.positions import Position, Record

T = TypeVar("T")


async def export(broker: Broker, fca: str) -> list[bytes]:
    async def values(
        topic: str, partition: int, model: TypeAdapter[T], stop: int | None = None
    ) -> list[tuple[bytes, T]]:
        found = []
        async for record in read(broker.settings, topic, partition, stop=stop):
            # A record that is not valid is a stray, which has had no effect.
            with suppress(ValidationError):
                if record.key == fca.encode():
                    parsed = model.validate_json(record.value or b"")
                    found.append((b" ".join(record.value.splitlines()), parsed))
        return found

    partition = broker.partition_of(fca)
    end = (await broker.end_offsets(topics.PROGRAM_LOG))[partition]
    await _wait_for_allocator(broker, partition, end)
    events = await values(topics.PROGRAM_LOG, partition, LOG_EVENT, end)
    if not events:
        raise InputError(f"the log has nothing for the FCA {fca!r}")

    # The program may be going on, so all that came of later events is left out.
    causes = {event.id for _, event in events}
    records = await values(topics.RECORDS, broker.partition_of(fca, topics.RECORDS), TypeAdapter(Record))
    last = max((record.revision for _, record in records if record.cause in causes), default=0)
    carriers = sorted(
        {flight.carrier for _, event in events if isinstance(event, FlightsListed) for flight in event.flights}
    )
    existing = await broker.existing_topics()
    told = [
        pair
        for topic in map(topics.assignments, carriers)
        if topic in existing
        for pair in await values(topic, 0, TypeAdapter(Position))
    ]
    return [
        json.dumps({"format": FORMAT, "version": VERSION, "fca": fca}).encode(),
        *(b'{"event":%s}' % raw for raw, _ in events),
        *dict.fromkeys(b'{"record":%s}' % raw for raw, record in records if record.revision <= last),
        *dict.fromkeys(b'{"position":%s}' % raw for raw, position in told if position.revision <= last),
    ]


async def _wait_for_allocator(broker: Broker, partition: int, end: int) -> None:
    for _ in range(300):
        if await broker.committed(f"fairslot-{ALLOCATOR}", topics.PROGRAM_LOG, partition) >= end:
            return
        await asyncio.sleep(0.1)
    raise UnavailableError("the allocator has not decided all of the log; start it, and export again")
