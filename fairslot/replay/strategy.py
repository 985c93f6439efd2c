"""A bot's reasoning: which substitution or trade would lower its cost. Nothing here does I/O."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from itertools import permutations, product
from math import inf
from random import Random

from fairslot.allocation.cost_model import CostModel
from fairslot.allocation.costs import GRACE_MINUTES, delay_cost
from fairslot.allocation.routes import max_delay, way_to, ways
from fairslot.negotiation.routing import as_of
from fairslot.negotiation.state import Point
from fairslot_schemas import Assignment, Flight, Preferences, RouteOption
from fairslot_schemas.positions import OpenOffer, OpenSlot, Position
from fairslot_schemas.requests import Earlier, Later, Offer
from fairslot_schemas.views import FlightStatus

MINUTE = timedelta(minutes=1)
URGENCY = 3
"""How many times its usual cost a flight's delay has while it is urgent."""


class Strategy:
    """Weighs the moves of one carrier, for its flights that can still move, as they stand."""

    def __init__(
        self,
        position: Position,
        statuses: Iterable[FlightStatus],
        model: CostModel,
        options: Mapping[str, Sequence[RouteOption]] | None = None,
    ) -> None:
        assert position.issued_at, "there is no position to act on before the first flight list"
        self.position, self._now = position, position.issued_at
        settled = {*position.frozen, *position.cancelled}
        self.flights = {s.flight.id: s.flight for s in statuses if not (s.flight.id in settled or s.flight.exempt)}
        self._given = {given.flight: given for given in position.assignments if given.flight in self.flights}
        self._slots = {name: _point(given) for name, given in self._given.items()}
        assumed = model.preferences(self.flights.values(), options).get(position.carrier, Preferences())
        timed = as_of(self._now, assumed, self.flights, lambda routes: position.routes.get(routes.flight))
        self._costs = {each.flight: each for each in timed.priced}
        routes = {each.flight: each for each in timed.routes}
        several = any(each.fca for each in position.assignments) or any(each.fca for each in position.open_slots)
        self._ways = {name: ways(self._as_it_stands(f), routes.get(name), several) for name, f in self.flights.items()}

    def _as_it_stands(self, flight: Flight) -> Flight:
        """It cannot depart in the past."""
        earliest = max(flight.ready, self._now + (flight.entry - (flight.departure or flight.entry)))
        return flight.model_copy(update={"earliest_entry": earliest})

    def _delay(self, name: str, slot: Point) -> float:
        """Adjusted, in minutes. Infinite for a slot that the flight cannot make."""
        time = slot[0].timestamp()
        if way := way_to(self._ways[name], slot[1], time):
            return (time + way.detour - self.flights[name].entry.timestamp()) / 60
        return self._given[name].delay if slot == self._slots.get(name) else inf

    def _cost(self, name: str, slot: Point | None) -> float:
        """Infinite for a slot that the flight cannot make or would not wait for."""
        flight, cost, delay = self.flights[name], self._costs[name], self._delay(name, slot) if slot else None
        if delay is not None and slot != self._slots.get(name) and delay > max_delay(flight, cost):
            return inf
        return delay_cost(flight, cost, delay)

    def _saving(self, name: str, slot: Point | None) -> float:
        held = None if name in self.position.late else self._slots.get(name)
        return self._cost(name, held) - self._cost(name, slot)

    def _may_trade_to(self, name: str, slot: Point) -> bool:
        """A trade takes a flight to another FCA only if its carrier accepts the slot."""
        return (self._delay if slot[1] == self._slots[name][1] else self._cost)(name, slot) < inf

    def substitution(self, urgent: str | None = None) -> dict[str, str | None]:
        """The move into an open slot, or the swap of two flights, that saves most; empty if none saves anything."""

        def saving(name: str, slot: Assignment | OpenSlot | None) -> float:
            return self._saving(name, _point(slot) if slot else None) * (URGENCY if name == urgent else 1)

        choices: list[tuple[float, dict[str, str | None]]] = [(0, {})]
        for name, opening in product(self.flights, self.position.open_slots):
            choices.append((saving(name, opening), {name: opening.slot_name}))
        for name, other in permutations(self.flights, 2):
            if taken := self._given.get(other):
                left = None if name in self.position.late else self._given.get(name)
                saved = saving(name, taken) + saving(other, left)
                choices.append((saved, {name: taken.slot_name, other: left.slot_name if left else None}))
        return max(choices, key=lambda choice: choice[0])[1]

    def _tradable(self) -> list[str]:
        offered = {side.flight for offer in self.position.offers for side in (offer.later, offer.earlier)}
        return [name for name in self._slots if name not in offered and name not in self.position.late]

    def offers(self, chance: Random) -> Iterator[Offer]:
        """In random order, those that keep the later flight within its free minutes on the route that it has."""
        pairs = list(permutations(self._tradable(), 2))
        chance.shuffle(pairs)
        for later, earlier in pairs:
            spare, held = (GRACE_MINUTES - self._delay(later, self._slots[later])) * MINUTE, self._slots[earlier][0]
            if spare > timedelta() and any(way.earliest < held.timestamp() for way in self._ways[earlier]):
                down = Later(flight=later, latest=self._slots[later][0] + spare)
                yield Offer(later=down, earlier=Earlier(flight=earlier))

    def answer(self, offer: Offer | OpenOffer, maker: "Strategy") -> Offer | None:
        """The offer that completes another carrier's at the best saving, if there is one that costs nothing."""
        down, up = offer.later, offer.earlier
        if not (down.flight in maker._slots and up.flight in maker._slots):
            return None
        down_from, up_from = maker._slots[down.flight], maker._slots[up.flight]
        own = {name: self._slots[name] for name in self._tradable()}
        first, last = up.earliest or self._now, min(up.latest or up_from[0], up_from[0] - timedelta.resolution)
        losses = {
            name: -self._saving(name, up_from)
            for name, slot in own.items()
            if first <= slot[0] <= last and maker._may_trade_to(up.flight, slot)
        }
        gains = {
            name: self._saving(name, down_from)
            for name, slot in own.items()
            if down_from[0] < slot[0] <= down.latest and maker._may_trade_to(down.flight, slot)
        }
        pairs = [(gains[earlier] - losses[later], later, earlier) for later, earlier in product(losses, gains)]
        saved, later, earlier = max((pair for pair in pairs if pair[1] != pair[2]), default=(-inf, "", ""))
        if saved < 0:
            return None
        return Offer(later=Later(flight=later, latest=up_from[0]), earlier=Earlier(flight=earlier, latest=down_from[0]))


def _point(slot: Assignment | OpenSlot) -> Point:
    return slot.slot, slot.fca or ""
