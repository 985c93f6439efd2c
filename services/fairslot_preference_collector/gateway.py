"""The collector's way to the pipeline: requests go on the log, and answers and views come from Redis."""

import asyncio
import time
from collections import OrderedDict
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import datetime

from fairslot.errors import UnavailableError
from fairslot.negotiation.state import STATE, Negotiation, RefusalError
from fairslot.pipeline import telemetry
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import Message, to_log
from fairslot.pipeline.patience import KAFKA_SECONDS as KAFKA_SECONDS
from fairslot.pipeline.patience import TRANSIENT
from fairslot.pipeline.store import ALLOCATOR, FAIR_SHARE, INGEST, Store
from fairslot.pipeline.tokens import MANAGER
from fairslot_schemas import log, topics
from fairslot_schemas.positions import Record

WATCH_SECONDS = 0.5
CATCH_UP_SECONDS = 5
DECISION_SECONDS = 25
"""Long enough for a worker that died to be replaced."""
CACHED_STATES = 128


class Gateway:
    def __init__(self, broker: Broker, store: Store) -> None:
        self.broker, self.store = broker, store
        self._states: OrderedDict[str, tuple[bytes, Negotiation]] = OrderedDict()
        self._kafka_away = self._leaving = False

    async def close(self) -> None:
        await self.store.close()
        await self.broker.close()

    async def start(self) -> None:
        """Redis may hold a snapshot from before we began, so no view is served that lacks part of the log so far."""
        for partition, end in enumerate(await self.broker.end_offsets(topics.PROGRAM_LOG)):
            self.store.raise_floor(ALLOCATOR, partition, end)

    async def watch(self) -> None:
        """Keeps an eye on the broker, so that no request has to wait to find it away."""
        failures = 0
        while True:
            await asyncio.sleep(WATCH_SECONDS)
            floors = dict(self.store.floors)
            try:
                async with asyncio.timeout(KAFKA_SECONDS / 2):
                    ends = await self.broker.end_offsets(topics.PROGRAM_LOG)
            except TRANSIENT:
                failures += 1
            else:
                failures = 0
                # Only a broker that has lost records ends below a floor.
                self.store.floors |= {key: ends[key[1]] for key, floor in floors.items() if floor > ends[key[1]]}
            # One failure may only mean that this process was busy.
            if self._kafka_away != (failures > 1):
                self._kafka_away = failures > 1
                telemetry.log.warning("outage" if self._kafka_away else "outage over", of="Kafka")
                telemetry.OUTAGE.set(self._kafka_away)
            with suppress(UnavailableError, *TRANSIENT):
                await self.revoked_at(MANAGER)  # Raises the floor past what was revoked through other replicas.

    def leave(self) -> None:
        """Sends the requests that are waiting to another replica."""
        self._leaving = True

    def _require_service(self) -> None:
        if self._kafka_away or self._leaving:
            raise UnavailableError("Kafka is away" if self._kafka_away else "this collector is stopping")

    async def ask(self, request_id: str, event: Callable[[], Awaitable[log.LogEvent]]) -> tuple[int, bytes]:
        """Puts a request on the log, unless it has been answered before, and returns the allocator's answer."""
        if answer := await self.store.answer_to(request_id, wait=False):
            return answer
        # A list that was published before a request must come before it on the log. Only a revocation cannot wait.
        lists = {partition: end for partition, end in enumerate(await self.flight_list_ends()) if end}
        ingested = await self._reaches(INGEST, lists, CATCH_UP_SECONDS)
        request = await event()
        if not (ingested or request.fca == log.ACCESS or await self._reaches(INGEST, lists, DECISION_SECONDS)):
            raise UnavailableError(f"the {INGEST} service has not yet read the flight lists that came before")

        await self.publish(to_log(request))
        for _ in range(DECISION_SECONDS):
            self._require_service()
            if answer := await self.store.answer_to(request_id, wait=True):
                await self._view(ALLOCATOR, request.fca)  # Raises the floor past this decision.
                return answer
        raise UnavailableError("the request is on the log, but the allocator has not decided it yet")

    async def publish(self, message: Message) -> None:
        async with asyncio.timeout(KAFKA_SECONDS):
            await self.broker.publish([message])

    async def flight_list_ends(self) -> list[int]:
        async with asyncio.timeout(KAFKA_SECONDS):
            return await self.broker.end_offsets(topics.ADL)

    async def _reaches(self, service: str, wanted: dict[int, int], seconds: float) -> bool:
        """Whether the service comes as far as these offsets in that time."""
        pause, give_up_at = 0.001, time.monotonic() + seconds
        while time.monotonic() < give_up_at:
            self._require_service()
            reached = await self.store.offsets(service, list(wanted))
            if all(offset >= end for offset, end in zip(reached, wanted.values(), strict=True)):
                return True
            await asyncio.sleep(pause := min(2 * pause, 0.05))
        return False

    async def _view(self, service: str, fca: str, *fields: str) -> list[bytes | None]:
        self._require_service()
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
        return sorted(
            [fca for partition in partitions for fca in await self.store.fcas(partition) if fca != log.ACCESS]
        )

    async def shares(self, fca: str) -> bytes:
        """At least as new as every request that has been answered."""
        partition = self.broker.partition_of(fca)
        await self._view(ALLOCATOR, fca)
        if not await self._reaches(FAIR_SHARE, {partition: self.store.floors[ALLOCATOR, partition]}, CATCH_UP_SECONDS):
            raise UnavailableError(f"the {FAIR_SHARE} service is behind")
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
