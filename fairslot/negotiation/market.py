"""Posted offers: which of them a carrier could complete, and accepting one.

To accept is to swap two slots with the offer's maker. The taker's `earlier` flight gets the slot of the maker's later
flight, and its `later` flight the slot of the maker's earlier one.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import datetime
from heapq import nlargest
from itertools import product
from math import inf

from fairslot.negotiation.snapshot import Snapshot
from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot.negotiation.substitution import require_own
from fairslot.negotiation.trades import carry_out, drop_lapsed_offers, limits, offered_slot, suits
from fairslot.negotiation.valuation import Valuation
from fairslot.negotiation.wants import Wants
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas.positions import OpenOffer
from fairslot_schemas.requests import Acceptance
from fairslot_schemas.views import Deal, PostedSlot

MOST_SHOWN = 500
"""Only so many of the newest posted offers are looked at."""


def accept_offer(working: WorkingCopy, before: Snapshot, carrier: str, request: Acceptance) -> None:
    offer = next((each for each in working.offers if each.posted and each.id == request.offer), None)
    if offer is None:
        raise RefusalError("conflict", "that offer is not on the market: it may have been taken, retracted or lapsed")
    if offer.carrier == carrier:
        raise RefusalError("invalid", f"that offer is {carrier}'s own; substitute instead")
    require_own(working, carrier, [request.later, request.earlier])
    places: dict[str, int] = {}
    for own, theirs in ((request.earlier, offer.later.flight), (request.later, offer.earlier.flight)):
        offered_slot(working, own, [])
        if fault := _fault(working, offer, theirs, own):
            raise RefusalError("invalid", fault)
        places |= {own: working.place_of[theirs], theirs: working.place_of[own]}
    carry_out(working, [offer], places)
    working.reasons |= dict.fromkeys((request.later, request.earlier), "its carrier accepted a posted offer")
    drop_lapsed_offers(working, before)


def _fault(wants: Wants, offer: OpenOffer, theirs: str, own: str) -> str:
    """Why the taker's flight and the maker's cannot change places. It tells nothing of the maker's flight."""
    given, taken = (wants.slots[wants.place_of[flight]] for flight in (own, theirs))
    first, last = limits(wants, offer, theirs)
    if not (given.grid_time and taken.grid_time):
        return f"slot {(taken if given.grid_time else given).name} is above the rate, so it takes no other flight"
    if not (first <= given.time <= last and suits(wants, theirs, given.point, last)):
        return f"the offer does not take {own!r}'s slot, at {given.time:%H:%M:%S}Z, for {taken.time:%H:%M:%S}Z"
    return "" if wants.can_make(own, taken.point) else f"flight {own!r} cannot make slot {taken.name}"


class Market:
    """The posted offers of one moment."""

    def __init__(self, state: Negotiation) -> None:
        assert state.program and state.in_force, "there are no offers before the draw"
        self._offers = [offer for offer in state.in_force.offers if offer.posted][-MOST_SHOWN:]
        self._wants = Wants(state.in_force, state.now, state.demand.fca, state.program.preferences)
        self._fleets: dict[str, list[str]] = defaultdict(list)
        """Each carrier's flights that could be traded, in order of slot."""
        for slot in self._wants.slots if self._offers else ():
            if slot.ownership and slot.flight and not self._wants.is_frozen(slot.flight):
                self._fleets[slot.ownership.carrier].append(slot.flight)

    def deals(self, carrier: str, valuation: Valuation) -> list[Deal]:
        """For each offer that the carrier could complete, the way that saves it most. The best come first."""
        found = (self._best(offer, carrier, valuation) for offer in self._offers if offer.carrier != carrier)
        return sorted(filter(None, found), key=lambda deal: inf if deal.saving is None else -deal.saving)

    def _best(self, offer: OpenOffer, carrier: str, valuation: Valuation) -> Deal | None:
        ups = self._partners(offer, offer.later.flight, carrier, valuation)
        downs = self._partners(offer, offer.earlier.flight, carrier, valuation) if ups else []
        pairs = [(up[0] + down[0], up[1], down[1]) for up, down in product(ups, downs) if up[1] != down[1]]
        if not pairs:
            return None
        saving, earlier, later = max(pairs, key=lambda pair: pair[0])
        gives, leaves = (self._wants.slots[self._wants.place_of[side.flight]] for side in (offer.later, offer.earlier))
        return Deal(
            offer=offer.id,
            gives=PostedSlot(slot=gives.time, fca=gives.fca or None, earliest=gives.time, latest=offer.later.latest),
            leaves=PostedSlot(
                slot=leaves.time, fca=leaves.fca or None, earliest=offer.earlier.earliest, latest=offer.earlier.latest
            ),
            earlier=earlier,
            later=later,
            saving=saving if saving > -inf else None,
        )

    def _partners(self, offer: OpenOffer, theirs: str, carrier: str, valuation: Valuation) -> list[tuple[float, str]]:
        """The two flights that save most by changing places with this one. Those with no price come last."""
        wants, fleet = self._wants, self._fleets[carrier]
        first, last = limits(wants, offer, theirs)

        def time(flight: str) -> datetime:
            return wants.slots[wants.place_of[flight]].time

        within = fleet[bisect_left(fleet, first, key=time) : bisect_right(fleet, last, key=time)]
        point = wants.point_of(theirs)
        savings = (
            (valuation.saving({own: point}) if own in valuation.costs else -inf, own)
            for own in within
            if not _fault(wants, offer, theirs, own)
        )
        return nlargest(2, savings, key=lambda pair: pair[0])
