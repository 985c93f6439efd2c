"""What every allocation satisfies. Shares no code with the allocator, and prefers plainness to speed."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from fairslot_schemas import Allocation, Flight, Scenario

_ROUNDING = 1e-6
_Windows = dict[str, list[tuple[datetime | None, datetime | None]]]


def check(scenario: Scenario, allocation: Allocation, *, leftover: bool = True) -> list[str]:
    """The rules that the allocation breaks, in words. `leftover` says whether that step was on."""
    flights = {flight.id: flight for flight in scenario.covered}
    slots = Counter(_slots(scenario))
    if faults := list(_bookkeeping_faults(flights, slots, allocation)):
        return faults
    windows = listed_windows(scenario)
    free = sorted((slots - Counter(given.slot for given in allocation.assignments)).elements())
    return [
        *_placement_faults(flights, windows, allocation),
        *_exemption_faults(flights, slots, allocation),
        *(_idle_slot_faults(flights, windows, free, allocation) if leftover else ()),
        *_account_faults(allocation),
        *(_floor_faults(flights, windows, free, allocation) if allocation.guarantee else ()),
    ]


def _slots(scenario: Scenario) -> Iterator[datetime]:
    yield from scenario.slots or ()
    if program := scenario.program:
        for hour in range(math.ceil((program.end - program.start) / timedelta(hours=1))):
            rate = program.rates[hour] if hour < len(program.rates) else program.rates[-1]
            for k in range(rate):
                if (time := program.start + timedelta(hours=hour, seconds=k * 3600 // rate)) < program.end:
                    yield time


def listed_windows(scenario: Scenario) -> _Windows:
    """For each flight that a submission names, the inclusive intervals that it accepts."""
    entries = {flight.id: flight.entry for flight in scenario.flights}
    windows: _Windows = defaultdict(list)
    for preferences in scenario.preferences.values():
        for ranked in preferences.ranking:
            windows[ranked.flight].append((ranked.first, ranked.last))
        for cost in preferences.priced:
            if entry := entries.get(cost.flight):
                windows[cost.flight].append((None, entry + timedelta(minutes=cost.max_delay)))
    return windows


def _earliest(flight: Flight) -> datetime:
    return max(flight.entry, flight.earliest_entry or flight.entry)


def _first_accepted(flight: Flight, windows: _Windows, slots: list[datetime]) -> datetime | None:
    for first, last in [(None, None)] if flight.exempt else windows.get(flight.id, [(None, None)]):
        at = bisect_left(slots, max(_earliest(flight), first or flight.entry))
        if at < len(slots) and (last is None or slots[at] <= last):
            return slots[at]
    return None


def _bookkeeping_faults(flights: dict[str, Flight], slots: Counter[datetime], allocation: Allocation) -> Iterator[str]:
    given = allocation.assignments
    listed = Counter([*(each.flight for each in given), *allocation.unassigned, *allocation.cancelled])
    for name in sorted(listed.keys() | flights.keys()):
        if name not in flights:
            yield f"flight {name} is not in the program"
        elif listed[name] != 1:
            yield f"flight {name} appears {listed[name]} times"
    for name in sorted(set(allocation.cancelled) ^ {f.id for f in flights.values() if f.cancelled}):
        yield f"flight {name} is listed as cancelled and is not, or the reverse"
    for time in Counter(each.slot for each in given) - slots:
        yield f"more flights are at {time:%FT%TZ} than there are slots"
    for name, uses in Counter(each.slot_name for each in given).items():
        if uses > 1:
            yield f"slot {name} is held {uses} times"
    for carrier in sorted(allocation.carriers.keys() ^ {flight.carrier for flight in flights.values()}):
        yield f"carrier {carrier} has flights and no account, or the reverse"


def _placement_faults(flights: dict[str, Flight], windows: _Windows, allocation: Allocation) -> Iterator[str]:
    for given in allocation.assignments:
        flight = flights[given.flight]
        if given.carrier != flight.carrier:
            yield f"flight {flight.id} is booked to {given.carrier}, but belongs to {flight.carrier}"
        if given.slot < _earliest(flight):
            yield f"flight {flight.id} cannot make its slot {given.slot_name}"
        # To ration by schedule is to ask nobody what they prefer.
        elif given.phase != "schedule" and not _first_accepted(flight, windows, [given.slot]):
            yield f"flight {flight.id} does not accept its slot {given.slot_name}"
        if flight.exempt != (given.phase == "exempt"):
            yield f"flight {flight.id} has the phase {given.phase}, which does not fit its exemption"


def _exemption_faults(flights: dict[str, Flight], slots: Counter[datetime], allocation: Allocation) -> Iterator[str]:
    held = {given.flight: given.slot for given in allocation.assignments if given.phase == "exempt"}
    others = sorted((slots - Counter(held.values())).elements())
    for flight in flights.values():
        passed = flight.exempt and not flight.cancelled and _first_accepted(flight, {}, others)
        if passed and (flight.id not in held or passed < held[flight.id]):
            yield f"exempt flight {flight.id} was passed over at {passed:%FT%TZ}"


def _idle_slot_faults(
    flights: dict[str, Flight], windows: _Windows, free: list[datetime], allocation: Allocation
) -> Iterator[str]:
    for name in allocation.unassigned:
        if slot := _first_accepted(flights[name], windows, free):
            yield f"the slot at {slot:%FT%TZ} is free, though unassigned flight {name} accepts it"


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
    flights: dict[str, Flight], windows: _Windows, free: list[datetime], allocation: Allocation
) -> Iterator[str]:
    """The slots up to each carrier's floor are a flow from carriers, through their flights, to slots.

    It is a maximum flow just when it has no augmenting path: one from a carrier under its floor to a slot outside it.
    """
    fixed = {given.flight for given in allocation.assignments if given.phase in ("exempt", "premium")}
    premium = Counter(given.carrier for given in allocation.assignments if given.phase == "premium")
    room = {c: math.floor(_quota(allocation, c, premium[c]) + _ROUNDING / 1_000) for c in allocation.carriers}
    # Each slot that the search has not come to, with the flight that flows into it, or "" for none.
    unseen = [(time, "") for time in free]
    for given in allocation.assignments:
        if given.flight not in fixed:
            room[given.carrier] -= 1
            unseen.append((given.slot, given.flight if room[given.carrier] >= 0 else ""))
    unseen.sort()
    flowing, outside = {name for _, name in unseen}, defaultdict(list)
    for name, flight in flights.items():
        if not (name in fixed or name in flowing or flight.exempt or flight.cancelled):
            outside[flight.carrier].append(name)

    for carrier in (carrier for carrier in room if room[carrier] > 0):
        reached = outside.pop(carrier, [])
        for name in reached:
            for first, last in windows.get(name, [(None, None)]):
                at = bisect_left(unseen, (max(_earliest(flights[name]), first or flights[name].entry), ""))
                while at < len(unseen) and (last is None or unseen[at][0] <= last):
                    if not (holder := unseen.pop(at)[1]):
                        yield f"carrier {carrier} is under its floor, though a chain of moves would give it a slot"
                        return
                    reached += [holder, *outside.pop(flights[holder].carrier, [])]
