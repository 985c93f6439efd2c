"""The manual's tables of the live rules. Each row's first cell is played on the fold, which must give the others."""

import re

import pytest

from fairslot.negotiation import views
from fairslot.negotiation.trials import appraise
from fairslot_schemas.requests import Trial
from tests.manual import tables
from tests.methods.test_several_fcas import two_gaps
from tests.scenarios import at, flight
from tests.session import Session, name

PAGE = "docs/negotiation.md"


def headed(page, corner):
    return [table for table in tables(page) if table[0][0] == corner]


def minutes(clock):
    return (int(clock[:2]) - 18) * 60 + int(clock[3:])


def due(flight_id, clock):
    return flight(flight_id, minutes(clock), departure=at(minutes(clock) - 30))


class Example(Session):
    """The page's program. A method's docstring is the pattern of the words that it plays."""

    def __init__(self):
        (((_, *flights), (_, *entries)),) = headed(PAGE, "Flight")
        super().__init__(list(map(due, flights, entries)), [4], now=-120)
        self.allocate(method="rbs")

    def play(self, words):
        steps = [getattr(self, each) for each in dir(self) if each.startswith("step_")]
        ((step, found),) = [(step, found) for step in steps if (found := re.fullmatch(step.__doc__, words))]
        step(*found.groups())

    def step_start(self):
        """The draw"""

    def step_clock(self, clock):
        r"""The clock reaches (\S+)"""
        self.list(kind="delta", now=minutes(clock))

    def step_revise(self, rate):
        r"""A revision at a rate of (\d+)"""
        self.plan([int(rate)])
        self.allocate()

    def step_redraw(self, seed):
        r"""A redraw by DP-PRA, with seed (\d+)"""
        self.allocate(redraw=True, seed=int(seed))

    def step_compress(self):
        """A compression"""
        self.compress()

    def step_cancel(self, flights, holds):
        r"""Cancelling (\w+(?: and \w+)?)(, with a hold)?"""
        for each in flights.split(" and "):
            self.withdraw(each, hold_slot=bool(holds))

    def step_release(self, carrier, clock):
        r"""(\w) releases (\S+)"""
        self.hold(carrier, name(minutes(clock)), held=False)

    def step_substitute(self, carrier, one, other):
        r"""(\w) swaps (\w+) and (\w+)"""
        slot_of = {each.flight: each.slot_name for each in self.position(carrier).assignments}
        self.substitute(carrier, {one: slot_of.get(other), other: slot_of.get(one)})

    def step_pop_up(self, flight, clock):
        r"""A pop-up, (\w+), due at (\S+)"""
        self.list([due(flight, clock)], "delta")

    def step_delay(self, flight, clock):
        r"""(\w+) is delayed to (\S+)"""
        self.update(flight, earliest_entry=at(minutes(clock)))

    def step_offer(self, verb, later, until, earlier):
        r"""\w (offers|posts): (\w+) as late as (\S+), if (\w+) moves up"""
        self.offer(later, minutes(until), earlier, post=verb == "posts")

    def step_accept(self, carrier, saving):
        r"""(\w) accepts, and saves (\d+)"""
        own = [each for each in self.state.demand.flights if each[0] == carrier]
        self.submit(carrier, costs=[{"flight": each, "cost_per_minute": 40, "max_delay": 60} for each in own])
        (deal,) = appraise(self.state, carrier, Trial()).market
        assert deal.saving == pytest.approx(int(saving))
        self.accept(deal.offer, deal.later, deal.earlier)

    def cells(self):
        """By the heading of the column."""
        positions = [self.position(carrier) for carrier in "AB"]
        marks = {each: f"{each} {mark}" for mark in ("frozen", "late") for p in positions for each in getattr(p, mark)}

        def cell(slot):
            if slot.flight:
                return marks.get(slot.flight, slot.flight)
            return f"{slot.carrier}'s, {'held' if slot.held else 'released'}" if slot.carrier else "free"

        slots = {f"{slot.slot:%H:%M}": cell(slot) for slot in views.slots(self.state)}
        return slots | {"No slot": ", ".join(sorted(self.allocation.unassigned))}


def filled(cells):
    return {heading: cell for heading, cell in cells if cell}


@pytest.mark.parametrize("table", headed(PAGE, "After"), ids=lambda table: table[-1][0])
def test_a_table_of_slots_is_what_the_fold_gives(table):
    (_, *headings), *rows = table
    example = Example()
    for words, *cells in rows:
        example.play(words)
        assert filled(zip(headings, cells, strict=True)) == filled(example.cells().items()), words


def test_the_table_of_routes_is_what_the_fold_gives():
    (((_, *flights), *rows),) = headed("docs/routes.md", "After")
    given = two_gaps()
    session = Session(given.flights, {"NORTH": [4], "MIDDLE": [0]}, now=-200)
    for carrier, preferences in given.preferences.items():
        session.submit(carrier, **dict(preferences))
    for words, *cells in rows:
        session.plan({"NORTH": [4], "MIDDLE": [int(re.search(r"MIDDLE at a rate of (\d+)", words)[1])]})
        slots = {each.flight: f"{each.fca} {each.slot:%H:%M}" for each in session.allocate(method="ctop").assignments}
        assert cells == [slots.get(each, "Around") for each in flights], words
