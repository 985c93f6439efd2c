"""One partition in one worker. This file owns the order of side effects: step, publish, write Redis."""

import asyncio
from contextlib import aclosing
from datetime import UTC, datetime
from functools import partial
from typing import Generic

from fairslot.errors import InputError
from fairslot.pipeline.broker import Broker, read
from fairslot.pipeline.messages import Received, dead_letter
from fairslot.pipeline.patience import PATIENCE_SECONDS, patiently
from fairslot.pipeline.service import Effects, S, Service
from fairslot.pipeline.store import Answer, Store
from fairslot.pipeline.telemetry import RECORDS, RECOVERIES, log


class Partition(Generic[S]):
    def __init__(self, service: Service[S], number: int, broker: Broker, store: Store) -> None:
        self._service, self._number, self._broker, self._store = service, number, broker, store
        self.states: dict[str, S] = {}
        self.offset = 0
        """Of the next record. All that the records before it give is on the broker."""
        self._saved = self._checkpoint = -1
        self._unsaved_states: set[str] = set()
        self._unsaved_views: dict[str, bytes] = {}
        self._unsaved_answers: list[Answer] = []

    async def handle(self, received: Received) -> None:
        """When this returns, the record may be acknowledged."""
        # Faust can drop a record in a rebalance, and another replica may have had the partition meanwhile.
        if received.offset > self.offset:
            await patiently("read the log", partial(self._fold_up_to, received.offset, publish=True))
        if received.offset < self.offset:
            RECORDS.labels("repeat").inc()
            return
        effects = await self._fold(received, publish=True)
        # Whoever hears of a change will look it up at once. Any other state can wait for the next tick.
        await self.save(checkpoint=bool(effects.answer or effects.messages))

    async def reach(self, end: int) -> None:
        """For when the log ends at another offset than ours, and yet no record comes."""
        if end < self.offset:
            await self.recover()
        elif end > self.offset:
            await patiently("read the log", partial(self._fold_up_to, end, publish=True))

    async def _fold(self, received: Received, *, publish: bool) -> Effects[S]:
        effects = await asyncio.to_thread(self._step, received, announce=publish)
        if publish:
            await patiently("publish", partial(self.publish, effects))
        self.states |= effects.states
        self._unsaved_states |= effects.states.keys()
        self._unsaved_views |= effects.views
        if effects.answer and effects.answer.expires_at > datetime.now(UTC):
            self._unsaved_answers.append(effects.answer)
        self.offset = received.offset + 1
        return effects

    def _step(self, received: Received, *, announce: bool) -> Effects[S]:
        try:
            effects = self._service.step(self.states, received)
        # A step is pure, so it would fail again. Even for a bug, one record must not stop the partition's other FCAs.
        except Exception as error:
            expected = isinstance(error, InputError)
            reason = str(error) if expected else f"{self._service.name} failed on it: {error!r}"
            if announce:
                RECORDS.labels("dead-letter").inc()
                log.warning(
                    "dead letter",
                    partition=self._number,
                    offset=received.offset,
                    reason=reason[:500],
                    exc_info=not expected,
                )
            return Effects(messages=[dead_letter(received, reason)])
        RECORDS.labels("handled" if announce else "refolded").inc()
        return effects

    async def publish(self, effects: Effects[S]) -> None:
        async with asyncio.timeout(PATIENCE_SECONDS):
            await self._broker.create_topics(effects.topics)
            if effects.messages:
                await self._broker.publish(effects.messages)

    async def _fold_up_to(self, stop: int, *, publish: bool) -> None:
        topic = self._service.topic
        if self.offset < stop:
            async with aclosing(read(self._broker.settings, topic, self._number, self.offset, stop)) as records:
                async for each in records:
                    if each.offset > self.offset and self._service.state:
                        log.error(
                            "the log has lost records", partition=self._number, first=self.offset, stop=each.offset
                        )
                    await self._fold(Received(topic, self._number, each.offset, each.key, each.value), publish=publish)
            self.offset = stop

    async def save(self, *, checkpoint: bool) -> None:
        """Also notices when Redis has lost what was saved before, or holds another replica's newer work."""
        while (result := await patiently("write to Redis", partial(self._write, checkpoint=checkpoint))) == "lost":
            log.warning("Redis has lost data", partition=self._number)
            await patiently("catch up", self._catch_up)
            checkpoint = True
        if result == "overtaken":
            await patiently("catch up", self._catch_up)

    async def _write(self, *, checkpoint: bool) -> str:
        fields, adapter = dict(self._unsaved_views), self._service.state
        if checkpoint:
            fields["checkpoint"] = offset = b"%d" % self.offset
            if adapter:
                for fca in self._unsaved_states:
                    state = await asyncio.to_thread(adapter.dump_json, self.states[fca])
                    fields |= {f"state:{fca}": state, f"at:{fca}": offset}
        since, answers = (self._saved, self._checkpoint), self._unsaved_answers
        result = await self._store.save(self._service.name, self._number, since, self.offset, fields, answers)
        if result == "saved":
            self._saved, self._unsaved_views, self._unsaved_answers = self.offset, {}, []
            if checkpoint:
                self._checkpoint, self._unsaved_states = self.offset, set()
        return result

    async def recover(self) -> None:
        await patiently("catch up", self._catch_up)
        await self.save(checkpoint=True)

    async def _catch_up(self) -> None:
        """Loads the checkpoint, and folds in silence the records after it whose messages are out already."""
        service, number = self._service, self._number
        committed = await self._broker.committed(service.group, service.topic, number)
        published = max(self.offset, committed, *await self._store.offsets(service.name, [number]))
        saved, stored = await self._store.load(service.name, number)
        if max(saved, published) > (end := (await self._broker.end_offsets(service.topic))[number]):
            log.error("the broker has lost records", partition=number, end=end, seen=max(saved, published))
            await self._store.forget(service.name, number)
            saved, stored, published = -1, {}, end

        self._saved, self._checkpoint, self.offset = saved, saved, max(saved, 0)
        self._unsaved_states, self._unsaved_views, self._unsaved_answers = set(), {}, []
        if adapter := service.state:
            self.states = await asyncio.to_thread(lambda: {f: adapter.validate_json(s) for f, s in stored.items()})
            await self._fold_up_to(published, publish=False)
        else:
            self.states, self.offset = {}, max(self.offset, published)
        RECOVERIES.inc()
        log.info("caught up", partition=number, checkpoint=saved, offset=self.offset)
