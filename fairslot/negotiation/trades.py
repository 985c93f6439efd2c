"""Trades: offers to move one flight later if another moves earlier, and the search that clears them."""

from collections.abc import Iterator
from datetime import datetime

from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.state import RefusalError
from fairslot.negotiation.substitution import require_movable, require_own
from fairslot_schemas.positions import OpenOffer
from fairslot_schemas.requests import Offer

MOST_OPEN_OFFERS = 50
"""For each carrier."""
LARGEST_TRADE = 6
"""In offers."""
SEARCH_STEPS = 100_000
"""For each event. Finding a trade is NP-hard, and a count, unlike a time limit, gives the same result anywhere."""


def make_offer(ledger: Ledger, carrier: str, offer_id: str, offer: Offer) -> None:
    later, earlier = offer.later, offer.earlier
    require_own(ledger, carrier, [later.flight, earlier.flight])
    own = [other for other in ledger.offers if other.carrier == carrier]
    if len(own) >= MOST_OPEN_OFFERS:
        raise RefusalError("conflict", f"a carrier has at most {MOST_OPEN_OFFERS} open offers; retract one first")
    later_at, earlier_at = (_offered_slot(ledger, flight, own) for flight in (later.flight, earlier.flight))
    if later.latest <= later_at:
        raise RefusalError("invalid", f"later.latest must be after {later.flight!r}'s slot, at {later_at:%H:%M:%S}Z")
    first = max(ledger.earliest(earlier.flight), earlier.earliest or ledger.now)
    if first >= earlier_at or (earlier.latest and earlier.latest < first):
        message = f"flight {earlier.flight!r} cannot move up within those limits: its earliest is {first:%H:%M:%S}Z"
        raise RefusalError("invalid", message)
    ledger.offers.append(OpenOffer(id=offer_id, carrier=carrier, later=later, earlier=earlier))


def _offered_slot(ledger: Ledger, flight: str, offers: list[OpenOffer]) -> datetime:
    require_movable(ledger, flight)
    for other in offers:
        if flight in _flights(other):
            raise RefusalError("conflict", f"flight {flight!r} is already in offer {other.id}; retract that first")
    if (time := ledger.time_of(flight)) is None:
        raise RefusalError("conflict", f"flight {flight!r} has no slot to trade")
    return time


def retract_offer(ledger: Ledger, carrier: str, offer_id: str) -> None:
    remaining = [offer for offer in ledger.offers if (offer.carrier, offer.id) != (carrier, offer_id)]
    if len(remaining) == len(ledger.offers):
        raise RefusalError("missing", f"{carrier} has no open offer {offer_id!r}")
    ledger.offers = remaining


def drop_lapsed_offers(ledger: Ledger, before: Ledger) -> None:
    """An offer was made on where its flights stood, so it ends when one of them moves or freezes."""
    for offer in list(ledger.offers):
        for flight in _flights(offer):
            if ledger.time_of(flight) != before.time_of(flight) or ledger.is_frozen(flight):
                ledger.offers.remove(offer)
                ledger.remarks[flight] = f"offer {offer.id} lapsed, as this flight moved or froze"
                break


def clear_offers(ledger: Ledger) -> set[str]:
    """Makes the trades that it can find, the smallest first. Returns the carriers that traded."""
    traded: set[str] = set()
    search = _Search(ledger)
    while found := search.smallest_trade():
        offers, places = found
        titles = {flight: ledger.slots[ledger.place_of[flight]].title for flight in places}
        for flight in places:
            ledger.put(ledger.place_of[flight], None)
        for flight, place in places.items():
            ledger.put(place, titles[flight])
        for offer in offers:
            ledger.offers.remove(offer)
            ledger.reasons |= dict.fromkeys(_flights(offer), f"offer {offer.id} was cleared")
            traded.add(offer.carrier)
    return traded


def _flights(offer: OpenOffer) -> tuple[str, str]:
    return offer.earlier.flight, offer.later.flight


class _Search:
    """Looks for offers whose flights can all be placed, within their limits, in their own and free slots."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._steps = ledger, SEARCH_STEPS
        self._offer_at: dict[int, OpenOffer] = {}
        self._choices: dict[str, list[int]] = {}

    def smallest_trade(self) -> tuple[list[OpenOffer], dict[str, int]] | None:
        ledger = self._ledger
        self._offer_at = {ledger.place_of[flight]: offer for offer in ledger.offers for flight in _flights(offer)}
        free = [at for at, slot in enumerate(ledger.slots) if slot.title is None] if ledger.offers else []
        self._choices = {f: self._choices_of(offer, f, free) for offer in ledger.offers for f in _flights(offer)}
        for size in range(1, min(LARGEST_TRADE, len(ledger.offers)) + 1):
            # The newest first: the others have been tried without it.
            for offer in reversed(ledger.offers):
                if found := next(self._extend([offer], {}, size), None):
                    return found
        return None

    def _choices_of(self, offer: OpenOffer, flight: str, free: list[int]) -> list[int]:
        ledger = self._ledger
        current, earliest = ledger.slots[ledger.place_of[flight]].time, ledger.earliest(flight)

        def allowed(place: int) -> bool:
            time, up = ledger.slots[place].time, offer.earlier
            if flight == up.flight:
                return max(earliest, up.earliest or time) <= time <= (up.latest or time) and time < current
            return max(earliest, current) <= time <= offer.later.latest

        return [*filter(allowed, self._offer_at), *list(filter(allowed, free))[:2]]

    def _extend(
        self, offers: list[OpenOffer], places: dict[str, int], size: int
    ) -> Iterator[tuple[list[OpenOffer], dict[str, int]]]:
        """Places the next flight. Taking a slot from an offer not yet in the trade brings that offer in."""
        flight = next((f for offer in offers for f in _flights(offer) if f not in places), None)
        if flight is None:
            yield offers, places
            return
        for place in self._choices[flight]:
            if self._steps <= 0:
                return
            self._steps -= 1
            owner = self._offer_at.get(place)
            joining = [owner] if owner and not any(owner is offer for offer in offers) else []
            if place not in places.values() and len(offers) + len(joining) <= size:
                yield from self._extend(offers + joining, places | {flight: place}, size)
