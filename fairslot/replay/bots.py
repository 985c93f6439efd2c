"""Bots that play every carrier but one, through the public API."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from random import Random
from typing import NoReturn

from fairslot.allocation.cost_model import CostModel
from fairslot.client import RefusedError
from fairslot.errors import UnavailableError
from fairslot.replay.playback import Clients
from fairslot.replay.strategy import Strategy
from fairslot_schemas import Preferences, RouteOption
from fairslot_schemas.positions import Position
from fairslot_schemas.requests import Offer

TURN_SECONDS = 5
OFFERS_WEIGHED = 50


class Bots:
    """The API shows no carrier another's offers. Here the bots are shown them, as a broker would do."""

    def __init__(
        self,
        clients: Clients,
        fca: str,
        model: CostModel,
        human: str,
        options: Mapping[str, Sequence[RouteOption]] | None = None,
    ) -> None:
        self._clients, self._fca, self._model, self._human, self._options = clients, fca, model, human, options
        self._chance = Random(model.seed)

    async def run(self) -> NoReturn:
        while True:
            await asyncio.sleep(TURN_SECONDS)
            # A person may change the program between a look and a move. The next turn looks again.
            with suppress(RefusedError, UnavailableError):
                await self.take_turn()

    async def take_turn(self) -> None:
        """At most one change: the human's offers come first, and then a trade or a substitution by chance."""
        status = await self._clients.manager.status(self._fca)
        if status.stage == "none":
            return
        for code in sorted({*status.carriers} - {*status.submitted, self._human}):
            carrier = await self._clients.carrier(code)
            own = [each.flight for each in await carrier.flights(self._fca)]
            await carrier.submit(self._fca, self._model.preferences(own, self._options).get(code, Preferences()))
        if status.stage != "allocated":
            return
        strategies = {code: await self._strategy(code) for code in status.carriers}
        human = strategies.pop(self._human, None)
        bots = self._chance.sample(list(strategies.values()), len(strategies))
        if human and await self._answer(human, bots):
            return
        if not (self._chance.random() < 0.5 and await self._trade(bots)):
            await self._substitute(bots)

    async def _strategy(self, code: str) -> Strategy:
        carrier = await self._clients.carrier(code)
        position = await carrier.position(self._fca)
        # A bot's offers are made to clear at once, so one that is still open has missed its moment.
        for offer in position.offers if code != self._human else ():
            position = await carrier.retract(self._fca, offer.id)
        return Strategy(position, await carrier.flights(self._fca), self._model, self._options)

    async def _answer(self, human: Strategy, bots: list[Strategy]) -> bool:
        for offer in human.position.offers:
            for bot in bots:
                if answer := bot.answer(offer, human):
                    await self._offer(bot, answer)
                    return True
        return False

    async def _trade(self, bots: list[Strategy]) -> bool:
        for maker in bots:
            for offer in islice(maker.offers(self._chance), OFFERS_WEIGHED):
                for taker in bots:
                    if taker is not maker and (answer := taker.answer(offer, maker)):
                        if (await self._offer(maker, offer)).offers:
                            await self._offer(taker, answer)
                        return True
        return False

    async def _substitute(self, bots: list[Strategy]) -> None:
        for bot in bots:
            if bot.flights and (moves := bot.substitution(urgent=self._chance.choice(list(bot.flights)))):
                carrier = await self._clients.carrier(bot.position.carrier)
                await carrier.substitute(self._fca, moves, revision=bot.position.revision)
                return

    async def _offer(self, strategy: Strategy, offer: Offer) -> Position:
        down, up, carrier = offer.later, offer.earlier, await self._clients.carrier(strategy.position.carrier)
        seen = strategy.position.revision
        return await carrier.offer(
            self._fca, later=down.flight, until=down.latest, earlier=up.flight, by=up.latest, revision=seen
        )
