"""A bot's reasoning: which substitution or trade would lower its cost. Nothing here does I/O."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import permutations, product
from math import inf
from random import Random

from fairslot.allocation.cost_model import CostModel
from fairslot.allocation.costs import GRACE_MINUTES, delay_cost
from fairslot_schemas.positions import OpenOffer, Position
from fairslot_schemas.requests import Earlier, Later, Offer
from fairslot_schemas.views import FlightStatus

MINUTE = timedelta(minutes=1)
URGENCY = 3
"""How many times its usual cost a flight's delay has while it is urgent."""


class Strategy:
    """Weighs the moves of one carrier, for its flights that can still move, as they stand."""

    def __init__(self, position: Position, statuses: Iterable[FlightStatus], model: CostModel) -> None:
        assert position.issued_at, "there is no position to act on before the first flight list"
        self.position, self._now = position, position.issued_at
        settled = {*position.frozen, *position.cancelled}
        self.flights = {s.flight.id: s.flight for s in statuses if not (s.flight.id in settled or s.flight.exempt)}
        self._costs = {name: model.cost(flight) for name, flight in self.flights.items()}
        self._given = {given.flight: given for given in position.assignments if given.flight in self.flights}
        self._slots = {name: given.slot for name, given in self._given.items()}

    def earliest(self, name: str) -> datetime:
        flight = self.flights[name]
        return max(flight.ready, self._now + (flight.entry - (flight.departure or flight.entry)))

    def _cost(self, name: str, slot: datetime | None) -> float:
        """Infinite for a slot that the flight cannot make or would not wait for."""
        flight = self.flights[name]
        cost, delay = self._costs[name], None if slot is None else (slot - flight.entry) / MINUTE
        if slot and slot != self._slots.get(name) and (slot < self.earliest(name) or (delay or 0) > cost.max_delay):
            return inf
        return delay_cost(flight, cost, delay)

    def _saving(self, name: str, slot: datetime | None) -> float:
        held = None if name in self.position.late else self._slots.get(name)
        return self._cost(name, held) - self._cost(name, slot)

    def substitution(self, urgent: str | None = None) -> dict[str, str | None]:
        """The move into an open slot, or the swap of two flights, that saves most; empty if none saves anything."""

        def saving(name: str, slot: datetime | None) -> float:
            return self._saving(name, slot) * (URGENCY if name == urgent else 1)

        choices: list[tuple[float, dict[str, str | None]]] = [(0, {})]
        for name, opening in product(self.flights, self.position.open_slots):
            choices.append((saving(name, opening.slot), {name: opening.slot_name}))
        for name, other in permutations(self.flights, 2):
            if taken := self._given.get(other):
                left = None if name in self.position.late else self._given.get(name)
                saved = saving(name, taken.slot) + saving(other, left.slot if left else None)
                choices.append((saved, {name: taken.slot_name, other: left.slot_name if left else None}))
        return max(choices, key=lambda choice: choice[0])[1]

    def _tradable(self) -> list[str]:
        offered = {side.flight for offer in self.position.offers for side in (offer.later, offer.earlier)}
        return [name for name in self._slots if name not in offered and name not in self.position.late]

    def offers(self, chance: Random) -> Iterator[Offer]:
        """In random order, those that cannot cost anything: the later flight stays within its free minutes."""
        pairs = list(permutations(self._tradable(), 2))
        chance.shuffle(pairs)
        for later, earlier in pairs:
            free_until = self.flights[later].entry + GRACE_MINUTES * MINUTE
            if self._slots[later] < free_until and self.earliest(earlier) < self._slots[earlier]:
                yield Offer(later=Later(flight=later, latest=free_until), earlier=Earlier(flight=earlier))

    def answer(self, offer: Offer | OpenOffer, maker: "Strategy") -> Offer | None:
        """The offer that completes another carrier's at the best saving, if there is one that costs nothing."""
        down, up = offer.later, offer.earlier
        if not (down.flight in maker._slots and up.flight in maker._slots):
            return None
        down_from, up_from = maker._slots[down.flight], maker._slots[up.flight]
        first = max(maker.earliest(up.flight), up.earliest or self._now)
        own = {name: self._slots[name] for name in self._tradable()}
        last = min(up.latest or up_from, up_from - timedelta.resolution)
        losses = {name: -self._saving(name, up_from) for name, slot in own.items() if first <= slot <= last}
        gains = {name: self._saving(name, down_from) for name, slot in own.items() if down_from < slot <= down.latest}
        pairs = [(gains[earlier] - losses[later], later, earlier) for later, earlier in product(losses, gains)]
        saved, later, earlier = max((pair for pair in pairs if pair[1] != pair[2]), default=(-inf, "", ""))
        if saved < 0:
            return None
        return Offer(later=Later(flight=later, latest=up_from), earlier=Earlier(flight=earlier, latest=down_from))
