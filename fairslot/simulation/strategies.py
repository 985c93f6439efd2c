"""The strategies that ship, and their names."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache
from itertools import islice, product
from operator import itemgetter

from fairslot.allocation.lies import Lie
from fairslot.negotiation.state import Point
from fairslot.negotiation.valuation import point_of
from fairslot.simulation.actions import CarrierAction, Retraction
from fairslot.simulation.roles import CarrierView, Strategy
from fairslot_schemas import Preferences
from fairslot_schemas.positions import OpenOffer
from fairslot_schemas.requests import Acceptance, Earlier, Later, Move, Offer, Substitution

_HAIR = 1e-6
"""Less than any real saving, and more than rounding."""
_GAINS, _DELAYS = (0.5, 2, 5, 10, 20), (3, 6, 10, 15, 25, 40)
"""The minutes that a trader may ask to gain, and offer to wait."""
_USUAL_GAP = 3
"""Minutes between slots. A gain of less is no easier to find."""


class Passive(Strategy):
    """Submits its true costs, and does nothing else."""


class Substituter(Strategy):
    """Keeps its flights in the cheapest order that its own slots allow."""

    _settled: frozenset[object] = frozenset()

    def act(self, view: CarrierView) -> Iterator[CarrierAction]:
        # Time alone only takes choices away, so what was best stays best until something is new.
        if not _facts(view) <= self._settled:
            if moves := _best_moves(view):
                yield Substitution(moves=moves)
            self._settled = _facts(view)


def _facts(view: CarrierView) -> frozenset[object]:
    flights = ((s.flight.id, s.flight.ready, s.assignment and s.assignment.slot_name) for s in view.flights)
    return frozenset((*flights, *(slot.slot_name for slot in view.position.open_slots)))


def _best_moves(view: CarrierView) -> tuple[Move, ...]:
    from scipy.optimize import linear_sum_assignment

    valuation, position = view.valuation, view.position
    flights = valuation.movable
    held = {given.flight: given for given in position.assignments if given.flight in flights}
    slots = {each.slot_name: point_of(each) for each in held.values()}
    slots |= {each.slot_name: point_of(each) for each in position.open_slots}
    if not (flights and slots):
        return ()
    own, names = {flight: given.slot_name for flight, given in held.items()}, list(slots)

    def worth(flight: str) -> list[float]:
        """Of each slot, against having none. The hair keeps a flight where it is, if all else is equal."""
        lost = valuation.cost(flight, None)
        return [max(lost - valuation.cost(flight, slots[n]), 0) + _HAIR * (n == own.get(flight)) for n in names]

    table = list(map(worth, flights))
    pairs = zip(*linear_sum_assignment(table, maximize=True), strict=True)
    best = {flights[row]: names[column] for row, column in pairs if table[row][column]}
    displaced = (flight for flight, name in own.items() if flight not in best and name in best.values())
    moves = {flight: name for flight, name in best.items() if name != own.get(flight)} | dict.fromkeys(displaced)
    return tuple(Move(flight=flight, slot_name=name) for flight, name in moves.items())


@dataclass
class Trader(Substituter):
    """Also accepts any posted offer that costs it nothing, and posts offers that pay even at their limits."""

    most_offers: int = 1
    """Open at one time. More win little, and make the allocator's search for trades many times longer."""
    patience: float = 30
    """The minutes after which it takes an offer back, to try another."""
    _posted: dict[str, datetime] = field(default_factory=dict, init=False, repr=False)

    def act(self, view: CarrierView) -> Iterator[CarrierAction]:
        yield from super().act(view)
        tried = set()
        while deal := next((d for d in view.market if (d.saving or 0) >= 0 and d.offer not in tried), None):
            tried.add(deal.offer)
            yield Acceptance(offer=deal.offer, later=deal.later, earlier=deal.earlier)
        for offer in view.position.offers:
            age = view.now - self._posted.setdefault(offer.id, view.now)
            if age >= timedelta(minutes=self.patience) or _least_saving(view, offer) <= 0:
                yield Retraction(offer.id)
        for new in list(islice(_new_offers(view), max(self.most_offers - len(view.position.offers), 0))):
            # One that clears at once may move the flights of the next.
            if _least_saving(view, new) > 0:
                yield new


def _tradable(view: CarrierView) -> dict[str, Point]:
    movable = set(view.valuation.movable) - set(view.position.late)
    return {given.flight: point_of(given) for given in view.position.assignments if given.flight in movable}


def _least_saving(view: CarrierView, offer: Offer | OpenOffer) -> float:
    slots, sides = _tradable(view), (offer.later, offer.earlier)
    if not all(side.flight in slots and side.latest for side in sides):
        return 0
    return view.valuation.saving({s.flight: (s.latest, slots[s.flight][1]) for s in sides if s.latest})


def _new_offers(view: CarrierView) -> Iterator[Offer]:
    """Each asks for the least gain that pays for the delay on offer, as wide limits find a taker soonest.

    The flight to move earlier is picked by chance, so that an offer which found no taker is not just repeated.
    """
    offered = {side.flight for offer in view.position.offers for side in (offer.later, offer.earlier)}
    slots = {flight: slot for flight, slot in _tradable(view).items() if flight not in offered}
    valuation, flights = view.valuation, view.random.sample(list(slots), len(slots))

    @cache
    def shifted(flight: str, minutes: float) -> tuple[float, datetime]:
        time, fca = slots[flight][0] + timedelta(minutes=minutes), slots[flight][1]
        return valuation.saving({flight: (time, fca)}), time

    for earlier in (flight for flight in flights if flight not in offered and shifted(flight, -_GAINS[0])[0] > 0):
        terms = [
            (delay / (gain + _USUAL_GAP), later, delay, gain)
            for later, delay in product(flights, _DELAYS)
            if later != earlier and later not in offered
            for gain in islice((g for g in _GAINS if shifted(earlier, -g)[0] + shifted(later, delay)[0] > _HAIR), 1)
        ]
        if terms:
            _, later, delay, gain = max(terms, key=itemgetter(0))
            offered |= {earlier, later}
            down = Later(flight=later, latest=shifted(later, delay)[1])
            yield Offer(later=down, earlier=Earlier(flight=earlier, latest=shifted(earlier, -gain)[1]), post=True)


@dataclass
class Liar(Substituter):
    """For the draw, it hides the cheap flights that its share will not cover, and claims that the rest cannot wait.

    From then on it tells the truth, and substitutes.
    """

    limit: int | None = 30
    """The most minutes of delay that it admits any flight can take."""

    def submit(self, view: CarrierView) -> Preferences:
        if view.status.stage == "allocated":
            return view.preferences
        flights = (each.flight for each in view.flights if not (each.flight.exempt or each.flight.cancelled))
        return Lie("", "withheld", self.limit).in_place_of(view.valuation.prices, flights, view.share)


NAMED: dict[str, type[Strategy]] = {each.__name__.lower(): each for each in (Passive, Substituter, Trader, Liar)}
