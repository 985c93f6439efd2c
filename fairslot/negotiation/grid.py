"""The slot times of a changed plan, as the owned slots of the old one are carried over to them."""

from bisect import bisect_left
from dataclasses import replace
from datetime import datetime, timedelta

from fairslot.allocation.slots import slot_names, times_by_fca
from fairslot.negotiation.state import Point, Slot
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas.requests import Plan

HOUR = timedelta(hours=1)


def hour_of(plan: Plan, time: datetime) -> int:
    return (time - plan.start) // HOUR if time < plan.end else -1


def rate_at(plan: Plan, point: Point) -> int:
    time, fca = point
    rates = plan.fcas.get(fca, (0,)) if fca else plan.rates
    return rates[min(hour_of(plan, time), len(rates) - 1)] if plan.start <= time < plan.end else 0


class Grid:
    """The new plan's evenly spaced times at each FCA from now on, as they fill."""

    def __init__(self, working: WorkingCopy) -> None:
        self._working, self._plan = working, working.in_force.plan
        self.slots = [slot for slot in working.slots if self.is_past(slot)]
        self._times = {fca: [t for t in times if t >= working.now] for fca, times in times_by_fca(self._plan).items()}
        self.free = {(time, fca) for fca, times in self._times.items() for time in times}

    def is_past(self, slot: Slot) -> bool:
        return max(slot.time, slot.grid_time or slot.time) < self._working.now

    def carry_over(self, slot: Slot) -> None:
        """The slot takes the next free grid time in its hour. Its flight goes there too, if it can and that is near."""
        if (time := self._next_free_time(slot)) is None:
            return self.slots.append(replace(slot, grid_time=None))
        near = (time - slot.time) * rate_at(self._plan, point := (time, slot.fca)) <= HOUR
        moves = time != slot.grid_time and near and can_use(self._working, slot, point)
        return self.put(slot, point, moves=moves, reason="its slot moved onto the times of the new rate")

    def _next_free_time(self, slot: Slot) -> datetime | None:
        times, hour = self._times[slot.fca], hour_of(self._plan, slot.time)
        at = bisect_left(times, slot.time if slot.point in self.free else slot.grid_time or slot.time)
        for direction in (range(at, len(times)), range(at - 1, -1, -1)):
            for grid_time in map(times.__getitem__, direction):
                if hour_of(self._plan, grid_time) != hour:
                    break
                if (grid_time, slot.fca) in self.free:
                    return grid_time
        return None

    def put(self, slot: Slot, point: Point, *, moves: bool, reason: str) -> None:
        self.free.remove(point)
        if moves and point != slot.point:
            slot = Slot("", point[0], None, slot.ownership and self._working.routed(slot.ownership, point), point[1])
            if slot.flight:
                self._working.reasons[slot.flight] = reason
        self.slots.append(replace(slot, grid_time=point[0]))

    def finish(self) -> list[Slot]:
        """All slots, the new ones named. A name that has meant one time never comes to mean another at once."""
        unowned = (Slot("", time, time, None, fca) for time, fca in self.free)
        slots = sorted([*self.slots, *unowned], key=lambda slot: slot.point)
        names = {slot.point: slot.name for slot in self._working.slots}
        taken = set(names.values())
        for fca in self._times:
            unnamed = [slot.time for slot in slots if slot.fca == fca and not slot.name and slot.point not in names]
            fresh = slot_names(fca or self._working.fca, unnamed, taken)
            names |= {(time, fca): name for time, name in zip(unnamed, fresh, strict=True)}
        return [slot if slot.name else replace(slot, name=names[slot.point]) for slot in slots]


def can_use(working: WorkingCopy, slot: Slot, point: Point) -> bool:
    if (flight := slot.flight) is None:
        return True
    if working.is_frozen(flight) or not working.can_make(flight, point):
        return False
    return working.standing(flight, point) is not None or (
        point[0] <= slot.time and working.is_past_its_list(flight, point)
    )
