"""One partition in one worker. This file owns the order of side effects: step, publish, write Redis, checkpoint."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import aclosing
from dataclasses import replace
from functools import partial
from typing import Generic

from fairslot.errors import InputError
from fairslot.pipeline.broker import Broker, RefusedRecordError, gap_in_the_log
from fairslot.pipeline.checkpoints import Checkpoints, Place, digest
from fairslot.pipeline.folded import Folded
from fairslot.pipeline.messages import Message, Received, dead_letter
from fairslot.pipeline.patience import PATIENCE_SECONDS, TRANSIENT, in_words, patiently
from fairslot.pipeline.reading import as_received, read
from fairslot.pipeline.service import Effects, S, Service
from fairslot.pipeline.store import Saved, Store
from fairslot.pipeline.telemetry import RECORDS, RECOVERIES, log

CHECKPOINT_SECONDS = 0.25
"""A checkpoint is due after this much folding, which is then the most that a recovery has to do again."""
CHECKPOINT_SHARE = 0.2
"""It waits longer, if it would otherwise take more than this share of the time that the folding took."""


class Partition(Generic[S]):
    def __init__(self, service: Service[S], number: int, broker: Broker, store: Store) -> None:
        self._service, self._number, self._broker, self._store = service, number, broker, store
        self.states = Folded(service)
        self.offset = 0
        """Of the next record. All that the records before it give is on the broker."""
        self._last_record = ""
        self._saved: int | None = None
        """The offset of the views that we left in Redis."""
        self._checkpoints = Checkpoints(broker, service.name, number)
        self._checkpointing: asyncio.Task[None] | None = None
        self._folding_seconds = self._checkpoint_seconds = 0.0

    async def handle(self, received: Received) -> None:
        """When this returns, the record may be acknowledged. If nobody waits for its views, they are left unsaved."""
        # Faust can drop a record in a rebalance, and another replica may have had the partition meanwhile.
        if received.offset > self.offset:
            await patiently("read the log", partial(self._fold_up_to, received.offset, publish=True))
        if received.offset < self.offset:
            RECORDS.labels("repeat").inc()
            return
        effects = await self._fold(received, publish=True)
        # Whoever hears of a change will look it up at once.
        if effects.answer or effects.messages:
            await self.save()

    async def reach(self, end: int) -> None:
        """For when the log ends at another offset than ours, and yet no record comes."""
        if end < self.offset:
            await self.recover()
        elif end > self.offset:
            await patiently("read the log", partial(self._fold_up_to, end, publish=True))

    # Step, and publish.

    async def _fold(self, received: Received, *, publish: bool) -> Effects[S]:
        began = time.perf_counter()
        effects = await asyncio.to_thread(self._step, received)
        self._folding_seconds += time.perf_counter() - began
        if publish:
            await patiently("create topics", partial(self._broker.create_topics, effects.topics))
            refusal = await self.publish(effects.messages)
            if failure := effects.failure or refusal:
                await self._send_dead_letter(received, failure)
            if refusal and not self._service.state:
                # The cache would say that what was refused had been sent.
                self.states, effects = Folded(self._service), replace(effects, states={})
        else:
            failure = None
        RECORDS.labels("dead-letter" if failure else "handled" if publish else "refolded").inc()
        self.states.apply(effects)
        self.offset, self._last_record = received.offset + 1, digest(received.value) if self._service.state else ""
        return effects

    def _step(self, received: Received) -> Effects[S]:
        try:
            if received.unreadable:
                raise InputError(received.unreadable)
            return self._service.step(self.states, received)
        # A step is pure, so it would fail again. Even for a bug, one record must not stop the partition's other FCAs.
        except Exception as error:
            return Effects(failure=error)

    async def publish(self, messages: Sequence[Message]) -> RefusedRecordError | None:
        """Returns when the broker has all that it will ever take, with the first refusal."""

        async def attempt() -> None:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await self._broker.publish(messages)

        first = None
        while messages:
            try:
                await patiently("publish", attempt)
                break
            except RefusedRecordError as refusal:
                first, refused = first or refusal, set(refusal.messages)
                messages = [message for message in messages if message not in refused]
        return first

    async def _send_dead_letter(self, received: Received, failure: Exception) -> None:
        expected = isinstance(failure, InputError | RefusedRecordError)
        reason = str(failure) if expected else f"{self._service.name} failed on it: {in_words(failure)}"
        place = {"partition": self._number, "offset": received.offset}
        log.warning("dead letter", **place, reason=reason[:500], exc_info=None if expected else failure)
        # The dead letters' topic may take less than the settings say. The record itself is still on its own topic.
        for room in (received.record_bytes, 0):
            if not (refusal := await self.publish([dead_letter(replace(received, record_bytes=room), reason)])):
                return
        log.error("the dead letter was refused too", **place, cause=str(refusal))

    async def _fold_up_to(self, stop: int, *, publish: bool) -> None:
        settings = self._broker.settings
        if self.offset < stop:
            async with aclosing(read(settings, self._service.topic, self._number, self.offset, stop)) as records:
                async for record in records:
                    self._skip_to(record.offset)
                    await self._fold(as_received(record, settings), publish=publish)
            if self.offset < stop:
                self._skip_to(min(stop, await self._end()))

    def _skip_to(self, offset: int) -> None:
        """Flight lists expire, and their senders' transactions leave gaps. The log does neither."""
        if offset > self.offset and self._service.state:
            raise gap_in_the_log(self._number, self.offset, offset)
        self.offset = max(offset, self.offset)

    async def _end(self) -> int:
        return (await self._broker.end_offsets(self._service.topic))[self._number]

    # Write Redis, and checkpoint.

    @property
    def is_saved(self) -> bool:
        return self._saved == self.offset

    async def save(self) -> None:
        """Also notices when Redis has lost what was saved before, or holds another replica's newer work."""
        while True:
            changes = self.states.render() if self.states.is_rendered else await asyncio.to_thread(self.states.render)
            if await patiently("write to Redis", partial(self._write, changes)) == "saved":
                break
            await patiently("catch up", self._catch_up)
        self._saved = self.offset
        is_due = self._folding_seconds > max(CHECKPOINT_SECONDS, self._checkpoint_seconds / CHECKPOINT_SHARE)
        if is_due and self._service.state and (self._checkpointing is None or self._checkpointing.done()):
            self._folding_seconds = 0
            work = self._checkpoint(self._checkpoints, Place(self.offset, self._last_record), self.states.snapshot())
            self._checkpointing = asyncio.create_task(work)

    async def _write(self, changes: dict[str, bytes | None]) -> Saved:
        place = self._service.name, self._number
        result: Saved = "lost"
        if self._saved is not None:
            result = await self._store.save(*place, self._saved, self.offset, changes)
            if result == "lost":
                log.warning("Redis has lost data", partition=self._number)
        return await self._store.replace(*place, self.offset, self.states.views) if result == "lost" else result

    async def _checkpoint(
        self, checkpoints: Checkpoints, place: Place, entries: Callable[[], dict[str, bytes]]
    ) -> None:
        """Beside the next records, none of which waits for it."""
        began = time.perf_counter()
        packed = await asyncio.to_thread(entries)
        self._checkpoint_seconds = time.perf_counter() - began
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await checkpoints.write(place, packed)
        except (RefusedRecordError, *TRANSIENT) as error:
            log.warning("no checkpoint", partition=self._number, cause=in_words(error))

    # Recover.

    async def recover(self, *, has_lost_records: bool = False) -> None:
        await patiently("catch up", partial(self._catch_up, has_lost_records=has_lost_records))
        await self.save()

    async def check_the_log(self) -> None:
        """For after an outage, in which the broker may have lost records, and taken as many new ones."""
        is_there = partial(self._checkpoints.is_on_the_log, Place(self.offset, self._last_record))
        if self._service.state and not await patiently("read the log", is_there):
            await self.recover(has_lost_records=True)

    async def _catch_up(self, *, has_lost_records: bool = False) -> None:
        """Loads the checkpoint, and folds in silence the records after it whose messages are out already."""
        service, number = self._service, self._number
        committed = await self._broker.committed(service.group, service.topic, number)
        published = max(self.offset, committed, await self._store.offset(service.name, number))
        if has_lost_records := published > (end := await self._end()) or has_lost_records:
            log.error("the broker has lost records", partition=number, end=end, seen=published)
            await self._store.forget(service.name, number)
            published = end

        self._checkpoints = Checkpoints(self._broker, service.name, number)
        start, entries = await self._checkpoints.load() if service.state else (Place(published), {})
        self.states = await asyncio.to_thread(Folded, service, entries)
        (self.offset, self._last_record), self._saved, self._folding_seconds = start, None, 0
        try:
            # After a loss, nobody knows which of the last records are new.
            await self._fold_up_to(published, publish=has_lost_records)
        except TRANSIENT:
            self.offset = published  # The next try must come as far, and starts from the checkpoint again.
            raise
        RECOVERIES.inc()
        log.info("caught up", partition=number, checkpoint=start.offset, offset=self.offset)
