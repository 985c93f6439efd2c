"""Folds the log once more, with no fault, and holds the ledger, the topics and Redis against that."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Sequence
from itertools import zip_longest
from typing import Any

from pydantic import BaseModel

from chaos.ledger import Entry, Ledger
from chaos.waiting import BrokenPromiseError
from fairslot.errors import InputError
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.folded import NAMES
from fairslot.pipeline.messages import Message, Received
from fairslot.pipeline.reading import as_received, read
from fairslot.pipeline.service import Effects, log_event
from fairslot.pipeline.store import ALLOCATOR, Answer, Store, unpack
from fairslot.program_views import FcaState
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
        self._views: dict[tuple[str, int], dict[str, BaseModel | None]] = defaultdict(dict)
        self._strays: set[bytes | None] = set()
        self._passed_over: set[bytes | None] = set()
        self._answers: dict[tuple[int, str], Answer] = {}
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        self._messages: dict[tuple[str, bytes | None], list[Message]] = defaultdict(list)

    async def fold(self) -> None:
        """Goes on from where it was to the log's end."""
        for number, start in self.offsets.items():
            found = read(self._broker.settings, topics.PROGRAM_LOG, number, start)
            records = [as_received(each, self._broker.settings) async for each in found]
            await asyncio.to_thread(self._fold, records)

    def _fold(self, records: Iterable[Received]) -> None:
        for received in records:
            self.offsets[received.partition] = received.offset + 1
            try:
                event = log_event(received)
            except InputError:
                self._strays.add(received.value)
                continue
            for service in FOLDS:
                place = service.name, received.partition
                effects = service.step(self._states[place], received)
                if service.name == ALLOCATOR:
                    self._note(event, self._states[place], effects)
                if isinstance(effects.failure, InputError):
                    self._passed_over.add(received.value)
                self._states[place] |= effects.states
                self._views[place] |= effects.views

    def _note(self, event: log.LogEvent, before: dict[str, Any], effects: Effects[Any]) -> None:
        for message in effects.messages:
            self._messages[message.topic, message.key].append(message)
        if isinstance(event, log.FlightsListed):
            old, new = (
                Entry.of_list(each.negotiation.demand.issued_at, each.negotiation.demand.flights) if each else None
                for each in (before.get(event.fca), effects.states[event.fca])
            )
            if new and new != old:
                self._entries[event.fca].append(new)
        elif answer := effects.answer:
            request = self._broker.partition_of(event.fca), answer.request
            if isinstance(event, log.TokensRevoked):
                if request not in self._answers:  # To revoke twice is to revoke once.
                    self._entries[event.subject].append(Entry(b"", event.type))
            elif answer.status == 200 and not isinstance(event, log.TokenIssued):
                self._entries[event.fca].append(Entry(answer.body, event.type))
            self._answers.setdefault(request, answer)

    def awaits_a_deadline(self) -> bool:
        states = (state for number in self.offsets for state in self._states[ALLOCATOR, number].values())
        return any(isinstance(state, FcaState) and state.negotiation.due_at for state in states)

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
        await self._check_dead_letters()

    async def _check_dead_letters(self) -> None:
        ledger, letters, places = self._ledger, set(), set()
        async for letter in self._once_each(topics.DEAD_LETTERS):
            headers = dict(letter.headers)
            place = int(headers["source_partition"]), int(headers["source_offset"])
            is_odd = headers["source_topic"] == topics.ADL.encode() and place in ledger.odd_records
            places.add(place) if is_odd else letters.add(letter.value)
        if odd := letters ^ (ledger.unusable | self._strays | self._passed_over):
            raise BrokenPromiseError(f"the dead letters are not the unusable records: see {odd.pop()!r:.300}")
        # There may be more, as a list that is sent again can come after a newer one.
        if places != ledger.odd_records or len(self._passed_over) < ledger.passed_over:
            raise BrokenPromiseError("an odd record, or a list that was passed over, has no dead letter")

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
        """Redis holds every answer, and just the views that the last states give when they are made from nothing."""
        for service in FOLDS:
            for number in self.offsets:
                place = service.name, number
                due = {name: view and view.model_dump_json().encode() for name, view in self._views[place].items()}
                for state in self._states[place].values():
                    due |= service.views(None, state)
                held = await self._store._redis.hgetall(self._store._keys(*place)[0])
                others = (b"offset", b"answer:", NAMES.encode())
                views = {name.decode(): unpack(view) for name, view in held.items() if not name.startswith(others)}
                if odd := views.items() ^ {name: view for name, view in due.items() if view}.items():
                    raise BrokenPromiseError(f"Redis: the view {odd.pop()[0]} of {place} is not the fold's")
        for (number, request), answer in self._answers.items():
            if await self._store.answer_to(number, request) != (answer.status, answer.body):
                raise BrokenPromiseError(f"Redis: the answer to request {request} is missing, or is not the fold's")


def _name(message: Message | None) -> str:
    return f"event {dict(message.headers)['ce_id'].decode()}" if message else "no more events"
