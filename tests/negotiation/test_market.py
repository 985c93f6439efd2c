"""Posted offers, and what moves would save."""

import pytest

from fairslot.errors import InputError
from fairslot.negotiation.state import RefusalError
from fairslot.negotiation.trials import appraise
from fairslot_schemas.requests import Trial
from tests.scenarios import at, flight
from tests.session import Session

PRICES = {"A1": 1, "B1": 1, "B2": 2, "A2": 1, "A3": 1, "B3": 5, "B4": 10, "C1": 1}


@pytest.fixture
def session():
    """A slot every 20 minutes, in the order of `PRICES`. All are due at 18:00, and 15 minutes are free. A3 is late."""
    session = Session([flight(name, n / 600) for n, name in enumerate(PRICES)], [3], end=200)
    session.allocate(method="rbs")
    session.list([flight(name, earliest_entry=at(10) if name == "A3" else None) for name in PRICES])
    for code in "AB":
        own = [name for name in PRICES if name[0] == code]
        session.submit(code, costs=[{"flight": n, "cost_per_minute": PRICES[n], "max_delay": 200} for n in own])
    return session


def post(session):
    """A would give 18:00 for a slot until 20:00, if it could leave 19:20 for an earlier one."""
    return session.offer("A1", 120, "A3", post=True).offers[0].id


def costs(session, carrier="B", **trial):
    return appraise(session.state, carrier, Trial(**trial))


def test_a_posted_offer_is_shown_as_times_to_those_who_could_complete_it_with_the_pair_that_saves_most(session):
    offer = post(session)
    (deal,) = costs(session).market
    # B4 gains 105 priced minutes at 10, and B1 loses 60 at 1.
    assert (deal.offer, deal.earlier, deal.later, deal.saving) == (offer, "B4", "B1", 990)
    assert (deal.gives.slot, deal.gives.latest, deal.leaves.slot) == (at(0), at(120), at(80))
    assert '"A' not in deal.model_dump_json()
    assert costs(session, "A").market == costs(session, "C").market == ()


def test_an_offer_that_is_not_posted_is_not_shown_and_cannot_be_accepted(session):
    offer = session.offer("A1", 120, "A3").offers[0].id
    assert costs(session).market == ()
    with pytest.raises(RefusalError, match="not on the market"):
        session.accept(offer, later="B1", earlier="B4")


def test_accepting_swaps_two_slots_in_one_revision_and_saves_what_was_shown(session):
    offer, own = post(session), session.offer("B3", 101, "B4", by=1).offers
    before, slots, revision = costs(session), session.slots, session.state.revision
    assert own and not session.accept(offer, later="B1", earlier="B4").offers, "B's offer lapses, as B4 has moved"
    assert session.slots == slots | {"B4": 0, "A1": 120, "A3": 20, "B1": 80}
    assert (session.state.revision, session.records[-1].reason) == (revision + 1, "trade")
    assert before.total - costs(session).total == pytest.approx(before.market[0].saving)
    with pytest.raises(RefusalError, match="not on the market"):
        session.accept(offer, later="B2", earlier="B3")


@pytest.mark.parametrize(
    ("later", "earlier", "words"),
    [
        ("B3", "B4", "does not take 'B3'"),
        ("B1", "B2", "'B2' cannot make"),
        ("B1", "C1", "another carrier"),
        ("A2", "A3", "own"),
    ],
)
def test_an_acceptance_outside_the_terms_changes_nothing(session, later, earlier, words):
    offer = post(session)
    session.update("B2", earliest_entry=at(30))
    before = session.state.in_force
    with pytest.raises(RefusalError, match=words):
        session.accept(offer, later, earlier)
    assert session.state.in_force is before


def test_a_carrier_with_no_costs_sees_the_offer_but_no_saving(session):
    post(session)
    session.submit("B")
    assert [deal.saving for deal in costs(session).market] == [None]


def test_a_trial_prices_moves_by_the_submission_or_by_costs_of_its_own(session):
    swap = [{"flight": "B4", "slot": at(20)}, {"flight": "B1", "slot": at(120)}]
    assert costs(session, moves=swap).saving == pytest.approx(900)
    own = {"costs": [{"flight": name, "cost_per_minute": 1, "max_delay": 200} for name in ("B1", "B4")]}
    assert costs(session, moves=swap, costs=own).saving == pytest.approx(0)
    assert costs(session, moves=[{"flight": "B1", "slot": at(-5)}]).saving is None
    with pytest.raises(InputError, match="'A1' is not one of B's"):
        costs(session, moves=[{"flight": "A1", "slot": None}])


def test_a_flight_that_is_late_or_withdrawn_costs_its_limit_and_one_that_the_list_cancels_nothing(session):
    session.update("B1", earliest_entry=at(30))
    session.withdraw("B2")
    session.update("B3", cancelled=True)
    assert costs(session).flights == {"B1": 185, "B2": 370, "B3": 0, "B4": 1050}
