"""The slot times of a changed plan, as the titles from the old one settle on them."""

from bisect import bisect_left
from dataclasses import replace
from datetime import datetime, timedelta

from fairslot.allocation.slots import slot_names, slot_times
from fairslot.negotiation.ledger import Ledger
from fairslot.negotiation.state import Slot
from fairslot_schemas.requests import Plan

HOUR = timedelta(hours=1)


def hour_of(plan: Plan, time: datetime) -> int:
    return (time - plan.start) // HOUR if time < plan.end else -1


def rate_at(plan: Plan, time: datetime) -> int:
    return plan.rates[min(hour_of(plan, time), len(plan.rates) - 1)] if plan.start <= time < plan.end else 0


class Grid:
    """The new plan's seats from now on, as they fill."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._plan = ledger, ledger.book.plan
        self.slots = [slot for slot in ledger.slots if self.is_past(slot)]
        self.seats = [time for time in slot_times(self._plan) if time >= ledger.now]
        self.free = set(self.seats)

    def is_past(self, slot: Slot) -> bool:
        return max(slot.time, slot.seat or slot.time) < self._ledger.now

    def carry_over(self, slot: Slot) -> None:
        """The slot takes the next seat in its hour. Its flight goes there too, if it can and that is near."""
        seat = self._next_seat(slot)
        near = seat is not None and (seat - slot.time) * rate_at(self._plan, seat) <= HOUR
        moves = seat is not None and seat != slot.seat and near and can_use(self._ledger, slot, seat)
        self.put(slot, seat, moves=moves, reason="its slot moved onto the times of the new rate")

    def _next_seat(self, slot: Slot) -> datetime | None:
        at = bisect_left(self.seats, slot.time if slot.time in self.free else slot.seat or slot.time)
        hour = hour_of(self._plan, slot.time)
        for direction in (range(at, len(self.seats)), range(at - 1, -1, -1)):
            for seat in map(self.seats.__getitem__, direction):
                if hour_of(self._plan, seat) != hour:
                    break
                if seat in self.free:
                    return seat
        return None

    def put(self, slot: Slot, seat: datetime | None, *, moves: bool, reason: str) -> None:
        if seat:
            self.free.remove(seat)
        if seat and moves and seat != slot.time:
            slot = replace(slot, name="", time=seat)
            if slot.title and slot.title.flight:
                self._ledger.reasons[slot.title.flight] = reason
        self.slots.append(replace(slot, seat=seat))

    def finish(self) -> list[Slot]:
        """All slots, the new ones named. A name that has meant one time never comes to mean another at once."""
        slots = sorted([*self.slots, *(Slot("", seat, seat) for seat in self.free)], key=lambda slot: slot.time)
        before = {slot.time: slot.name for slot in self._ledger.slots}
        unnamed = [slot.time for slot in slots if not slot.name and slot.time not in before]
        names = before | dict(zip(unnamed, slot_names(self._ledger.fca, unnamed, set(before.values())), strict=True))
        return [slot if slot.name else replace(slot, name=names[slot.time]) for slot in slots]


def can_use(ledger: Ledger, slot: Slot, seat: datetime) -> bool:
    flight = slot.title.flight if slot.title else None
    if flight is None:
        return True
    if ledger.is_frozen(flight) or seat < ledger.earliest(flight):
        return False
    return ledger.standing(flight, seat) is not None or (seat <= slot.time and ledger.is_past_its_list(flight, seat))
