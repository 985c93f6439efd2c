"""One partition in one worker. This file owns the order of side effects: step, publish, write Redis, checkpoint."""

import asyncio
import time
from collections import ChainMap, deque
from collections.abc import Callable, Sequence
from contextlib import aclosing, suppress
from dataclasses import replace
from functools import partial
from math import inf
from typing import Generic, cast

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

BATCH_SECONDS = 0.01
"""How long the records that wait behind one may hold up its messages, to share the trips to Kafka and Redis."""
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

    async def handle(self, *records: Received) -> None:
        """When this returns, the records may be acknowledged. If nobody waits for their views, those are unsaved."""
        waiting = deque(records)
        while waiting:
            # Faust can drop a record in a rebalance, and another replica may have had the partition meanwhile.
            if waiting[0].offset > self.offset:
                await patiently("read the log", partial(self._fold_up_to, waiting[0].offset, publish=True))
            if waiting[0].offset < self.offset:
                RECORDS.labels("repeat").inc()
                waiting.popleft()
                continue
            done = await self._fold(waiting, publish=True)
            for _ in done:
                waiting.popleft()
            # Whoever hears of a change will look it up at once.
            if any(effects.answer or effects.late_answers or effects.messages for effects in done):
                await self.save()

    async def reach(self, end: int) -> None:
        """For when the log ends at another offset than ours, and yet no record comes."""
        if end < self.offset:
            await self.recover()
        elif end > self.offset:
            await patiently("read the log", partial(self._fold_up_to, end, publish=True))

    # Step, and publish.

    async def _fold(self, records: Sequence[Received], *, publish: bool) -> list[Effects[S]]:
        """Takes the first record, and as many after it as are quickly done. Their messages go out together."""
        began = time.perf_counter()
        done = await asyncio.to_thread(self._steps, records)
        self._folding_seconds += time.perf_counter() - began
        refusal = None
        if publish:
            await patiently("create topics", partial(self._broker.create_topics, [t for e in done for t in e.topics]))
            try:
                await self.publish([message for effects in done for message in effects.messages])
            except RefusedRecordError as error:
                refusal = error
        if refusal and len(done) > 1:
            done = [(await self._fold([records[at]], publish=True))[0] for at in range(len(done))]
        else:
            if refusal:
                await self._publish_the_rest(done[0].messages, refusal)
            for received, effects in zip(records, done, strict=False):
                await self._conclude(received, effects, effects.failure or refusal, publish=publish)
        if refusal and not self._service.state:
            self.states = Folded(self._service)  # The cache would say that what was refused had been sent.
        return done

    def _steps(self, records: Sequence[Received]) -> list[Effects[S]]:
        done: list[Effects[S]] = []
        changed: dict[str, S] = {}
        states, stop_at = ChainMap(changed, cast(dict[str, S], self.states)), time.perf_counter() + BATCH_SECONDS
        for received in records:
            if done and (received.offset != self.offset + len(done) or time.perf_counter() > stop_at):
                break
            try:
                if received.unreadable:
                    raise InputError(received.unreadable)
                done.append(self._service.step(states, received))
            # A step is pure, so it would fail again. Even for a bug, one record must not stop the other FCAs.
            except Exception as error:
                done.append(Effects(failure=error))
            changed |= done[-1].states
        return done

    async def _conclude(
        self, received: Received, effects: Effects[S], failure: Exception | None, *, publish: bool
    ) -> None:
        if failure and publish:
            await self._send_dead_letter(received, failure)
        RECORDS.labels("refolded" if not publish else "dead-letter" if failure else "handled").inc()
        self.states.apply(effects)
        if effects.needs_checkpoint:
            self._folding_seconds = inf
        self.offset, self._last_record = received.offset + 1, digest(received.value) if self._service.state else ""

    async def publish(self, messages: Sequence[Message]) -> None:
        """Waits out an outage, and raises a refusal."""

        async def attempt() -> None:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await self._broker.publish(messages)

        if messages:
            await patiently("publish", attempt)

    async def _publish_the_rest(self, messages: Sequence[Message], refusal: RefusedRecordError) -> None:
        """One carrier's event that is refused costs the others nothing."""
        refused = set(refusal.messages)
        try:
            await self.publish(rest := [message for message in messages if message not in refused])
        except RefusedRecordError as another:
            await self._publish_the_rest(rest, another)

    async def _send_dead_letter(self, received: Received, failure: Exception) -> None:
        expected = isinstance(failure, InputError | RefusedRecordError)
        reason = str(failure) if expected else f"{self._service.name} failed on it: {in_words(failure)}"
        place = {"partition": self._number, "offset": received.offset}
        log.warning("dead letter", **place, reason=reason[:500], exc_info=None if expected else failure)
        # The dead letters' topic may take less than the settings say. The record itself is still on its own topic.
        for room in (received.record_bytes, 0):
            with suppress(RefusedRecordError):
                return await self.publish([dead_letter(replace(received, record_bytes=room), reason)])
        log.error("the broker refuses the dead letter too", **place)
        return None

    async def _fold_up_to(self, stop: int, *, publish: bool) -> None:
        settings = self._broker.settings
        if self.offset < stop:
            async with aclosing(read(settings, self._service.topic, self._number, self.offset, stop)) as records:
                async for record in records:
                    self._skip_to(record.offset)
                    await self._fold([as_received(record, settings)], publish=publish)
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
