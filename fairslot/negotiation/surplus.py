"""Slots above the rate. A cut leaves them to frozen flights, and each ends when a flight leaves its hour."""

from collections import defaultdict
from dataclasses import replace

from fairslot.negotiation.grid import hour_of, rate_at
from fairslot.negotiation.ledger import Ledger
from fairslot_schemas.requests import Plan


class Surplus:
    """The slots that have no seat. It holds their places, so it is good until the ledger is next laid out."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        slots = ledger.slots if ledger.rules.surplus_slots_end else ()
        self.places = [place for place, slot in enumerate(slots) if slot.seat is None]
        self._ahead: dict[int, list[int]] = defaultdict(list)
        for place in self.places:
            if (time := ledger.slots[place].time) >= ledger.now:
                self._ahead[hour_of(ledger.book.plan, time)].append(place)

    def ends(self, place: int) -> bool:
        """Whether the slot is above the rate, and so is not for another flight.

        An open slot first yields its seat to any flight in its hour that has none. Which of the flights got the
        seats was arbitrary, and the hour is too full whichever of them has left.
        """
        if not self.places:
            return False
        slots, slot = self._ledger.slots, self._ledger.slots[place]
        if slot.seat and not slot.flight and slot.time >= self._ledger.now:
            unseated = self._ahead[hour_of(self._ledger.book.plan, slot.time)]
            while unseated and not slots[unseated[-1]].flight:
                unseated.pop()
            if unseated:
                heir = unseated.pop()
                slots[heir], slots[place] = replace(slots[heir], seat=slot.seat), replace(slot, seat=None)
        return slots[place].seat is None


def end_surplus_slots(ledger: Ledger) -> bool:
    """Removes the slots above the rate that have no flight, held or not. Returns whether there were any."""
    surplus = Surplus(ledger)
    if not surplus.places:
        return False
    ended = {place for place, slot in enumerate(ledger.slots) if not slot.flight and surplus.ends(place)}
    if ended:
        ledger.lay_out([slot for place, slot in enumerate(ledger.slots) if place not in ended])
    return bool(ended)


def vacate_closed_hours(ledger: Ledger, old: Plan) -> list[str]:
    """Takes the flights that are not frozen out of the hours that were closed and still are."""
    slots = [ledger.slots[place] for place in Surplus(ledger).places]
    closed = [
        s for s in slots if s.time >= ledger.now and not (rate_at(old, s.time) or rate_at(ledger.book.plan, s.time))
    ]
    flights = [slot.flight for slot in closed if slot.flight and not ledger.is_frozen(slot.flight)]
    for flight in flights:
        ledger.vacate(flight, "its hour is closed, and only a frozen flight keeps a slot there")
    return flights
