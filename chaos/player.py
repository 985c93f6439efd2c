"""Sends one FCA's inputs one at a time, so that the ledger also says in which order they must take effect."""

import asyncio
import random
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

import httpx

from chaos.ledger import Api, Entry, Ledger
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import Message
from fairslot.pipeline.patience import patiently
from fairslot_schemas import Flight, FlightList, topics

MINUTE = timedelta(minutes=1)
START = datetime(2025, 7, 18, 18, tzinfo=UTC)


class Player:
    def __init__(self, fca: str, api: Api, broker: Broker, ledger: Ledger, chance: random.Random) -> None:
        self.fca, self.api, self.broker, self.ledger, self.chance = fca, api, broker, ledger, chance
        self.turn = asyncio.Lock()
        """Held while an input is under way."""
        self.answers = 0
        self.clock = START - 240 * MINUTE
        self.flights: dict[str, Flight] = {}
        """Those that should be in force."""
        self._tokens: dict[str, str] = {}

    async def new_token(self, carrier: str) -> str:
        return str((await self.api.send("POST", f"carriers/{carrier}/tokens")).json()["token"])

    async def token(self, carrier: str) -> str:
        if carrier not in self._tokens:
            self._tokens[carrier] = await self.new_token(carrier)
        return self._tokens[carrier]

    async def list(self, kind: Any, changed: Sequence[Flight]) -> None:
        self.clock += 5 * MINUTE
        self.flights |= {flight.id: flight for flight in changed}
        flights = tuple(self.flights.values() if kind == "full" else changed)
        listed = FlightList(fca=self.fca, issued_at=self.clock, kind=kind, flights=flights)
        async with self.turn:
            if self.chance.random() < 0.3:
                (await self.api.send("POST", "flight-lists", listed)).raise_for_status()
            else:
                await self.produce(listed.model_dump_json().encode())
            self.note_list(kind)

    def note_list(self, kind: str) -> None:
        self.ledger.entries[self.fca].append(Entry.of_list(self.clock, self.flights, f"{kind} list"))

    async def produce(self, value: bytes, partition: int | None = None) -> None:
        message = Message(topics.ADL, self.fca.encode(), value, partition=partition)
        await patiently("send a list", partial(self.broker.publish, [message]))

    async def produce_unusable(self, value: bytes) -> None:
        async with self.turn:
            await self.produce(value)
            self.ledger.unusable.add(value)

    async def ask(self, kind: str, method: str, path: str, body: object = None, carrier: str = "") -> httpx.Response:
        token = await self.token(carrier) if carrier else None
        return await self.send(self.fca, kind, method, f"programs/{self.fca}{path}", body, token)

    async def send(
        self, lane: str, kind: str, method: str, path: str, body: object = None, token: str | None = None
    ) -> httpx.Response:
        """A refusal gets no entry, so the audit also finds one that took effect after all."""
        async with self.turn:
            response = await self.api.send(method, path, body, token)
            if response.is_success:
                self.ledger.entries[lane].append(Entry(response.content, kind))
            self.answers += 1
        return response
