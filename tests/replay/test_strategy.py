"""A bot's moves over several FCAs, each put to the live rules."""

from itertools import islice, permutations
from random import Random

from fairslot.allocation.cost_model import CostModel
from fairslot.negotiation import views
from fairslot.replay.strategy import Strategy
from fairslot_schemas import RouteOption, log
from tests.scenarios import at, flight
from tests.session import Session

MODEL = CostModel(max_delay=(120, 120))
FILED = RouteOption(route="filed")


def north(entry, cost):
    return RouteOption(route="north", fca="NORTH", entry=at(entry), relative_cost=cost)


def program(flights, rates, options, method):
    session = Session(flights, rates, end=120)
    for code, preferences in MODEL.preferences(flights, options).items():
        session.submit(code, **dict(preferences))
    session.allocate(method=method)
    return session


def bot(session, code, options):
    return Strategy(session.position(code), views.flights(session.state, code), MODEL, options)


def test_a_bot_moves_a_flight_to_another_fca_only_if_it_has_a_route_there_that_saves():
    flights = [flight(name, fca=fca, seats=100) for name, fca in (("A1", "MIDDLE"), ("A2", "MIDDLE"), ("A3", "NORTH"))]
    session = program(flights, {"MIDDLE": [1], "NORTH": [1, 0]}, {}, "rbs")
    session.withdraw("A3", hold_slot=True)
    assert bot(session, "A", {}).substitution() == {}
    assert bot(session, "A", {"A2": [FILED, north(0, 70)]}).substitution() == {}
    assert bot(session, "A", {"A2": [FILED, north(0, 10)]}).substitution() == {"A2": "NORTH.181800A"}


def test_the_rules_grant_every_substitution_that_a_bot_makes_and_clear_every_trade_that_two_agree_on():
    chance = Random(1)
    flights = [
        flight(f"{'ABC'[n % 3]}{n}", 2 * n, fca="MIDDLE", departure=at(2 * n - 30), seats=chance.randrange(400))
        for n in range(24)
    ]
    options = {f.id: [FILED, north(2 * n + 3, chance.randrange(12))] for n, f in enumerate(flights) if n % 4}
    session, substitutions, trades = program(flights, {"MIDDLE": [12], "NORTH": [8]}, options, "ctop"), 0, 0
    for code, other in permutations("ABC", 2):
        maker, taker = bot(session, code, options), bot(session, other, options)
        for offer in islice(maker.offers(chance), 50):
            if answer := taker.answer(offer, maker):
                if session.send(log.TradeOffered, carrier=code, request=offer).offers:
                    session.send(log.TradeOffered, carrier=other, request=answer)
                trades += 1
                assert not session.state.in_force.offers
                break
        maker = bot(session, code, options)
        if moves := maker.substitution(urgent=chance.choice(list(maker.flights))):
            session.substitute(code, moves)
            substitutions += 1
    assert substitutions and trades
