import pytest

from fairslot.negotiation.odds import odds
from fairslot.negotiation.state import RefusalError
from fairslot_schemas import Preferences, log
from tests.scenarios import at, fleet, flight
from tests.session import Session, name


def queue(*names):
    """The flights hold slots ten minutes apart, in this order, and each could take any from 18:00 on."""
    flights = [flight(each, number / 60 - 1) for number, each in enumerate(names)]
    session = Session(flights)
    session.plan([6], start=-10, end=10 * len(names))
    session.allocate(method="rbs")
    assert session.slots == {each: 10 * number for number, each in enumerate(names)}
    return session


def test_a_submission_that_names_an_unknown_flight_or_anothers_is_refused_and_says_which():
    session = queue("A1", "B1")
    with pytest.raises(RefusalError, match="'B1' belongs to another carrier; flight 'A9' is not in the list"):
        session.submit("A", ranking=[{"flight": "A1"}, {"flight": "B1"}, {"flight": "A9"}])
    assert session.state.program.preferences == {}


def test_a_substitution_rearranges_a_carriers_own_slots_and_reaches_no_other():
    session = queue("A1", "B1", "A2")
    position = session.substitute("A", {"A1": name(20), "A2": name(0)})
    assert session.slots == {"A2": 0, "B1": 10, "A1": 20}
    assert [told.carrier for told in session.told if told.revision == position.revision] == ["A"]
    assert {change.reason for change in session.told[-1].changes} == {"its carrier substituted it into this slot"}


@pytest.mark.parametrize(
    ("moves", "cause"),
    [
        ({"A1": name(20), "A2": name(10)}, "not one of A's"),
        ({"A1": name(20)}, "would hold both 'A2' and 'A1'"),
        ({"A1": name(30), "A3": name(0)}, "'A3' cannot make slot"),
        ({"A1": None, "B1": name(0)}, "belongs to another carrier"),
    ],
)
def test_a_substitution_applies_whole_or_not_at_all(moves, cause):
    session = queue("A1", "B1", "A2", "A3")
    session.update("A3", earliest_entry=at(25))
    before = session.state.in_force
    with pytest.raises(RefusalError, match=cause):
        session.substitute("A", moves)
    assert session.state.in_force == before


def test_a_frozen_flight_cannot_be_substituted_and_a_departed_one_cannot_be_cancelled():
    session = queue("A1", "A2")
    session.list(kind="delta", now=0)
    with pytest.raises(RefusalError, match="frozen"):
        session.substitute("A", {"A2": None})
    with pytest.raises(RefusalError, match="has departed"):
        session.withdraw("A1")


def test_a_request_is_outdated_only_by_a_change_to_its_own_carriers_position():
    session = queue("A1", "B1", "A2")
    session.withdraw("B1", revision=1)
    session.withdraw("A1", revision=1)
    with pytest.raises(RefusalError, match="revision 1 is outdated") as refused:
        session.withdraw("A2", revision=1)
    assert refused.value.kind == "conflict"


def test_a_request_that_is_on_the_log_twice_takes_effect_once():
    session = queue("A1", "A2")
    session.substitute("A", {"A1": name(10), "A2": name(0)})
    first = session.log[-1]
    session.substitute("A", {"A1": name(0), "A2": name(10)})
    with pytest.raises(RefusalError, match="decided before"):
        session.apply(first)
    assert session.slots == {"A1": 0, "A2": 10}


def test_an_offer_waits_until_another_carriers_meets_it():
    session = queue("A1", "B1", "B2", "A2")
    (offer,) = session.offer("A1", 10, "A2", by=20).offers
    assert session.slots == {"A1": 0, "B1": 10, "B2": 20, "A2": 30}
    assert session.offer("B2", 30, "B1").offers == ()
    assert session.slots == {"B1": 0, "A1": 10, "A2": 20, "B2": 30}
    told = next(told for told in session.told if (told.carrier, told.reason) == ("A", "trade"))
    assert {change.reason for change in told.changes} == {f"offer {offer.id} was cleared"}


def test_a_cycle_of_three_carriers_clears():
    session = queue("A1", "B2", "B1", "C2", "C1", "A2")
    for flight_id, ready in [("B2", 0), ("C2", 20), ("A2", 40)]:
        session.update(flight_id, earliest_entry=at(ready))
    session.offer("A1", 10, "A2")
    session.offer("B1", 30, "B2")
    assert session.slots["A1"] == 0
    session.offer("C1", 50, "C2")
    assert session.slots == {"B2": 0, "A1": 10, "C2": 20, "B1": 30, "A2": 40, "C1": 50}


def test_offers_whose_limits_do_not_meet_move_nobody():
    session = queue("A1", "B1", "B2", "A2")
    session.offer("A1", 5, "A2")
    session.offer("B2", 30, "B1")
    assert session.slots == {"A1": 0, "B1": 10, "B2": 20, "A2": 30}


def test_an_offer_ends_when_it_is_retracted_or_one_of_its_flights_moves():
    session = queue("A1", "B1", "A2")
    (offer,) = session.offer("A1", 10, "A2").offers
    with pytest.raises(RefusalError, match="no open offer"):
        session.send(log.OfferRetracted, carrier="B", offer=offer.id)
    assert session.send(log.OfferRetracted, carrier="A", offer=offer.id).offers == ()
    session.offer("A1", 10, "A2")
    assert session.withdraw("A1").offers == ()
    assert "lapsed" in session.told[-1].changes[0].reason


def test_a_position_names_the_route_that_goes_with_each_flights_lot():
    session = Session(fleet("A", 2), [1])
    options = [{"route": "direct"}, {"route": "north", "relative_cost": 40, "avoids_fca": True}]
    session.submit("A", routes=[{"flight": each.id, "options": options} for each in fleet("A", 2)])
    session.allocate()
    assert session.position("A").routes == {"A00": "direct", "A01": "north"}


def test_what_if_compares_the_policies_whatever_others_have_submitted():
    session = Session(fleet("A", 11) + fleet("B", 9), [10])

    def ask():
        return odds(session.state, "A", Preferences())

    before = ask()
    session.submit("B", policy="priority")
    assert ask() == before
    priority, volume = before.policies["priority"], before.policies["volume"]
    assert (priority.slots, priority.premium_slots, priority.flights["A00"].expected_delay) == (4, 2, 0)
    assert volume.slots == pytest.approx(5.5, abs=0.1)
    assert volume.flights["A05"].chance == pytest.approx(0.5, abs=0.1)
