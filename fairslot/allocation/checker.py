"""What every allocation satisfies. Shares no code with the allocator, and prefers plainness to speed."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from fairslot.allocation.windows import Window, Windows, accepted_windows, filed_window
from fairslot_schemas import Allocation, Assignment, Flight, Scenario

_ROUNDING = 1e-6
_Slot = tuple[str, datetime]
"""An FCA, which is empty text if there is only one, and a time."""


def check(scenario: Scenario, allocation: Allocation, *, leftover: bool = True) -> list[str]:
    """The rules that the allocation breaks, in words. `leftover` says whether that step was on."""
    flights = {flight.id: flight for flight in scenario.covered}
    slots = Counter(_slots(scenario))
    if faults := list(_bookkeeping_faults(flights, slots, allocation)):
        return faults
    windows = accepted_windows(scenario)
    free = sorted((slots - Counter(map(_slot_of, allocation.assignments))).elements())
    return [
        *_placement_faults(flights, windows, bool(scenario.fcas), allocation),
        *_exemption_faults(flights, windows, slots, allocation),
        *(_idle_slot_faults(windows, free, allocation) if leftover else ()),
        *_account_faults(allocation),
        *(_floor_faults(flights, windows, free, allocation) if allocation.guarantee else ()),
    ]


def _slots(scenario: Scenario) -> Iterator[_Slot]:
    for fca, times in (scenario.slots_by_fca or {"": scenario.slots or ()}).items():
        yield from ((fca, time) for time in times)
    if program := scenario.program:
        for fca, rates in (program.fcas or {"": program.rates}).items():
            for hour in range(math.ceil((program.end - program.start) / timedelta(hours=1))):
                rate = rates[hour] if hour < len(rates) else rates[-1]
                for k in range(rate):
                    if (time := program.start + timedelta(hours=hour, seconds=k * 3600 // rate)) < program.end:
                        yield fca, time


def _slot_of(given: Assignment) -> _Slot:
    return given.fca or "", given.slot


def _named(slot: _Slot) -> str:
    return f"{slot[1]:%FT%TZ}" + f" on {slot[0]}" * bool(slot[0])


def _first_accepted(windows: list[Window], slots: list[_Slot]) -> _Slot | None:
    for window in windows:
        at = bisect_left(slots, (window.fca, window.first))
        if at < len(slots) and slots[at] <= (window.fca, window.last):
            return slots[at]
    return None


def _bookkeeping_faults(flights: dict[str, Flight], slots: Counter[_Slot], allocation: Allocation) -> Iterator[str]:
    given = allocation.assignments
    listed = Counter([*(each.flight for each in given), *allocation.unassigned, *allocation.cancelled])
    for name in sorted(listed.keys() | flights.keys()):
        if name not in flights:
            yield f"flight {name} is not in the program"
        elif listed[name] != 1:
            yield f"flight {name} appears {listed[name]} times"
    for name in sorted(set(allocation.cancelled) ^ {f.id for f in flights.values() if f.cancelled}):
        yield f"flight {name} is listed as cancelled and is not, or the reverse"
    for slot in Counter(map(_slot_of, given)) - slots:
        yield f"more flights are at {_named(slot)} than there are slots"
    for name, uses in Counter(each.slot_name for each in given).items():
        if uses > 1:
            yield f"slot {name} is held {uses} times"
    for carrier in sorted(allocation.carriers.keys() ^ {flight.carrier for flight in flights.values()}):
        yield f"carrier {carrier} has flights and no account, or the reverse"


def _placement_faults(
    flights: dict[str, Flight], windows: Windows, several: bool, allocation: Allocation
) -> Iterator[str]:
    for given in allocation.assignments:
        flight, filed = flights[given.flight], filed_window(flights[given.flight], several)
        if given.carrier != flight.carrier:
            yield f"flight {flight.id} is booked to {given.carrier}, but belongs to {flight.carrier}"
        # To ration by schedule is to ask nobody what they prefer.
        choices = [filed] if given.phase == "schedule" else windows[flight.id]
        taken = [window for window in choices if _first_accepted([window], [_slot_of(given)])]
        on_its_route = [window for window in taken if given.route is None or window.route in (given.route, None)]
        if not taken and given.slot < filed.first and all(window.entry == flight.entry for window in choices):
            yield f"flight {flight.id} cannot make its slot {given.slot_name}"
        elif not taken:
            yield f"flight {flight.id} does not accept its slot {given.slot_name}"
        elif not on_its_route:
            yield f"flight {flight.id} cannot reach its slot {given.slot_name} by the route {given.route}"
        elif all(
            abs((given.slot - each.entry).total_seconds() / 60 - given.delay) > _ROUNDING for each in on_its_route
        ):
            yield f"flight {flight.id} has another delay on its route than the {given.delay:g} minutes given"
        if flight.exempt != (given.phase == "exempt"):
            yield f"flight {flight.id} has the phase {given.phase}, which does not fit its exemption"


def _exemption_faults(
    flights: dict[str, Flight], windows: Windows, slots: Counter[_Slot], allocation: Allocation
) -> Iterator[str]:
    held = {given.flight: _slot_of(given) for given in allocation.assignments if given.phase == "exempt"}
    others = sorted((slots - Counter(held.values())).elements())
    for flight in flights.values():
        passed = flight.exempt and not flight.cancelled and _first_accepted(windows[flight.id], others)
        if passed and (flight.id not in held or passed < held[flight.id]):
            yield f"exempt flight {flight.id} was passed over at {_named(passed)}"


def _idle_slot_faults(windows: Windows, free: list[_Slot], allocation: Allocation) -> Iterator[str]:
    for name in allocation.unassigned:
        if slot := _first_accepted(windows[name], free):
            yield f"the slot at {_named(slot)} is free, though unassigned flight {name} accepts it"


def _account_faults(allocation: Allocation) -> Iterator[str]:
    phases: dict[str, Counter[str]] = defaultdict(Counter)
    for given in allocation.assignments:
        phases[given.carrier][given.phase] += 1
    high, low = allocation.premium_price, allocation.standard_price
    sold = sum(count["premium"] for count in phases.values())
    total = math.fsum(account.fair_share for account in allocation.carriers.values())
    if abs(high * sold + low * (total - sold) - total) > _ROUNDING * max(total, 1):
        yield f"at a standard price of {low}, the slots' values do not add up to the shares"

    for carrier, account in allocation.carriers.items():
        count = phases[carrier]
        value = high * count["premium"] + low * (count.total() - count["premium"] - count["exempt"])
        if account.slots != count.total() or abs(account.value - value) > _ROUNDING:
            yield f"carrier {carrier}'s account does not match its slots"
        if account.fair_share - high * count["premium"] < -_ROUNDING:
            yield f"carrier {carrier} paid more than its share for premium slots"
        if account.quota is None:
            continue
        quota = _quota(allocation, carrier, count["premium"])
        drawn = count.total() - count["exempt"] - count["premium"] - count["leftover"]
        if drawn > math.ceil(quota - _ROUNDING):
            yield f"carrier {carrier} drew {drawn} slots on a quota of {quota:.3f}"
        if drawn < math.floor(quota + _ROUNDING) and not account.shortfall:
            yield f"carrier {carrier} drew {drawn} slots on a quota of {quota:.3f}, and no reason is given"


def _quota(allocation: Allocation, carrier: str, premium_slots: int) -> float:
    budget = allocation.carriers[carrier].fair_share - allocation.premium_price * premium_slots
    return budget / allocation.standard_price if allocation.standard_price else 0


def _floor_faults(
    flights: dict[str, Flight], windows: Windows, free: list[_Slot], allocation: Allocation
) -> Iterator[str]:
    """The slots up to each carrier's floor are a flow from carriers, through their flights, to slots.

    It is a maximum flow just when it has no augmenting path: one from a carrier under its floor to a slot outside it.
    """
    fixed = {given.flight for given in allocation.assignments if given.phase in ("exempt", "premium")}
    premium = Counter(given.carrier for given in allocation.assignments if given.phase == "premium")
    room = {c: math.floor(_quota(allocation, c, premium[c]) + _ROUNDING / 1_000) for c in allocation.carriers}
    # Each slot that the search has not come to, with the flight that flows into it, or "" for none.
    unseen = [(slot, "") for slot in free]
    for given in allocation.assignments:
        if given.flight not in fixed:
            room[given.carrier] -= 1
            unseen.append((_slot_of(given), given.flight if room[given.carrier] >= 0 else ""))
    unseen.sort()
    flowing, outside = {name for _, name in unseen}, defaultdict(list)
    for name, flight in flights.items():
        if not (name in fixed or name in flowing or flight.exempt or flight.cancelled):
            outside[flight.carrier].append(name)

    for carrier in (carrier for carrier in room if room[carrier] > 0):
        reached = outside.pop(carrier, [])
        for name in reached:
            for window in windows[name]:
                at = bisect_left(unseen, ((window.fca, window.first), ""))
                while at < len(unseen) and unseen[at][0] <= (window.fca, window.last):
                    if not (holder := unseen.pop(at)[1]):
                        yield f"carrier {carrier} is under its floor, though a chain of moves would give it a slot"
                        return
                    reached += [holder, *outside.pop(flights[holder].carrier, [])]
