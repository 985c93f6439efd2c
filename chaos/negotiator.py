"""Plays the feed, the manager and the carriers of one FCA, through one program after another."""

import asyncio
import random
import secrets
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from chaos.ledger import Api, Entry, Ledger
from chaos.waiting import STUCK_SECONDS, BrokenPromiseError, until
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import Message
from fairslot.pipeline.patience import patiently
from fairslot.pipeline.tokens import subject_of
from fairslot_schemas import Flight, FlightList, topics
from fairslot_schemas.positions import Position

CARRIERS = ("AAL", "DAL", "UAL")
PACE_SECONDS = 0.2
MINUTE = timedelta(minutes=1)


class Negotiator:
    """It sends one input at a time, so the ledger also says in which order they must take effect."""

    def __init__(self, fca: str, api: Api, broker: Broker, ledger: Ledger, chance: random.Random) -> None:
        self.fca, self._api, self._broker, self._ledger, self._chance = fca, api, broker, ledger, chance
        self.turn = asyncio.Lock()
        """Held while an input is under way."""
        self.answers = self.programs = 0
        self._flights: dict[str, Flight] = {}
        self._tokens: dict[str, str] = {}

    async def play(self) -> None:
        for carrier in CARRIERS:
            self._tokens[carrier] = await self._token(carrier)
        while True:
            start = datetime(2025, 7, 18, 18, tzinfo=UTC) + timedelta(days=self.programs)
            self._clock = start - 240 * MINUTE
            await self._open(start)
            await self._bargain(self._chance.choice(CARRIERS))
            await self._revise(start)
            await self.revoke()
            self.programs += 1

    async def _open(self, start: datetime) -> None:
        self._flights = {}
        names = [f"{carrier}{number}" for carrier in CARRIERS for number in range(6)]
        await self._list("full", [self._flight(name, start) for name in names])
        await self._ask("plan", "PUT", "", {"start": start, "end": start + 60 * MINUTE, "rates": [14]})
        carrier = self._chance.choice(CARRIERS)
        ranking = [{"flight": f"{carrier}{number}"} for number in self._chance.sample(range(6), 4)]
        await self._ask("preferences", "PUT", f"/preferences/{carrier}", {"ranking": ranking}, carrier)
        await self._ask("proposal", "POST", "/proposals")
        await self._ask("allocation", "POST", "/allocations")

    async def _bargain(self, carrier: str) -> None:
        await self._list("full", [self._delayed()])
        slots = (await self._position(carrier)).assignments
        if len(slots) < 3:
            return
        first, second, last = slots[0], slots[1], slots[-1]
        swap = [{"flight": a.flight, "slot_name": b.slot_name} for a, b in ((second, last), (last, second))]
        await self._ask("substitution", "POST", "/substitutions", {"moves": swap}, carrier)
        lines = [f"FM {each.flight} ORD LGA 01010000 A2 {each.slot_name}" for each in (second, last)]
        packet = "\n".join([f"SS {carrier}{self.programs}.01", *lines]).encode()
        await self._ask("packet", "POST", "/substitution-packets", packet, carrier)

        for each in CARRIERS:
            if len(own := (await self._position(each)).assignments) > 1:
                later = {"flight": own[0].flight, "latest": own[0].slot + 30 * MINUTE}
                await self._ask(
                    "offer", "POST", "/offers", {"later": later, "earlier": {"flight": own[-1].flight}}, each
                )
        for each in CARRIERS:
            for offer in (await self._position(each)).offers:
                await self._ask("retraction", "DELETE", f"/offers/{offer.id}", None, each)

        withdrawal = {"flight": first.flight, "kind": self._chance.choice(["cancelled", "rerouted"]), "hold_slot": True}
        await self._ask("withdrawal", "POST", "/withdrawals", withdrawal, carrier)
        for slot in (await self._position(carrier)).open_slots:
            await self._ask("release", "POST", "/holds", {"slot_name": slot.slot_name, "held": False}, carrier)

    async def _revise(self, start: datetime) -> None:
        await self._ask("compression", "POST", "/compressions")
        await self._list("delta", [self._delayed(), self._flight(f"{self._chance.choice(CARRIERS)}9", start)])
        plan = {"start": start, "end": start + 60 * MINUTE, "rates": [self._chance.randint(8, 20)]}
        await self._ask("plan", "PUT", "", plan)
        await self._ask("revision", "POST", "/allocations")
        async with self.turn:
            await self._produce(junk := b'{"junk": "%s"}' % secrets.token_hex(8).encode())
            self._ledger.unusable.add(junk)
        await self._ask("redraw", "POST", "/allocations", {"redraw": True})
        if await self._ask("deadline", "PUT", "/deadline", {"at": datetime.now(UTC) + timedelta(seconds=1.5)}):
            await until(f"the deadline on {self.fca} allocates", self._deadline_has_passed, 2 * STUCK_SECONDS)
        await self._ask("deadline", "DELETE", "/deadline")
        await self._ask("cancellation", "DELETE", "")

    async def _deadline_has_passed(self) -> bool:
        return not (await self._api.send("GET", f"programs/{self.fca}")).json().get("deadline")

    async def revoke(self) -> str:
        """Gives a token to a carrier that has the FCA's name, and returns it revoked."""
        token = await self._token(self.fca)
        await self._send(subject_of(self.fca), "revocation", "DELETE", f"carriers/{self.fca}/tokens")
        if (await self._api.send("GET", "me", token=token)).status_code != 401:
            raise BrokenPromiseError("a revoked token was let in")
        return token

    async def _token(self, carrier: str) -> str:
        return str((await self._api.send("POST", f"carriers/{carrier}/tokens")).json()["token"])

    def _flight(self, name: str, start: datetime) -> Flight:
        return Flight(id=name, carrier=name[:3], entry=start + self._chance.randrange(15) * MINUTE)

    def _delayed(self) -> Flight:
        flight = self._chance.choice(list(self._flights.values()))
        return flight.model_copy(update={"earliest_entry": flight.entry + self._chance.randrange(1, 30) * MINUTE})

    async def _list(self, kind: Any, changed: list[Flight]) -> None:
        self._clock += 5 * MINUTE
        self._flights |= {flight.id: flight for flight in changed}
        flights = tuple(self._flights.values() if kind == "full" else changed)
        listed = FlightList(fca=self.fca, issued_at=self._clock, kind=kind, flights=flights)
        async with self.turn:
            if self._chance.random() < 0.3:
                (await self._api.send("POST", "flight-lists", listed)).raise_for_status()
            else:
                await self._produce(listed.model_dump_json().encode())
            self._ledger.entries[self.fca].append(Entry.of_list(self._clock, self._flights, f"{kind} list"))

    async def _produce(self, value: bytes) -> None:
        await patiently("send a list", partial(self._broker.publish, [Message(topics.ADL, self.fca.encode(), value)]))

    async def _position(self, carrier: str) -> Position:
        response = await self._api.send("GET", f"programs/{self.fca}/position", token=self._tokens[carrier])
        return Position.model_validate_json(response.raise_for_status().content)

    async def _ask(self, kind: str, method: str, path: str, body: object = None, carrier: str = "") -> bool:
        return await self._send(self.fca, kind, method, f"programs/{self.fca}{path}", body, self._tokens.get(carrier))

    async def _send(
        self, lane: str, kind: str, method: str, path: str, body: object = None, token: str | None = None
    ) -> bool:
        """A refusal gets no entry, so the audit also finds one that took effect after all."""
        async with self.turn:
            response = await self._api.send(method, path, body, token)
            if response.is_success:
                self._ledger.entries[lane].append(Entry(response.content, kind))
            self.answers += 1
        await asyncio.sleep(self._chance.uniform(0, 2 * PACE_SECONDS))
        return response.is_success
