"""The collector's way to the pipeline: requests go on the log, and answers and views come from Redis."""

import asyncio
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import datetime

from fairslot.errors import UnavailableError
from fairslot.negotiation.state import STATE, Negotiation, RefusalError
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import Message, to_log
from fairslot.pipeline.store import ALLOCATOR, FAIR_SHARE, INGEST, Store
from fairslot_schemas import log, topics
from fairslot_schemas.positions import Record

KAFKA_SECONDS = 3
CATCH_UP_SECONDS = 5
DECISION_SECONDS = 25
"""Long enough for an allocator that died to be replaced."""
CACHED_STATES = 128


class Gateway:
    def __init__(self, broker: Broker, store: Store) -> None:
        self.broker, self.store = broker, store
        self._states: OrderedDict[str, tuple[bytes, Negotiation]] = OrderedDict()

    async def close(self) -> None:
        await self.store.close()
        await self.broker.close()

    async def ask(self, request_id: str, event: Callable[[], Awaitable[log.LogEvent]]) -> tuple[int, bytes]:
        """Puts a request on the log, unless it has been answered before, and returns the allocator's answer."""
        if answer := await self.store.answer_to(request_id, wait=False):
            return answer
        await self._wait_for_flight_lists()
        await self.publish(to_log(await event()))
        for _ in range(DECISION_SECONDS):
            if answer := await self.store.answer_to(request_id, wait=True):
                return answer
        raise UnavailableError("the request is on the log, but the allocator has not decided it yet")

    async def publish(self, message: Message) -> None:
        async with asyncio.timeout(KAFKA_SECONDS):
            await self.broker.publish([message])

    async def flight_list_ends(self) -> list[int]:
        async with asyncio.timeout(KAFKA_SECONDS):
            return await self.broker.end_offsets(topics.ADL)

    async def _wait_for_flight_lists(self) -> None:
        """A list that was published before a request should come before it on the log."""
        ends = await self.flight_list_ends()
        await self._wait_for(INGEST, {partition: end for partition, end in enumerate(ends) if end})

    async def _wait_for(self, service: str, wanted: dict[int, int]) -> None:
        """Only for a while: a service that is away must not stop what can be done without it."""
        with suppress(TimeoutError):
            async with asyncio.timeout(CATCH_UP_SECONDS):
                pause = 0.001
                while wanted:
                    reached = await self.store.offsets(service, list(wanted))
                    if all(offset >= end for offset, end in zip(reached, wanted.values(), strict=True)):
                        return
                    await asyncio.sleep(pause := min(2 * pause, 0.05))

    async def _view(self, service: str, fca: str, *fields: str) -> list[bytes | None]:
        return await self.store.read(service, self.broker.partition_of(fca), *fields)

    async def state(self, fca: str) -> Negotiation:
        (version,) = await self._view(ALLOCATOR, fca, f"at:{fca}")
        if fca not in self._states or self._states[fca][0] != version:
            version, stored = await self._view(ALLOCATOR, fca, f"at:{fca}", f"state:{fca}")
            if version is None or stored is None:
                raise RefusalError("missing", f"there is no program or flight list for {fca!r}")
            state = await asyncio.to_thread(STATE.validate_json, stored)
            self._states[fca] = version, state
        self._states.move_to_end(fca)
        if len(self._states) > CACHED_STATES:
            self._states.popitem(last=False)
        return self._states[fca][1]

    async def fcas(self) -> list[str]:
        partitions = self.broker.partitions(topics.PROGRAM_LOG)
        return sorted([fca for partition in partitions for fca in await self.store.fcas(partition)])

    async def shares(self, fca: str) -> bytes:
        """At least as new as every request that has been answered."""
        partition = self.broker.partition_of(fca)
        (decided,) = await self.store.offsets(ALLOCATOR, [partition])
        await self._wait_for(FAIR_SHARE, {partition: decided})
        (shares,) = await self._view(FAIR_SHARE, fca, f"shares:{fca}")
        if not shares:
            raise RefusalError("missing", f"no program is open on {fca!r}")
        return shares

    async def record(self, fca: str, revision: int) -> Record:
        state = await self.state(fca)
        if any(line.revision == revision for line in state.history):
            (stored,) = await self._view(ALLOCATOR, fca, state.record_view(revision))
            if stored and (record := await asyncio.to_thread(Record.model_validate_json, stored)).revision == revision:
                return record
        raise RefusalError(
            "missing", f"revision {revision} is not in the recent history; {topics.RECORDS} has them all"
        )

    async def revoked_at(self, subject: str) -> datetime | None:
        (time,) = await self._view(ALLOCATOR, log.ACCESS, f"revoked:{subject}")
        return datetime.fromisoformat(time.decode()) if time else None
