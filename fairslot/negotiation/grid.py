"""The slot times of a changed plan, as the owned slots of the old one are carried over to them."""

from bisect import bisect_left
from dataclasses import replace
from datetime import datetime, timedelta

from fairslot.allocation.slots import slot_names, slot_times
from fairslot.negotiation.state import Slot
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas.requests import Plan

HOUR = timedelta(hours=1)


def hour_of(plan: Plan, time: datetime) -> int:
    return (time - plan.start) // HOUR if time < plan.end else -1


def rate_at(plan: Plan, time: datetime) -> int:
    return plan.rates[min(hour_of(plan, time), len(plan.rates) - 1)] if plan.start <= time < plan.end else 0


class Grid:
    """The new plan's evenly spaced times from now on, as they fill."""

    def __init__(self, working: WorkingCopy) -> None:
        self._working, self._plan = working, working.in_force.plan
        self.slots = [slot for slot in working.slots if self.is_past(slot)]
        self.times = [time for time in slot_times(self._plan) if time >= working.now]
        self.free = set(self.times)

    def is_past(self, slot: Slot) -> bool:
        return max(slot.time, slot.grid_time or slot.time) < self._working.now

    def carry_over(self, slot: Slot) -> None:
        """The slot takes the next free grid time in its hour. Its flight goes there too, if it can and that is near."""
        time = self._next_free_time(slot)
        near = time is not None and (time - slot.time) * rate_at(self._plan, time) <= HOUR
        moves = time is not None and time != slot.grid_time and near and can_use(self._working, slot, time)
        self.put(slot, time, moves=moves, reason="its slot moved onto the times of the new rate")

    def _next_free_time(self, slot: Slot) -> datetime | None:
        at = bisect_left(self.times, slot.time if slot.time in self.free else slot.grid_time or slot.time)
        hour = hour_of(self._plan, slot.time)
        for direction in (range(at, len(self.times)), range(at - 1, -1, -1)):
            for grid_time in map(self.times.__getitem__, direction):
                if hour_of(self._plan, grid_time) != hour:
                    break
                if grid_time in self.free:
                    return grid_time
        return None

    def put(self, slot: Slot, grid_time: datetime | None, *, moves: bool, reason: str) -> None:
        if grid_time:
            self.free.remove(grid_time)
        if grid_time and moves and grid_time != slot.time:
            slot = replace(slot, name="", time=grid_time)
            if slot.ownership and slot.ownership.flight:
                self._working.reasons[slot.ownership.flight] = reason
        self.slots.append(replace(slot, grid_time=grid_time))

    def finish(self) -> list[Slot]:
        """All slots, the new ones named. A name that has meant one time never comes to mean another at once."""
        slots = sorted([*self.slots, *(Slot("", time, time) for time in self.free)], key=lambda slot: slot.time)
        before = {slot.time: slot.name for slot in self._working.slots}
        unnamed = [slot.time for slot in slots if not slot.name and slot.time not in before]
        names = before | dict(zip(unnamed, slot_names(self._working.fca, unnamed, set(before.values())), strict=True))
        return [slot if slot.name else replace(slot, name=names[slot.time]) for slot in slots]


def can_use(working: WorkingCopy, slot: Slot, time: datetime) -> bool:
    flight = slot.ownership.flight if slot.ownership else None
    if flight is None:
        return True
    if working.is_frozen(flight) or time < working.earliest(flight):
        return False
    return working.standing(flight, time) is not None or (time <= slot.time and working.is_past_its_list(flight, time))
