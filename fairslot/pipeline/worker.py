"""The one worker loop: Faust brings the records and the partitions, and each record is acknowledged last."""

import asyncio
import logging
import tempfile
import time
from contextlib import AsyncExitStack, suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any, Generic, cast

import faust
import mode
from faust.tables import TableManager

from fairslot.errors import InputError, UnavailableError
from fairslot.pipeline.broker import Broker, RefusedRecordError
from fairslot.pipeline.health import health_routes
from fairslot.pipeline.partition import Partition
from fairslot.pipeline.patience import KAFKA_SECONDS, PATIENCE_SECONDS, TRANSIENT, lasting, patiently, waiting
from fairslot.pipeline.process import run_process
from fairslot.pipeline.reading import as_received, connection, tls_context
from fairslot.pipeline.service import S, Service
from fairslot.pipeline.store import Store
from fairslot.pipeline.telemetry import LAG, RECORD_SECONDS, log
from fairslot.settings import Settings

TICK_SECONDS = 0.25
WATCH_SECONDS = 1
BUFFERED_RECORDS = 16
"""In Faust's buffer, and again in ours, whatever their size."""
SAVING_SHARE, SAVING_BURST_SECONDS, LULL_SECONDS = 0.02, 0.05, 0.05
"""Views that nobody waits for are written at once until they have taken that long. From then on they get that share of
the time, or wait for a lull. So under a stream of flight lists they skip to the newest."""


def run(service: Service[S]) -> None:
    """Runs the service as this process, until a signal ends it."""
    run_process(service.name, lambda settings, stopping: Worker(service, settings).work(stopping))


class Worker(Generic[S]):
    def __init__(self, service: Service[S], settings: Settings) -> None:
        self._service, self._settings = service, settings
        self._partitions: dict[int, Partition[S]] = {}
        self._turn = asyncio.Lock()
        self._joined = False
        self._ready = False
        self._handled = 0
        self._seen: dict[int, tuple[int, int]] = {}
        """For each partition, our offset and its end, as they were a second ago."""
        self._unsaved = asyncio.Event()
        self._inbox: asyncio.Queue[Any] = asyncio.Queue(BUFFERED_RECORDS)

    async def work(self, stopping: asyncio.Event) -> None:
        async with AsyncExitStack() as exits:
            await exits.enter_async_context(
                health_routes(self._settings, self._service.port, lambda: self._ready and not waiting())
            )
            self._broker = await patiently("reach Kafka", partial(Broker.connect, self._settings))
            exits.push_async_callback(self._broker.close)
            self._store = Store(self._settings, self._broker.cluster_id)
            exits.push_async_callback(self._store.close)
            await patiently("reach Redis", self._store.check)

            self._app = self._faust_app(exits.enter_context(tempfile.TemporaryDirectory()))
            exits.push_async_callback(self._app.stop)
            jobs = (self._run_faust(), self._handle(), self._save(), self._tick(), self._watch(), stopping.wait())
            tasks: list[asyncio.Future[Any]] = [asyncio.create_task(job) for job in jobs]
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            self._ready = False
            # Whatever the cause, the process now has a bounded time in which to end.
            stopping.set()
            for task in tasks:
                task.cancel()
            if failures := [error for each in done if (error := each.exception())]:
                if not isinstance(failures[0], InputError | UnavailableError):  # Those say it all in their message.
                    log.error("cannot go on", exc_info=failures[0])
                raise failures[0]

    async def _run_faust(self) -> None:
        await self._app.start()
        await self._app.wait_until_stopped()
        reason = self._app.crash_reason
        raise (reason and lasting(reason)) or RuntimeError("Faust stopped") from reason

    async def _consume(self, stream: Any) -> None:
        # Without noack, Faust acknowledges in a finally block, so a raise would drop the record.
        async for event in stream.noack().events():
            await self._inbox.put(event)

    async def _handle(self) -> None:
        """Takes all the records that have come meanwhile."""
        while True:
            events = [await self._inbox.get(), *(self._inbox.get_nowait() for _ in range(self._inbox.qsize()))]
            for number in dict.fromkeys(event.message.partition for event in events):
                own = [event for event in events if event.message.partition == number]
                async with self._turn:
                    began, partition = time.monotonic(), await self._partition(number)
                    await partition.handle(*(as_received(event.message, self._settings) for event in own))
                for event in own:
                    event.ack()
                    RECORD_SECONDS.observe(time.monotonic() - began)
                self._handled += len(own)
                if not partition.is_saved:
                    self._unsaved.set()

    async def _partition(self, number: int) -> Partition[S]:
        if number not in self._partitions:
            partition = Partition(self._service, number, self._broker, self._store)
            await partition.recover()
            self._partitions[number] = partition
        return self._partitions[number]

    async def _save(self) -> None:
        paid_until = 0.0
        while await self._unsaved.wait():
            async with self._turn:
                began = time.monotonic()
                self._unsaved.clear()
                for partition in self._partitions.values():
                    if not partition.is_saved:
                        await partition.save()
                now = time.monotonic()
            paid_until = max(paid_until, now - SAVING_BURST_SECONDS / SAVING_SHARE) + (now - began) / SAVING_SHARE
            paid_until, handled = min(paid_until, now + WATCH_SECONDS), None
            while (wait := paid_until - time.monotonic()) > 0 and handled != self._handled:
                handled = self._handled
                await asyncio.sleep(min(wait, LULL_SECONDS))

    async def _tick(self) -> None:
        """All that must happen with no new record: catching up, rebuilding Redis, and alarms."""
        in_group_at = time.monotonic()
        while True:
            await asyncio.sleep(TICK_SECONDS)
            if not self._joined or self._app.rebalancing:
                # aiokafka keeps the broker's refusal for a call that Faust never makes.
                coordinator = getattr(_consumer_of(self._app), "_coordinator", None)
                if refusal := coordinator and lasting(coordinator._pending_exception):
                    raise refusal
                if time.monotonic() - in_group_at > PATIENCE_SECONDS + 2 * self._settings.session_timeout:
                    raise UnavailableError(f"could not join the group {self._service.group}")
                continue
            async with self._turn:
                assigned = sorted(place.partition for place in self._app.consumer.assignment())
                self._partitions = {number: each for number, each in self._partitions.items() if number in assigned}
                for number in assigned:
                    partition = await self._partition(number)
                    if (seen := self._seen.pop(number, None)) and seen[0] == partition.offset:
                        await partition.reach(seen[1])
                    if not self._unsaved.is_set():
                        await partition.save()
                    with suppress(RefusedRecordError):  # The next request meets the deadline too.
                        await partition.publish(list(partition.states.alarms(datetime.now(UTC)).values()))
            if not self._ready:
                log.info("ready", partitions=assigned)
            self._ready, in_group_at = True, time.monotonic()

    async def _watch(self) -> None:
        """Asks where the topic ends. Faust says nothing of an outage, or of a last record that it dropped."""
        while True:
            offsets = {number: partition.offset for number, partition in self._partitions.items()}
            try:
                ends = await self._end_offsets()
            except TRANSIENT:
                ends = await patiently("reach Kafka", self._end_offsets_unless_moved)
                async with self._turn:
                    for partition in self._partitions.values():
                        await partition.check_the_log()
            LAG.set(sum(max(ends[number] - each.offset, 0) for number, each in self._partitions.items()))
            await asyncio.sleep(WATCH_SECONDS)
            self._seen = {number: (offset, ends[number]) for number, offset in offsets.items()}

    async def _end_offsets(self) -> list[int]:
        async with asyncio.timeout(KAFKA_SECONDS):
            if await self._broker.is_replaced():
                raise UnavailableError("Kafka has been replaced by another cluster, so this process must start afresh")
            await self._broker.require_whole_log()
            await self._broker.replace_deleted_topics()
            return await self._broker.end_offsets(self._service.topic)

    async def _end_offsets_unless_moved(self) -> list[int]:
        async with asyncio.timeout(KAFKA_SECONDS):
            if await self._broker.has_moved():
                raise UnavailableError("Kafka has moved or been replaced, so this process must start afresh")
        return await self._end_offsets()

    def _faust_app(self, folder: str) -> faust.App:
        settings = self._settings
        app = faust.App(
            self._service.group,
            broker=[f"kafka://{server.strip()}" for server in settings.require("kafka").split(",")],
            broker_credentials=_credentials(settings),
            # Otherwise variables such as BROKER_URL override these arguments.
            env_prefix="FAIRSLOT_FAUST_",
            datadir=folder,
            web_enabled=False,
            topic_allow_declare=False,
            topic_disable_leader=True,
            table_standby_replicas=0,
            TableManager=_NoTables,
            # The default restarts the agent, which then goes on past the record that it failed on.
            agent_supervisor=mode.CrashingSupervisor,
            broker_session_timeout=settings.session_timeout,
            broker_heartbeat_interval=min(settings.session_timeout / 3, 1),
            broker_rebalance_timeout=2 * settings.session_timeout,
            broker_request_timeout=max(2 * settings.session_timeout + 3, 15),
            broker_commit_interval=1,
            # A quiet FCA is no fault.
            broker_commit_livelock_soft_timeout=float("inf"),
            stream_processing_timeout=float("inf"),
            stream_wait_empty=False,
            stream_buffer_maxsize=BUFFERED_RECORDS,
            consumer_auto_offset_reset="earliest",
        )
        # Raw, as Faust acknowledges a record that it cannot decode before we see it.
        topic = app.topic(self._service.topic, key_serializer="raw", value_serializer="raw", allow_empty=True)
        app.agent(topic, name="consume", concurrency=1)(self._consume)

        # Faust would also set a partition aside when the buffer fills, and take up to a second to come back to it.
        # The full buffer holds the fetcher back by itself.
        cast(Any, app.consumer).on_buffer_full = lambda _: None

        @app.on_rebalance_complete.connect
        async def joined(*_: object, **__: object) -> None:
            self._joined = True
            # While a partition's records wait for us, aiokafka fetches for the others alone, and the broker holds
            # that fetch for Faust's fixed 1.5 s. Neither has a setting for it.
            fetcher = _consumer_of(app)._fetcher
            fetcher._prefetch_backoff, fetcher._fetch_max_wait_ms = 1, 250

        return app


class _NoTables(TableManager):
    logger = logging.getLogger("faust.tables")  # Under our name, it would log at our level.

    async def on_start(self) -> None:
        """Faust's own first waits a second for tables to be declared, and so holds up every recovery."""
        await self._update_channels()
        await self.recovery.start()


def _consumer_of(app: faust.App) -> Any:
    """The aiokafka consumer under Faust's, once there is one."""
    return cast(Any, app.consumer)._thread._consumer


def _credentials(settings: Settings) -> Any:
    # The TLS context goes to the credentials: given to the app beside SASL credentials, it is ignored.
    context, options = tls_context(settings), connection(settings)
    if settings.kafka_protocol.startswith("SASL"):
        return faust.SASLCredentials(
            username=options["sasl_plain_username"],
            password=options["sasl_plain_password"],
            mechanism=settings.kafka_mechanism,
            ssl_context=context,
        )
    return context and faust.SSLCredentials(context)
