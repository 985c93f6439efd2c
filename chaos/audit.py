"""Folds the log once more, with no fault, and holds the ledger, the topics and Redis against that."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Sequence
from itertools import zip_longest
from typing import Any

from chaos.ledger import Entry, Ledger
from chaos.waiting import BrokenPromiseError
from fairslot.pipeline.broker import Broker, read
from fairslot.pipeline.messages import Message, Received
from fairslot.pipeline.service import Effects, log_event
from fairslot.pipeline.store import ALLOCATOR, Answer, Store
from fairslot_allocator.service import SERVICE as ALLOCATOR_SERVICE
from fairslot_fair_share.service import SERVICE as FAIR_SHARE_SERVICE
from fairslot_schemas import log, topics

FOLDS: Sequence[Any] = (ALLOCATOR_SERVICE, FAIR_SHARE_SERVICE)
_FLIGHT_LIST = ("ce_type", b"fairslot.flights-listed.v1")


class Audit:
    def __init__(self, broker: Broker, store: Store, ledger: Ledger) -> None:
        self._broker, self._store, self._ledger = broker, store, ledger
        self.offsets = dict.fromkeys(broker.partitions(topics.PROGRAM_LOG), 0)
        self.events = self.repeats = 0
        self._states: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
        self._views: dict[tuple[str, int], dict[str, bytes]] = defaultdict(dict)
        self._answers: dict[str, Answer] = {}
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        self._messages: dict[tuple[str, bytes | None], list[Message]] = defaultdict(list)

    async def fold(self) -> None:
        """Goes on from where it was to the log's end."""
        for number, start in self.offsets.items():
            found = read(self._broker.settings, topics.PROGRAM_LOG, number, start)
            records = [Received(each.topic, number, each.offset, each.key, each.value) async for each in found]
            await asyncio.to_thread(self._fold, records)

    def _fold(self, records: Iterable[Received]) -> None:
        for received in records:
            for service in FOLDS:
                place = service.name, received.partition
                effects = service.step(self._states[place], received)
                if service.name == ALLOCATOR:
                    self._note(log_event(received), self._states[place], effects)
                self._states[place] |= effects.states
                self._views[place] |= effects.views
            self.offsets[received.partition] = received.offset + 1

    def _note(self, event: log.LogEvent, before: dict[str, Any], effects: Effects[Any]) -> None:
        for message in effects.messages:
            self._messages[message.topic, message.key].append(message)
        if isinstance(event, log.FlightsListed):
            old, new = (
                Entry.of_list(state.demand.issued_at, state.demand.flights) if state else None
                for state in (before.get(event.fca), effects.states[event.fca])
            )
            if new and new != old:
                self._entries[event.fca].append(new)
        elif answer := effects.answer:
            if isinstance(event, log.TokensRevoked):
                if event.id not in self._answers:  # To revoke twice is to revoke once.
                    self._entries[event.subject].append(Entry(b"", event.type))
            elif answer.status == 200:
                self._entries[event.fca].append(Entry(answer.body.encode(), event.type))
            self._answers.setdefault(answer.request, answer)

    def awaits_a_deadline(self) -> bool:
        return any(state.due_at for number in self.offsets for state in self._states[ALLOCATOR, number].values())

    def check_ledger(self) -> None:
        """Every acknowledged input took effect once, in its turn and as it was answered; and nothing else did."""
        for fca in sorted(self._ledger.entries.keys() | self._entries.keys()):
            for number, (sent, folded) in enumerate(zip_longest(self._ledger.entries.get(fca, ()), self._entries[fca])):
                if sent != folded:
                    raise BrokenPromiseError(
                        f"input {number} on {fca}: the ledger has {sent!r:.300}, but the log gives {folded!r:.300}"
                    )

    async def check_topics(self) -> None:
        """Without its repeats, each topic holds the fold's events in the fold's order."""
        self.events = self.repeats = 0
        found = defaultdict(list)
        for topic in sorted(await self._broker.existing_topics()):
            if topic == topics.RECORDS or topic.startswith(topics.ASSIGNMENTS_PREFIX):
                async for message in self._once_each(topic):
                    found[topic, message.key].append(message)
                    self.events += 1
        for place in sorted(found.keys() | self._messages.keys()):
            for due, held in zip_longest(self._messages[place], found[place]):
                if due != held:
                    raise BrokenPromiseError(
                        f"{place[0]}: a fault-free fold gives {_name(due)}, but the topic holds {_name(held)}"
                        + (" with other bytes" if _name(due) == _name(held) else "")
                    )
        async for _ in self._once_each(topics.PROGRAM_LOG):
            pass
        if odd := {letter.value async for letter in self._once_each(topics.DEAD_LETTERS)} ^ self._ledger.unusable:
            raise BrokenPromiseError(f"the dead letters are not the unusable records: see {odd.pop()!r:.300}")

    async def _once_each(self, topic: str) -> AsyncIterator[Message]:
        await self._broker.create_topics([topic])
        first: dict[str, Message] = {}
        for number in self._broker.partitions(topic):
            async for record in read(self._broker.settings, topic, number):
                message = Message(topic, record.key, record.value, tuple(record.headers))
                # A request that its sender sends again is stamped anew.
                if topic == topics.PROGRAM_LOG and _FLIGHT_LIST not in message.headers:
                    continue
                if (name := _name(message)) not in first:
                    yield first.setdefault(name, message)
                elif first[name] == message:
                    self.repeats += 1
                else:
                    raise BrokenPromiseError(f"{topic}: {name} was sent again with other bytes")

    async def check_redis(self) -> None:
        """Redis holds the fold's every state, view and answer."""
        for service in FOLDS:
            for number in self.offsets:
                place = service.name, number
                _, stored = await self._store.load(*place)
                if {fca: service.state.validate_json(state) for fca, state in stored.items()} != self._states[place]:
                    raise BrokenPromiseError(f"Redis: the checkpoint of {place} is not the fold's state")
                if await self._store.read(*place, *self._views[place]) != list(self._views[place].values()):
                    raise BrokenPromiseError(f"Redis: the views of {place} are not the fold's")
        for request, answer in self._answers.items():
            if await self._store.answer_to(request, wait=False) != (answer.status, answer.body.encode()):
                raise BrokenPromiseError(f"Redis: the answer to request {request} is missing, or is not the fold's")


def _name(message: Message | None) -> str:
    return f"event {dict(message.headers)['ce_id'].decode()}" if message else "no more events"
