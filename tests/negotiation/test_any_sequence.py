"""Random sequences of every action. The rules are checked on what is published, after each one.

Some begin with events of version 1. The rules that it lacked are checked from the upgrade on. Of the others,
half are over two FCAs, where each carrier begins with route options.
"""

from contextlib import suppress
from datetime import timedelta

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from fairslot.allocation.slots import times_by_fca
from fairslot.negotiation import views
from fairslot.negotiation.state import STATE, RefusalError
from fairslot.negotiation.trials import appraise
from fairslot_schemas import log
from fairslot_schemas.requests import Trial
from tests.negotiation import live_rules
from tests.scenarios import at, flight, minutes, preferences, rarely
from tests.session import Session

CARRIERS = "ABC"
rates = st.lists(st.sampled_from([0, 3, 5, 7, 12, 13]), min_size=1, max_size=2)
triggers = st.sampled_from(
    [{}, {}, {"guarantee": True}, {"method": "draft"}, {"method": "draft", "guarantee": True}, {"method": "ctop"}]
)
allocated = precondition(lambda self: self.session.state.in_force)


def can_make(listed, given):
    return listed.entry + timedelta(minutes=given.delay) >= listed.ready


class AnySequence(RuleBasedStateMachine):
    @initialize(
        entries=st.lists(minutes, min_size=8, max_size=30),
        rates=rates,
        exempt=st.booleans(),
        version=st.sampled_from([2, 2, 1]),
        buyers=st.sets(st.sampled_from(CARRIERS)),
        trigger=triggers,
        several=st.booleans(),
        data=st.data(),
    )
    def open(self, entries, rates, exempt, version, buyers, trigger, several, data):
        self.fcas = ["MIDDLE", "NORTH"] if several and version == 2 else []
        flights = [
            flight(
                f"{CARRIERS[n % 3]}{n}",
                entry,
                exempt=exempt and n == 4,
                departure=at(entry - 30) if n % 2 else None,
                fca=self.fca(n // 3),
            )
            for n, entry in enumerate(entries)
        ]
        rates, envelope = [rate or 9 for rate in rates], {"version": version}
        self.session = Session(flights, self.by_fca(rates), end=120, now=-80, freeze_minutes=10, envelope=envelope)
        for carrier in sorted(buyers):
            self.session.submit(carrier, policy="priority")
        for carrier in CARRIERS if self.fcas else ():
            given = data.draw(preferences([each for each in flights if each.carrier == carrier][:4], self.fcas))
            self.session.submit(carrier, **dict(given))
        self.trigger = trigger if version == 2 else {}
        first = self.session.allocate(**self.trigger)
        self.lists_from, self.last_priced = 0, first if version == 2 else None

    def fca(self, number):
        return self.fcas[number % 2] if self.fcas else None

    def by_fca(self, rates):
        """The second FCA has them in the other order."""
        return dict(zip(self.fcas, (rates, [rate // 2 for rate in rates[::-1]]), strict=False)) or rates

    @property
    def is_upgraded(self):
        return self.session.envelope["version"] == 2

    @precondition(lambda self: not self.is_upgraded and len(self.session.log) > 8)
    @rule()
    def upgrade(self):
        self.session.envelope["version"] = 2

    def act(self, action, *, by=None, ends=False):
        """Runs an action and checks what holds across any. Returns the slots before it and after."""
        session = self.session
        before = {code: session.position(code) for code in CARRIERS}
        told, offers = len(session.told), [offer for position in before.values() for offer in position.offers]
        state, records = session.state, len(session.records)
        with suppress(RefusalError):
            action()
        if self.is_upgraded and session.state.in_force:
            self.check_live_rules(state, session.records[records:])
        after = {code: session.position(code) for code in CARRIERS}
        old, new = (
            {each.flight: each.slot for position in side.values() for each in position.assignments}
            for side in (before, after)
        )
        was, now = (
            {each.flight: each for position in side.values() for each in position.assignments}
            for side in (before, after)
        )
        self.rerouted = {
            name
            for name in now
            if name not in was or (was[name].fca, was[name].route) != (now[name].fca, now[name].route)
        }
        news = session.told[told:]
        explained = {change.flight for position in news for change in position.changes if change.reason}
        offered = {each.flight for offer in offers for each in (offer.later, offer.earlier)}
        self.traded = any(position.reason == "trade" for position in news)

        for code, position in before.items():
            for name in () if ends else position.frozen:
                assert new.get(name) == old[name] or name in after[code].cancelled, "a frozen flight moved"
                assert name not in self.rerouted, "a frozen flight changed its route"
            if by not in (None, code):
                # Version 1 could leave open slots above the rate, which the next event ends.
                mended = self.is_upgraded and live_rules.overfull_hours(state, state)
                assert mended or after[code].open_slots == position.open_slots, "another's action took an open slot"
                for name in {each.flight for each in position.assignments} - offered:
                    assert new.get(name) == old[name], "another's action moved a flight"
        for offer in offers if by and self.traded else ():
            later, earlier = offer.later.flight, offer.earlier.flight
            if offer.carrier != by and (old[later], old[earlier]) != (new[later], new[earlier]):
                assert old[later] <= new[later] <= offer.later.latest, "a trade went past its limit"
                assert new[earlier] < old[earlier] and new[earlier] <= (offer.earlier.latest or new[earlier])
        for name in old.keys() | new.keys():
            moved = old.get(name) != new.get(name) or name in self.rerouted
            assert not moved or name in explained, "a change was not told"
            if name in new and moved:
                assert can_make(session.state.in_force.flights[name], now[name]), "a flight was put too early"
        self.late = {name for position in before.values() for name in position.late}
        return old, new

    def check_live_rules(self, before, records):
        state, event = self.session.state, self.session.log[-1]
        if state.in_force is not before.in_force:
            assert not live_rules.overfull_hours(before, state)
            assert not (self.fcas and before.in_force and live_rules.short_notices(before, state))
        if binding := [each.allocation for each in records if each.allocation and each.reason != "proposal"]:
            self.last_priced = binding[-1]
            assert all(map(live_rules.values_add_up, binding))
            assert not live_rules.idle_pairs(state, released_too=True)
        elif not isinstance(event, log.PreferencesSubmitted | log.SubstitutionSubmitted):
            idle = live_rules.idle_pairs(state, released_too=False) - live_rules.idle_pairs(before, released_too=False)
            # What a flight with options accepts also changes with the clock, as its way around ceases to be valid.
            routed = (
                {each.flight for given in state.program.preferences.values() for each in given.routes} if idle else ()
            )
            assert all(pair[0] in routed for pair in idle)
        assert not self.last_priced or live_rules.values_are_covered(self.session.allocation, self.last_priced)

    def pick(self, data, among=None):
        names = sorted(self.session.state.demand.flights if among is None else among)
        return data.draw(st.sampled_from(names)) if names else None

    def only_lists(self, action, touched=None):
        old, new = self.act(action)
        assert self.traded or all(new.get(name) == slot for name, slot in old.items() if name != touched)

    @rule(step=st.sampled_from([5, 20, 40]), departures=st.booleans())
    def time_passes(self, step, departures):
        now, flights = self.session.now + step, self.session.state.demand.flights.values()
        gone = [f.model_copy(update={"exempt": True}) for f in flights if departures and f.entry < at(now - 20)]
        self.only_lists(lambda: self.session.list(gone, "delta", now=now))

    @rule(carrier=st.sampled_from(CARRIERS), entry=minutes, exempt=rarely)
    def pop_up(self, carrier, entry, exempt):
        new = flight(f"{carrier}p{len(self.session.log)}", entry, exempt=exempt, fca=self.fca(entry))
        self.only_lists(lambda: self.session.list([new], "delta"))

    @rule(data=st.data(), change=st.sampled_from(["delay", "cancel", "restore", "drop"]), until=minutes)
    def flight_changes(self, data, change, until):
        if name := self.pick(data):
            fields = {"earliest_entry": at(until)} if change == "delay" else {"cancelled": change == "cancel"}
            if change == "drop":
                self.only_lists(lambda: self.session.list(kind="delta", dropped=[name]), name)
            else:
                self.only_lists(lambda: self.session.update(name, **fields), name if change == "cancel" else None)

    @precondition(lambda self: self.is_upgraded)
    @rule(
        data=st.data(), kind=st.sampled_from(["full", "delta"]), ago=st.sampled_from([0, 0.125, 0.3, 6]), entry=minutes
    )
    def a_list_comes_late(self, data, kind, ago, entry):
        session = self.session
        if name := self.pick(data):
            others = session.state.demand.flights if kind == "full" else {}
            delayed = session.state.demand.flights[name].model_copy(update={"earliest_entry": at(entry)})
            flights = (others | {name: delayed}).values()
            fields = {"issued_at": at(session.now - ago), "partition": 1, "digest": str(len(session.log))}
            self.act(lambda: session.list(list(flights), kind, now=session.now, **fields))

    @rule(data=st.data(), carrier=st.sampled_from(CARRIERS))
    def submit(self, data, carrier):
        given = data.draw(
            preferences([f for f in self.session.state.demand.flights.values() if f.carrier == carrier], self.fcas)
        )
        old, new = self.act(lambda: self.session.submit(carrier, **dict(given)), by=carrier)
        assert old == new

    @rule(redraw=st.booleans())
    def propose(self, redraw):
        old, new = self.act(lambda: self.session.propose(redraw=redraw))
        assert old == new

    @rule(rates=rates, start=st.sampled_from([0, 0, 0, 7]), end=st.sampled_from([80, 120, 120, 170]), redraw=rarely)
    def dial(self, rates, start, end, redraw):
        self.session.plan(self.by_fca(rates), start=start, end=end, freeze_minutes=10)
        self.act(lambda: self.session.allocate(redraw=redraw, **self.trigger))
        in_force, now = self.session.state.in_force, at(self.session.now)
        grid = {(time, fca) for fca, times in times_by_fca(in_force.plan).items() for time in times if time >= now}
        assert {
            (slot.grid_time, slot.fca) for slot in in_force.slots if slot.grid_time and slot.grid_time >= now
        } == grid
        # A flight needs no more notice for a route that it has just come onto, and so may gain by the next revision.
        if not (self.traded or (self.fcas and self.rerouted)):
            old, new = self.act(self.session.allocate)
            assert old == new, "a revision with nothing changed moved somebody"

    @allocated
    @rule(more=st.lists(st.integers(0, 6), min_size=3, max_size=3))
    def dial_up(self, more):
        plan = self.session.state.in_force.plan
        raised = {
            fca: [rate + extra for rate, extra in zip(plan.hourly_rates_at(fca), more, strict=False)]
            for fca in plan.rates_by_fca
        }
        self.session.send(
            log.ProgramPlanned, plan=dict(plan) | ({"fcas": raised} if self.fcas else {"rates": raised[""]})
        )
        old, new = self.act(self.session.allocate)
        assert self.traded or new.keys() >= old.keys() - self.late
        fcas = {each.flight: each.fca or "" for each in self.session.allocation.assignments}
        for name in () if self.traded else old.keys() - self.late - self.rerouted:
            rates = raised[fcas[name]]
            rate = rates[min(max((old[name] - plan.start) // timedelta(hours=1), 0), len(rates) - 1)]
            assert (new[name] - old[name]) * max(rate, 1) <= timedelta(hours=1)

    @allocated
    @rule()
    def compress(self):
        old, new = self.act(self.session.compress)
        assert self.traded or all(new[name] <= old[name] for name in old.keys() - self.late)

    @rule(forget=rarely)
    @precondition(lambda self: len(self.session.log) % 5 == 0)
    def start_over(self, forget):
        self.act(lambda: self.session.send(log.ProgramCancelled, forget_flights=forget), ends=True)
        self.lists_from = len(self.session.log) if forget else self.lists_from
        self.session.list(kind="delta")
        self.session.plan(self.by_fca([9]), end=120, freeze_minutes=10)
        self.session.send(log.DeadlineSet, deadline={"at": at(self.session.wall + 1)})
        self.session.wall += 1
        self.act(lambda: self.session.send(log.DeadlineReached))

    @rule(data=st.data(), kind=st.sampled_from(["cancelled", "rerouted"]), hold=st.booleans())
    def withdraw(self, data, kind, hold):
        if name := self.pick(data):
            self.act(lambda: self.session.withdraw(name, kind=kind, hold_slot=hold), by=name[0])

    @rule(data=st.data(), carrier=st.sampled_from(CARRIERS), held=st.booleans())
    def hold(self, data, carrier, held):
        if name := self.pick(data, [slot.slot_name for slot in self.session.position(carrier).open_slots]):
            self.act(lambda: self.session.hold(carrier, name, held), by=carrier)

    @rule(data=st.data(), carrier=st.sampled_from(CARRIERS))
    def substitute(self, data, carrier):
        position = self.session.position(carrier)
        slots = {each.flight: each.slot_name for each in position.assignments} | dict.fromkeys(position.unassigned)
        if first := self.pick(data, slots):
            second, spare = self.pick(data, slots), self.pick(data, [slot.slot_name for slot in position.open_slots])
            moves = {first: slots[second], second: spare or slots[first]}
            self.act(lambda: self.session.substitute(carrier, moves), by=carrier)

    @rule(data=st.data(), limit=st.sampled_from([10, 30, 90]))
    def everyone_offers(self, data, limit):
        for carrier in CARRIERS:
            own = {name: slot for name, slot in self.session.slots.items() if name[0] == carrier}
            if len(own) > 1:
                later = self.pick(data, own)
                offer = later, own[later] + limit, self.pick(data, own.keys() - {later})
                self.act(lambda offer=offer: self.session.offer(*offer, post=self.is_upgraded), by=carrier)

    @precondition(lambda self: self.is_upgraded and self.session.state.in_force.offers)
    @rule()
    def accept_what_the_market_shows(self):
        deals = (deal for code in CARRIERS for deal in appraise(self.session.state, code, Trial()).market)
        if deal := next(deals, None):
            self.act(lambda: self.session.accept(deal.offer, deal.later, deal.earlier), by=deal.later[0])
            assert self.traded, "a deal that was shown was refused"

    @invariant()
    def the_allocation_is_sound(self):
        session, given = self.session, self.session.allocation.assignments
        slots, flights = views.slots(session.state), session.state.in_force.flights
        assert len({(slot.slot, slot.fca) for slot in slots}) == len({slot.slot_name for slot in slots}) == len(slots)
        assert len({each.flight for each in given}) == len(given)
        for each in given:
            listed, position = flights[each.flight], session.position(each.carrier)
            assert each.carrier == listed.carrier and not listed.cancelled
            assert can_make(listed, each) or each.flight in position.late + position.frozen

    @invariant()
    def the_flights_follow_from_when_the_lists_were_issued(self):
        lists = [each for each in self.session.log[self.lists_from :] if isinstance(each, log.FlightsListed)]
        assert self.session.state.demand.flights == live_rules.flights_in_force(lists)

    @invariant()
    def each_carriers_last_event_is_its_position(self):
        for carrier, told in {position.carrier: position for position in self.session.told}.items():
            now = self.session.position(carrier)
            for field in ("assignments", "unassigned", "late", "open_slots", "offers"):
                assert getattr(told, field) == getattr(now, field)

    def teardown(self):
        if hasattr(self, "session"):
            assert STATE.validate_json(STATE.dump_json(self.session.state)) == self.session.state


AnySequence.TestCase.settings = settings(max_examples=120, stateful_step_count=25)
TestAnySequence = AnySequence.TestCase
