"""The rules of a live program that hold across all its actions, each worked out apart from the fold's own code."""

from collections import Counter
from datetime import timedelta

import pytest

from fairslot.allocation.intervals import accepted_intervals, standing
from fairslot.allocation.slots import slot_times

HOUR = timedelta(hours=1)


def flights_in_force(lists):
    """From whole lists and deltas, in their order of arrival."""
    full = max((each for each in lists if each.kind == "full"), key=lambda each: each.issued_at, default=None)
    flights = {each.id: each for each in full.flights} if full else {}
    for delta in sorted((each for each in lists if each.kind == "delta"), key=lambda each: each.issued_at):
        if full is None or delta.issued_at >= full.issued_at:
            flights |= {each.id: each for each in delta.flights}
            flights = {name: each for name, each in flights.items() if name not in delta.dropped}
    return flights


def overfull_hours(before, after):
    """The hours that are above their rate, though a flight has come into them or a slot in them is open."""
    plan, now = after.in_force.plan, after.now

    def hour(time):
        return (time - plan.start) // HOUR if time < plan.end else None

    # A slot that is still ahead may be using a place on the grid that has just passed.
    ahead = [slot for slot in after.in_force.slots if slot.time >= now]
    room = Counter(
        map(hour, {time for time in slot_times(plan) if time >= now} | {s.grid_time for s in ahead if s.grid_time})
    )
    was_in = {slot.flight: hour(slot.time) for slot in before.in_force.slots if slot.flight} if before.in_force else {}
    slots = Counter(hour(slot.time) for slot in ahead)
    full = {each for each, count in slots.items() if count > room[each]}
    flights_before = (
        Counter(hour(s.time) for s in before.in_force.slots if s.flight and s.time >= now) if was_in else slots
    )
    is_replanned = not before.in_force or before.in_force.plan != plan
    return {
        at
        for slot in ahead
        if (at := hour(slot.time)) in full
        and (
            not slot.flight
            or (not room[at] and was_in.get(slot.flight, "none") != at)
            or (not is_replanned and slots[at] > flights_before[at])
        )
    }


def values_add_up(allocation):
    """After an action of the manager's. A slot that the shares count on and nobody has is at the standard price."""
    unused = _priced(allocation) - _received(allocation)
    return _values(allocation) + unused * allocation.standard_price == pytest.approx(_priced(allocation))


def values_are_covered(allocation, last_priced):
    """At any time since that action."""
    return _values(allocation) <= max(_priced(last_priced), _received(allocation)) + 1e-6


def _values(allocation):
    return sum(each.value for each in allocation.carriers.values())


def _priced(allocation):
    return max(sum(each.fair_share for each in allocation.carriers.values()), _received(allocation))


def _received(allocation):
    exempt = sum(each.phase == "exempt" for each in allocation.assignments)
    return sum(each.slots for each in allocation.carriers.values()) - exempt


def idle_pairs(state, *, released_too):
    """The waiting flights and the unused slots that they accept, and could still depart for."""
    in_force = state.in_force
    unused = [s.time for s in in_force.slots if s.ownership is None or (released_too and s.ownership.released)]
    placed = {slot.flight for slot in in_force.slots}
    pairs = set()
    for name, flight in in_force.flights.items():
        if not (name in placed or name in in_force.departed or flight.cancelled):
            intervals = list(
                accepted_intervals(
                    {name: flight}, None if flight.exempt else state.program.preferences.get(flight.carrier)
                )
            )
            on_the_way = flight.entry - flight.departure if flight.departure and not flight.exempt else timedelta()
            pairs |= {
                (name, time)
                for time in unused
                if time >= state.now + on_the_way
                and any(standing(interval, time.timestamp()) for interval in intervals)
            }
    return pairs
