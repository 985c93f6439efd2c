"""Trades: offers to move one flight later if another moves earlier, and the search that clears them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from fairslot.allocation.routes import way_to
from fairslot.negotiation.filling import fill
from fairslot.negotiation.sharing import differing
from fairslot.negotiation.snapshot import Snapshot
from fairslot.negotiation.state import AllocationInForce, Point, RefusalError
from fairslot.negotiation.substitution import require_movable, require_own
from fairslot.negotiation.surplus import Surplus, end_surplus_slots
from fairslot.negotiation.wants import Wants
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas.positions import OpenOffer
from fairslot_schemas.requests import Offer

MOST_OPEN_OFFERS = 50
"""For each carrier."""
LARGEST_TRADE = 6
"""In offers."""
SEARCH_STEPS = 100_000
"""For each event. Finding a trade is NP-hard, and a count, unlike a time limit, gives the same result anywhere."""


def make_offer(working: WorkingCopy, carrier: str, offer_id: str, offer: Offer) -> None:
    later, earlier = offer.later, offer.earlier
    require_own(working, carrier, [later.flight, earlier.flight])
    own = [other for other in working.offers if other.carrier == carrier]
    if len(own) >= MOST_OPEN_OFFERS:
        raise RefusalError("conflict", f"a carrier has at most {MOST_OPEN_OFFERS} open offers; retract one first")
    later_at, earlier_at = (offered_slot(working, flight, own) for flight in (later.flight, earlier.flight))
    if later.latest <= later_at:
        raise RefusalError("invalid", f"later.latest must be after {later.flight!r}'s slot, at {later_at:%H:%M:%S}Z")
    first = max(_earliest(working, earlier.flight), earlier.earliest or working.now)
    if first >= earlier_at or (earlier.latest and earlier.latest < first):
        message = f"flight {earlier.flight!r} cannot move up within those limits: its earliest is {first:%H:%M:%S}Z"
        raise RefusalError("invalid", message)
    working.offers.append(OpenOffer(id=offer_id, carrier=carrier, later=later, earlier=earlier, posted=offer.post))


def _earliest(wants: Wants, flight: str) -> datetime:
    """By any of its routes."""
    times = (wants.earliest_at(flight, fca) for fca in wants.in_force.plan.rates_by_fca)
    return min(filter(None, times), default=wants.earliest(flight))


def offered_slot(working: WorkingCopy, flight: str, offers: list[OpenOffer]) -> datetime:
    require_movable(working, flight)
    for other in offers:
        if flight in _flights(other):
            terms = f"to move {other.later.flight!r} later and {other.earlier.flight!r} earlier"
            raise RefusalError("conflict", f"flight {flight!r} is already in the offer {terms}; retract that first")
    if (time := working.time_of(flight)) is None:
        raise RefusalError("conflict", f"flight {flight!r} has no slot to trade")
    return time


def retract_offer(working: WorkingCopy, carrier: str, offer_id: str) -> None:
    remaining = [offer for offer in working.offers if (offer.carrier, offer.id) != (carrier, offer_id)]
    if len(remaining) == len(working.offers):
        raise RefusalError("missing", f"{carrier} has no open offer {offer_id!r}")
    working.offers = remaining


def drop_lapsed_offers(working: WorkingCopy, before: Snapshot) -> None:
    """An offer was made on where its flights stood, so it ends when one of them moves or freezes."""
    offers, working.offers = working.offers, []
    for offer in offers:
        for flight in _flights(offer):
            if working.point_of(flight) != before.point_of(flight) or working.is_frozen(flight):
                working.remarks[flight] = f"offer {offer.id} lapsed, as this flight moved or froze"
                break
        else:
            working.offers.append(offer)


def bears_on_offers(before: AllocationInForce, after: AllocationInForce) -> bool:
    """Whether the change could have made a trade possible. The clock alone only rules trades out."""
    offered = {flight for offer in after.offers for flight in _flights(offer)}
    return (
        before.offers != after.offers
        or [before.flights[flight] for flight in offered] != [after.flights[flight] for flight in offered]
        or any(slot.ownership is None or slot.flight in offered for slot in differing(before.slots, after.slots))
    )


def clear_offers(working: WorkingCopy) -> set[str]:
    """Makes the trades that it can find, the smallest first. Returns the carriers that traded."""
    traded: set[str] = set()
    search = _Search(working)
    while found := search.smallest_trade():
        carry_out(working, *found)
        traded.update(offer.carrier for offer in found[0])
        end_surplus_slots(working)
    if traded and working.rules.free_slots_are_offered:
        fill(working, working.waiting(), "a trade left a slot free for it")
    return traded


def carry_out(working: WorkingCopy, offers: list[OpenOffer], places: dict[str, int]) -> None:
    """Puts each flight in its new place, and ends the offers that this meets."""
    held = {flight: working.place_of[flight] for flight in places}
    ownerships = {flight: working.slots[place].ownership for flight, place in held.items()}
    for place in held.values():
        working.put(place, None)
    for flight, place in places.items():
        if (ownership := ownerships[flight]) and place != held[flight]:
            working.move(place, ownership)
        else:
            working.put(place, ownership)
    for offer in offers:
        working.offers.remove(offer)
        working.reasons |= dict.fromkeys(_flights(offer), f"offer {offer.id} was cleared")


def limits(wants: Wants, offer: OpenOffer, flight: str) -> tuple[datetime, datetime]:
    """The first and the last time at which the offer lets one of its flights have a slot."""
    current, earliest = wants.slots[wants.place_of[flight]].time, _earliest(wants, flight)
    if flight == offer.later.flight:
        return max(earliest, current), offer.later.latest
    up = offer.earlier
    return max(earliest, up.earliest or earliest), min(current - current.resolution, up.latest or current)


def suits(wants: Wants, flight: str, point: Point, last: datetime) -> bool:
    """Whether the flight can make a slot, and is no worse off there than at its own FCA at `last`, the offer's limit.

    Otherwise a flight that is to move earlier could be put on a route that loses it more than it gains.
    """
    if not wants.has_routes(flight):
        return wants.can_make(flight, point)
    ways, (time, fca) = wants.ways_of(flight), wants.slots[wants.place_of[flight]].point
    way = way_to(ways, point[1], point[0].timestamp())
    if way is None or (point[1] != fca and wants.standing(flight, point) is None):
        return False
    own = way_to(ways, fca, last.timestamp()) or way_to(ways, fca, time.timestamp())
    return own is None or way.detour - own.detour <= (last - point[0]).total_seconds()


def _flights(offer: OpenOffer) -> tuple[str, str]:
    return offer.earlier.flight, offer.later.flight


class _Search:
    """Looks for offers whose flights can all be placed, within their limits, in their own and free slots."""

    def __init__(self, working: WorkingCopy) -> None:
        self._working, self._steps = working, SEARCH_STEPS
        self._offer_at: dict[int, OpenOffer] = {}
        self._pair_at: dict[int, tuple[str, str]] = {}
        self._turn_of: dict[int, int] = {}
        self._offered: list[int] = []
        """The places in offers that another flight could take."""
        self._free: list[int] = []
        self._choices: dict[str, list[int]] = {}

    def smallest_trade(self) -> tuple[list[OpenOffer], dict[str, int]] | None:
        working = self._working
        self._offer_at = {working.place_of[flight]: offer for offer in working.offers for flight in _flights(offer)}
        self._pair_at = {place: _flights(offer) for place, offer in self._offer_at.items()}
        self._turn_of = {place: turn for turn, place in enumerate(self._offer_at)}
        self._offered = sorted(self._offer_at.keys() - Surplus(working).places)
        self._free = [at for at, slot in enumerate(working.slots) if slot.ownership is None]
        self._choices = {}
        for size in range(1, min(LARGEST_TRADE, len(working.offers)) + 1):
            # The newest first: the others have been tried without it.
            for offer in reversed(working.offers):
                if places := self._extend(_flights(offer), (), most=2 * size):
                    return [self._offer_at[working.place_of[flight]] for flight in list(places)[::2]], places
        return None

    def _choices_of(self, flight: str) -> list[int]:
        """The offered places within the flight's limits, in the order of the offers, and then two free ones."""
        working, own = self._working, self._working.place_of[flight]
        first, last = limits(working, self._offer_at[own], flight)

        def time(place: int) -> datetime:
            return working.slots[place].time

        def within(places: list[int]) -> Iterator[int]:
            found = places[bisect_left(places, first, key=time) : bisect_right(places, last, key=time)]
            if working.several or working.has_routes(flight):
                return (place for place in found if suits(working, flight, working.slots[place].point, last))
            return iter(found)

        return [
            *sorted({*within(self._offered), *within([own])}, key=self._turn_of.__getitem__),
            *islice(within(self._free), 2),
        ]

    def _extend(self, flights: tuple[str, ...], places: tuple[int, ...], most: int) -> dict[str, int] | None:
        """Places the next flight. Taking a slot from an offer not yet in the trade brings that offer's flights in."""
        if len(places) == len(flights):
            return dict(zip(flights, places, strict=True))
        flight = flights[len(places)]
        if flight not in self._choices and self._steps > 0:
            self._choices[flight] = self._choices_of(flight)
        for place in self._choices.get(flight, ()):
            if self._steps <= 0:
                break
            self._steps -= 1
            if place not in places:
                pair = self._pair_at.get(place)
                joined = flights + pair if pair and pair[0] not in flights else flights
                if len(joined) <= most and (found := self._extend(joined, (*places, place), most)):
                    return found
        return None
