"""Slots above the rate. A cut leaves them to frozen flights, and each ends when a flight leaves its hour."""

from collections import defaultdict
from dataclasses import replace

from fairslot.negotiation.grid import hour_of, rate_at
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas.requests import Plan


class Surplus:
    """The slots that have no grid time. It holds places, so it is good until the slots are next laid out."""

    def __init__(self, working: WorkingCopy) -> None:
        self._working = working
        slots = working.slots if working.rules.surplus_slots_end else ()
        self.places = [place for place, slot in enumerate(slots) if slot.grid_time is None]
        self._ahead: dict[tuple[str, int], list[int]] = defaultdict(list)
        for place in self.places:
            if (slot := working.slots[place]).time >= working.now:
                self._ahead[slot.fca, hour_of(working.in_force.plan, slot.time)].append(place)

    def ends(self, place: int) -> bool:
        """Whether the slot is above the rate, and so is not for another flight.

        An open slot first yields its grid time to any flight in its hour that has none. Which of the flights got
        the grid times was arbitrary, and the hour is too full whichever of them has left.
        """
        if not self.places:
            return False
        slots, slot = self._working.slots, self._working.slots[place]
        if slot.grid_time and not slot.flight and slot.time >= self._working.now:
            off_grid = self._ahead[slot.fca, hour_of(self._working.in_force.plan, slot.time)]
            while off_grid and not slots[off_grid[-1]].flight:
                off_grid.pop()
            if off_grid:
                taker = off_grid.pop()
                slots[taker], slots[place] = (
                    replace(slots[taker], grid_time=slot.grid_time),
                    replace(slot, grid_time=None),
                )
        return slots[place].grid_time is None


def end_surplus_slots(working: WorkingCopy) -> bool:
    """Removes the slots above the rate that have no flight, held or not. Returns whether there were any."""
    surplus = Surplus(working)
    if not surplus.places:
        return False
    ended = {place for place, slot in enumerate(working.slots) if not slot.flight and surplus.ends(place)}
    if ended:
        working.lay_out([slot for place, slot in enumerate(working.slots) if place not in ended])
    return bool(ended)


def vacate_closed_hours(working: WorkingCopy, old: Plan) -> list[str]:
    """Takes the flights that are not frozen out of the hours that were closed and still are."""
    slots = [working.slots[place] for place in Surplus(working).places]
    closed = [
        s
        for s in slots
        if s.time >= working.now and not (rate_at(old, s.point) or rate_at(working.in_force.plan, s.point))
    ]
    flights = [slot.flight for slot in closed if slot.flight and not working.is_frozen(slot.flight)]
    for flight in flights:
        working.vacate(flight, "its hour is closed, and only a frozen flight keeps a slot there")
    return flights
