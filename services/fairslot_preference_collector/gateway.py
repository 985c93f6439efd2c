"""The collector's way to the pipeline: requests go on the log, and answers and views come from Redis."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import lru_cache

from fairslot.errors import UnavailableError
from fairslot.negotiation.state import RefusalError
from fairslot.pipeline import tokens
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.folded import NAMES
from fairslot.pipeline.messages import Message, to_log
from fairslot.pipeline.patience import KAFKA_SECONDS, TRANSIENT, SetupError, cause
from fairslot.pipeline.store import ALLOCATOR, FAIR_SHARE, INGEST, Store, unpack
from fairslot.program_views import NOBODY, view_name
from fairslot.settings import Settings
from fairslot_preference_collector.program_reader import ProgramReader
from fairslot_schemas import log, topics

WATCH_SECONDS = 0.5
CONNECT_SECONDS = 20
CATCH_UP_SECONDS = 5
DECISION_SECONDS = 25
"""Long enough for a worker that died to be replaced."""


class Gateway:
    """To one cluster, for as long as that answers."""

    def __init__(self, broker: Broker, store: Store) -> None:
        self.broker, self.store = broker, store
        self.programs = ProgramReader(self._views)
        self.refusal: str | None = None
        """Why it serves no longer."""
        self._ingested: list[int] = []

    @classmethod
    @asynccontextmanager
    async def open(cls, settings: Settings) -> AsyncIterator["Gateway"]:
        async with asyncio.timeout(CONNECT_SECONDS):
            broker = await Broker.connect(settings)
        async with AsyncExitStack() as exits:
            exits.push_async_callback(broker.close)
            store = Store(settings, broker.cluster_id)
            exits.push_async_callback(store.close)
            await store.check()
            # Redis may hold a snapshot from before we began, so no view is served that lacks part of the log so far.
            for partition, end in enumerate(await broker.end_offsets(topics.PROGRAM_LOG)):
                store.raise_floor(ALLOCATOR, partition, end)
            await broker.require_same_cluster()
            yield cls(broker, store)

    async def watch(self) -> str:
        """Keeps an eye on the broker, so that no request has to wait to find it away. Returns what is wrong."""
        has_failed = False
        while True:
            await asyncio.sleep(WATCH_SECONDS)
            floors = dict(self.store.floors)
            try:
                async with asyncio.timeout(KAFKA_SECONDS / 2):
                    if await self.broker.is_replaced():
                        return "Kafka has been replaced by another cluster"
                    await self.broker.require_whole_log()
                    ends = await self.broker.end_offsets(topics.PROGRAM_LOG)
            except SetupError as error:
                return str(error)
            except TRANSIENT as error:
                if has_failed:  # One failure may only mean that this process was busy.
                    return cause(error)
                has_failed = True
            else:
                has_failed = False
                # Only a broker that has lost records ends below a floor.
                self.store.floors |= {key: ends[key[1]] for key, floor in floors.items() if floor > ends[key[1]]}
            with suppress(UnavailableError, *TRANSIENT):
                await self.access(tokens.MANAGER)  # Raises the floor past what was revoked through other replicas.

    def _require_service(self) -> None:
        if self.refusal:
            raise UnavailableError(self.refusal)

    async def ask(self, request_id: str, fca: str, event: Callable[[], Awaitable[log.LogEvent]]) -> tuple[int, bytes]:
        """Puts a request on the log, unless it has been answered before, and returns the allocator's answer."""
        partition = self.broker.partition_of(fca)
        answer, lists, stopped = await asyncio.gather(
            self.store.answer_to(partition, request_id), self.flight_list_ends(), self._backlog(fca)
        )
        if answer:
            return answer
        if stopped:
            raise RefusalError("conflict", stopped)
        if fca != log.ACCESS:
            await self._wait_for_flight_lists(lists)
        offset, give_up_at = await self.publish(to_log(await event())), time.monotonic() + DECISION_SECONDS
        is_waiting = await self._reaches(ALLOCATOR, partition, offset + 1, DECISION_SECONDS)
        while not (answer := await self.store.answer_to(partition, request_id)):
            if not is_waiting or time.monotonic() > give_up_at:
                raise UnavailableError("the request is on the log, but the allocator has not decided it yet")
            if stopped := await self._backlog(fca):
                raise UnavailableError(f"the request is on the log, but {stopped}")
            is_waiting = stopped is not None
            await asyncio.sleep(0.01)
        return answer

    async def _backlog(self, fca: str) -> str | None:
        """None unless the FCA's events wait for a method; and then what to install, if anything."""
        (packed,) = await self._views(fca, view_name(fca, ("backlog", NOBODY)))
        return json.loads(unpack(packed))[0] if packed else None

    async def _wait_for_flight_lists(self, ends: list[int]) -> None:
        """A list that was published before a request must come before it on the log."""
        seen = dict(enumerate(self._ingested))
        for partition, end in enumerate(ends):
            if end != seen.get(partition, 0) and not await self._reaches(INGEST, partition, end, DECISION_SECONDS):
                raise UnavailableError(f"the {INGEST} service has not yet read the flight lists that came before")
        self._ingested = ends

    async def publish(self, message: Message) -> int:
        self._require_service()
        async with asyncio.timeout(KAFKA_SECONDS):
            return (await self.broker.publish([message]))[0]

    async def create_topic(self, carrier: str) -> None:
        async with asyncio.timeout(2 * KAFKA_SECONDS):
            for error in (await self.broker.create_topics([topics.assignments(carrier)])).values():
                raise SetupError(f"the broker refuses the carrier's topic: {error}")

    async def flight_list_ends(self) -> list[int]:
        async with asyncio.timeout(KAFKA_SECONDS):
            return await self.broker.end_offsets(topics.ADL)

    async def _reaches(self, service: str, partition: int, offset: int, seconds: float) -> bool:
        """Whether the service comes as far as this offset in that time."""
        give_up_at = time.monotonic() + seconds
        while time.monotonic() < give_up_at:
            self._require_service()
            if await self.store.reaches(service, partition, offset):
                return True
        return False

    async def _views(self, fca: str, *names: str, service: str = ALLOCATOR) -> list[bytes | None]:
        self._require_service()
        return await self.store.read(service, self.broker.partition_of(fca), *names)

    async def fcas(self) -> list[str]:
        self._require_service()
        lists = [await self.store.read(ALLOCATOR, each, NAMES) for each in self.broker.partitions(topics.PROGRAM_LOG)]
        names = (name for (packed,) in lists if packed for name in json.loads(unpack(packed)))
        return sorted(name for name in names if not name.startswith(log.ACCESS))

    async def shares(self, fca: str) -> bytes:
        """At least as new as every request that has been answered."""
        partition = self.broker.partition_of(fca)
        await self._views(fca)
        if not await self._reaches(FAIR_SHARE, partition, self.store.floors[ALLOCATOR, partition], CATCH_UP_SECONDS):
            raise UnavailableError(f"the {FAIR_SHARE} service is behind")
        (shares,) = await self._views(fca, f"shares:{fca}", service=FAIR_SHARE)
        if not shares:
            raise RefusalError("missing", f"no program is open on {fca!r}")
        return unpack(shares)

    async def access(self, subject: str) -> tokens.Access:
        (packed,) = await self._views(log.ACCESS, tokens.access_name(subject))
        return _parse_access(packed) if packed else tokens.Access(subject)


@lru_cache(maxsize=1_024)
def _parse_access(packed: bytes) -> tokens.Access:
    return tokens.ACCESS.validate_json(unpack(packed))
