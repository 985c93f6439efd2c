"""Plays the feed, the manager and the carriers of one FCA, through one program after another."""

import asyncio
import secrets
from datetime import UTC, datetime, timedelta

from chaos.player import MINUTE, START, Player
from chaos.waiting import STUCK_SECONDS, BrokenPromiseError, until
from fairslot.pipeline.tokens import subject_of
from fairslot_schemas import Flight
from fairslot_schemas.positions import Position

CARRIERS = ("AAL", "DAL", "UAL")


class Negotiator(Player):
    programs = 0

    async def play(self) -> None:
        while True:
            start = START + timedelta(days=self.programs)
            self.clock = start - 240 * MINUTE
            await self._open(start)
            await self._bargain(self.chance.choice(CARRIERS))
            await self._revise(start)
            await self.revoke()
            self.programs += 1

    async def _open(self, start: datetime) -> None:
        self.flights = {}
        names = [f"{carrier}{number}" for carrier in CARRIERS for number in range(6)]
        await self.list("full", [self._flight(name, start) for name in names])
        await self._ask("plan", "PUT", "", {"start": start, "end": start + 60 * MINUTE, "rates": [14]})
        carrier = self.chance.choice(CARRIERS)
        ranking = [{"flight": f"{carrier}{number}"} for number in self.chance.sample(range(6), 4)]
        await self._ask("preferences", "PUT", f"/preferences/{carrier}", {"ranking": ranking}, carrier)
        await self._ask("proposal", "POST", "/proposals")
        await self._ask("allocation", "POST", "/allocations")

    async def _bargain(self, carrier: str) -> None:
        await self.list("full", [self._delayed()])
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

        withdrawal = {"flight": first.flight, "kind": self.chance.choice(["cancelled", "rerouted"]), "hold_slot": True}
        await self._ask("withdrawal", "POST", "/withdrawals", withdrawal, carrier)
        for slot in (await self._position(carrier)).open_slots:
            await self._ask("release", "POST", "/holds", {"slot_name": slot.slot_name, "held": False}, carrier)

    async def _revise(self, start: datetime) -> None:
        await self._ask("compression", "POST", "/compressions")
        await self.list("delta", [self._delayed(), self._flight(f"{self.chance.choice(CARRIERS)}9", start)])
        plan = {"start": start, "end": start + 60 * MINUTE, "rates": [self.chance.randint(8, 20)]}
        await self._ask("plan", "PUT", "", plan)
        await self._ask("revision", "POST", "/allocations")
        await self.produce_unusable(b'{"junk": "%s"}' % secrets.token_hex(8).encode())
        await self._ask("redraw", "POST", "/allocations", {"redraw": True})
        if await self._ask("deadline", "PUT", "/deadline", {"at": datetime.now(UTC) + timedelta(seconds=1.5)}):
            await until(f"the deadline on {self.fca} allocates", self._deadline_has_passed, 2 * STUCK_SECONDS)
        await self._ask("deadline", "DELETE", "/deadline")
        await self._ask("cancellation", "DELETE", "")

    async def _deadline_has_passed(self) -> bool:
        return not (await self.api.send("GET", f"programs/{self.fca}")).json().get("deadline")

    async def revoke(self) -> str:
        """Gives a token to a carrier that has the FCA's name, and returns it revoked."""
        token = await self.new_token(self.fca)
        await self.send(subject_of(self.fca), "revocation", "DELETE", f"carriers/{self.fca}/tokens")
        if (await self.api.send("GET", "me", token=token)).status_code != 401:
            raise BrokenPromiseError("a revoked token was let in")
        return token

    def _flight(self, name: str, start: datetime) -> Flight:
        return Flight(id=name, carrier=name[:3], entry=start + self.chance.randrange(15) * MINUTE)

    def _delayed(self) -> Flight:
        flight = self.chance.choice(list(self.flights.values()))
        return flight.model_copy(update={"earliest_entry": flight.entry + self.chance.randrange(1, 30) * MINUTE})

    async def _position(self, carrier: str) -> Position:
        response = await self.api.send("GET", f"programs/{self.fca}/position", token=await self.token(carrier))
        return Position.model_validate_json(response.raise_for_status().content)

    async def _ask(self, kind: str, method: str, path: str, body: object = None, carrier: str = "") -> bool:
        response = await self.ask(kind, method, path, body, carrier)
        await asyncio.sleep(self.chance.uniform(0, 2 * self.api.site.pace))
        return response.is_success
