"""The rules of a live program that hold across all its actions, each worked out apart from the fold's own code."""

from collections import Counter
from datetime import timedelta

import pytest

from fairslot.allocation.intervals import accepted_intervals, standing
from fairslot.allocation.routes import way_around
from fairslot.allocation.slots import slot_times
from fairslot.negotiation import views
from fairslot.negotiation.routing import as_of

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
    """The hours at each FCA that are above their rate, though a flight has come into them or a slot in them is open."""
    return {(fca, hour) for fca in after.in_force.plan.rates_by_fca for hour in _overfull_hours(before, after, fca)}


def _overfull_hours(before, after, fca):
    plan, now = after.in_force.plan, after.now
    earlier = [slot for slot in before.in_force.slots if slot.fca == fca] if before.in_force else []

    def hour(time):
        return (time - plan.start) // HOUR if time < plan.end else None

    # A slot that is still ahead may be using a place on the grid that has just passed.
    ahead = [slot for slot in after.in_force.slots if slot.time >= now and slot.fca == fca]
    room = Counter(
        map(hour, {time for time in slot_times(plan, fca) if time >= now} | {s.grid_time for s in ahead if s.grid_time})
    )
    was_in = {slot.flight: hour(slot.time) for slot in earlier if slot.flight}
    slots = Counter(hour(slot.time) for slot in ahead)
    full = {each for each, count in slots.items() if count > room[each]}
    flights_before = Counter(hour(s.time) for s in earlier if s.flight and s.time >= now) if was_in else slots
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
    in_force, several = state.in_force, bool(state.in_force.plan.fcas)
    unused = [s.point for s in in_force.slots if s.ownership is None or (released_too and s.ownership.released)]
    placed = {slot.flight for slot in in_force.slots}
    pairs = set()
    for name, flight in in_force.flights.items():
        if not (name in placed or name in in_force.departed or flight.cancelled):
            on_the_way = flight.entry - flight.departure if flight.departure and not flight.exempt else timedelta()
            flight = flight.model_copy(update={"earliest_entry": max(flight.ready, state.now + on_the_way)})
            given = None if flight.exempt else state.program.preferences.get(flight.carrier)
            around = lambda routes, flight=flight: (way := way_around(flight, routes)) and way[1].route  # noqa: E731
            intervals = list(
                accepted_intervals({name: flight}, given and as_of(state.now, given, {name: flight}, around), several)
            )
            pairs |= {
                (name, time, fca)
                for time, fca in unused
                if time >= state.now and any(standing(interval, time.timestamp(), fca) for interval in intervals)
            }
    return pairs


def short_notices(before, after):
    """The flights that have come onto a route with less than its notice."""
    was = {each.flight: each.route for each in views.allocation(before, before.in_force).assignments}
    listed = {each.flight: each for given in after.program.preferences.values() for each in given.routes}
    short = []
    for given in views.allocation(after, after.in_force).assignments:
        flight, options = (
            after.in_force.flights[given.flight],
            listed[given.flight].options if given.route and given.flight in listed else (),
        )
        filed = [option.route for option in options if not option.entry]
        current = (
            [was[flight.id]]
            if was.get(flight.id)
            else filed
            if flight.id in was or flight.id not in before.in_force.flights
            else []
        )
        departure = (flight.departure or flight.entry) + timedelta(minutes=given.delay)
        for option in options if given.route not in current and not flight.exempt and given.phase != "schedule" else ():
            if option.route == given.route and departure < after.now + timedelta(minutes=option.notice or 0):
                short.append(flight.id)
    return short
