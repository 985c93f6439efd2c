"""The strategies that ship, each put to the live rules."""

from itertools import permutations
from random import Random

import pytest

from fairslot.allocation.cost_model import CostModel
from fairslot.simulation import CarrierView, Liar, Passive, Substituter, Trader
from fairslot.simulation.in_process import InProcess
from fairslot.simulation.true_costs import TrueCosts
from fairslot_schemas import FlightList, RouteOption
from fairslot_schemas.requests import Earlier, Later, Offer, Plan, Trigger, Withdrawal
from tests.scenarios import at, flight

MODEL = CostModel(max_delay=(120, 120))
FILED = RouteOption(route="filed")


class Program(InProcess):
    def __init__(self, flights, options=None, method="rbs", **rates):
        super().__init__("FCA")
        self.truth = TrueCosts(MODEL, options or {})
        self.publish(FlightList(fca="FCA", issued_at=at(-120), flights=flights), wait=True)
        self.manage(Plan(start=at(0), end=at(100), **rates))
        self.submit({code: self.view(code).preferences for code in self.status().carriers})
        if method:
            self.manage(Trigger(method=method))

    def view(self, code):
        return CarrierView(at(-120), Random(0), code, self, self.truth)

    def turn(self, code, strategy):
        """A refusal would raise."""
        view, done = self.view(code), []
        for action in strategy.act(view):
            self.act(code, action)
            view.forget()
            done.append(type(action).__name__)
        return done


@pytest.mark.parametrize("seed", range(8))
def test_a_substituter_reaches_the_cheapest_of_all_orders_and_then_rests(seed):
    chance = Random(seed)
    flights = [flight(f"A{n}", chance.randrange(40), seats=chance.randrange(2_000)) for n in range(6)]
    program = Program(flights, rates=[3])

    def cost(order):
        delays = [(f, 20 * n - (f.entry - at(0)).seconds / 60 if n < 5 else 120) for n, f in enumerate(order)]
        return sum((32 + 0.1 * f.seats) * (105 if delay < 0 else max(delay - 15, 0)) for f, delay in delays)

    assert program.turn("A", Passive()) == [] and program.turn("A", Substituter()) in ([], ["Substitution"])
    assert program.view("A").valuation.total == pytest.approx(min(map(cost, permutations(flights))))
    assert program.turn("A", Substituter()) == []


@pytest.mark.parametrize(("relative_cost", "fca"), [(None, "MIDDLE"), (70, "MIDDLE"), (10, "NORTH")])
def test_a_substituter_moves_a_flight_to_another_fca_only_by_a_route_that_saves(relative_cost, fca):
    flights = [flight(name, fca=fca, seats=100) for name, fca in (("A1", "MIDDLE"), ("A2", "MIDDLE"), ("A3", "NORTH"))]
    north = RouteOption(route="north", fca="NORTH", entry=at(0), relative_cost=relative_cost or 0)
    options = {"A2": [FILED, north]} if relative_cost else {}
    program = Program(flights, options, fcas={"MIDDLE": [1], "NORTH": [1, 0]})
    program.act("A", Withdrawal(flight="A3", hold_slot=True))
    program.turn("A", Substituter())
    assert {given.flight: given.fca for given in program.position("A").assignments} == {"A1": "MIDDLE", "A2": fca}


@pytest.mark.parametrize(
    ("seats", "post", "is_taken"), [((0, 400), True, True), ((400, 0), True, False), ((0, 400), False, False)]
)
def test_a_trader_accepts_an_offer_only_if_it_is_posted_and_costs_it_nothing(seats, post, is_taken):
    # RBS gives them slots in this order, 20 minutes apart. The trade costs B1 as many minutes as it saves B2.
    flights = [flight("Z1", 0), flight("B1", 1, seats=seats[0]), flight("H1", 2), flight("H2", 3)]
    program = Program([*flights, flight("B2", 45, seats=seats[1])], rates=[3])
    program.act("H", Offer(later=Later(flight="H2", latest=at(80)), earlier=Earlier(flight="H1"), post=post))
    assert ("Acceptance" in program.turn("B", Trader(most_offers=0))) == is_taken
    slots = [given.slot for given in program.position("H").assignments]
    assert slots == ([at(20), at(80)] if is_taken else [at(40), at(60)])


def test_traders_on_one_fca_trade_and_none_ever_loses_by_it():
    chance = Random(9)  # In so small a program, many seeds leave no trade that pays both sides, or few.
    program = Program(
        [flight(f"{'ABC'[n % 3]}{n}", 2 * n, seats=chance.randrange(2_000)) for n in range(30)], rates=[15]
    )
    traders, costs = {code: Trader(most_offers=3) for code in "ABC"}, []
    for code in "ABC" * 6:
        program.turn(code, traders[code])
        costs.append([program.view(each).valuation.total for each in "ABC"])
    assert all(list(own) == sorted(own, reverse=True) for own in zip(*costs, strict=True))
    assert any(record.reason == "trade" for step in program.steps for record in step.outcome.records)


def test_a_liar_hides_flights_and_tightens_limits_until_the_draw():
    flights = [flight(f"{code}{n}", n, seats=100 * n) for code in "AB" for n in range(4)]
    program = Program(flights, method=None, rates=[2, 0])
    told = Liar(limit=20).submit(program.view("A"))
    assert [(each.flight, round(each.max_delay)) for each in told.costs] == [("A3", 20)]
    assert all(option.avoids_fca for each in told.routes for option in each.options) and len(told.routes) == 3
    program.manage(Trigger())
    assert Liar().submit(program.view("A")) == program.view("A").preferences
