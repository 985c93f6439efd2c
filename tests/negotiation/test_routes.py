"""A live program over two gaps. A1 and B1 are filed through MIDDLE and can also fly NORTH; B2 cannot."""

import pytest

from fairslot.audit.own_preferences import OwnPreferences
from fairslot.audit.own_turns import check_transcript
from fairslot.audit.transcript import transcript
from fairslot.audit.verification import verify
from fairslot.negotiation import views
from fairslot.negotiation.state import RefusalError
from fairslot_schemas import Preferences, Scenario, log
from fairslot_schemas.audit import KeptReceipt
from tests.methods.test_in_the_fold import exported
from tests.methods.test_several_fcas import NORTH, two_gaps
from tests.scenarios import at, flight
from tests.session import Session

OPEN, CLOSED = {"NORTH": [4], "MIDDLE": [12]}, {"NORTH": [4], "MIDDLE": [0]}


def program(rates=OPEN, now=-200, method="draft", **changes):
    given = two_gaps(**changes)
    session = Session(given.flights, rates, now=now, freeze_minutes=10)
    for carrier, preferences in given.preferences.items():
        session.submit(carrier, **dict(preferences))
    session.allocate(method=method)
    return session


def routes(session):
    return {name: route for code in "AB" for name, route in session.position(code).routes.items()}


def dial(session, rates):
    session.plan(rates, freeze_minutes=10)
    return session.allocate()


@pytest.mark.parametrize("method", ["draft", "dp-pra", "ctop"])
def test_when_a_gap_closes_its_flights_change_route_or_go_around_and_when_it_reopens_they_come_back(method):
    session = program(method=method)
    first = session.allocation.assignments
    dial(session, CLOSED)
    assert routes(session) == {"A1": "north", "B1": "north", "B2": "around"}
    told = {change.flight: change for change in session.records[-1].changes}
    assert (told["A1"].fca_before, told["A1"].fca_after, told["A1"].route_after) == ("MIDDLE", "NORTH", "north")
    assert (
        "moved from MIDDLE to its route through NORTH" in told["A1"].reason and "MIDDLE was closed" in told["B2"].reason
    )

    assert {(a.flight, a.slot_name) for a in dial(session, OPEN).assignments} == {
        (a.flight, a.slot_name) for a in first
    }
    assert all("the rate was raised" in change.reason for change in session.records[-1].changes)
    assert verify(exported(session)).verified


def test_a_route_is_given_only_with_its_notice():
    """At 17:00, an hour's notice allows a departure at 18:00, and so NORTH from 18:45."""
    session = program(now=-60, north=NORTH | {"notice": 59})
    assert [(each.slot, each.delay) for each in dial(session, CLOSED).assignments] == [(at(45), 40)]
    assert sorted(routes(session).values()) == ["around", "around", "north"]


def test_a_flight_needs_no_notice_for_the_route_that_it_is_on_and_a_draw_with_notice_can_be_audited():
    session = program(CLOSED, north=NORTH | {"notice": 59})
    session.list(kind="delta", now=-60)
    assert {each.slot for each in session.allocate(redraw=True).assignments} == {at(15), at(30)}

    late = program(CLOSED, now=-60, north=NORTH | {"notice": 59})
    assert late.slots.keys() <= {"A1", "B1"} and list(late.slots.values()) == [45]
    own, sent = transcript(late.records[-1], "A"), late.state.program.preferences["A"]
    receipt = {"fca": "FCA", "carrier": "A", "commitment": "", "program": "p", "revision": 0}
    kept = OwnPreferences("A", "p", [KeptReceipt(receipt=receipt, preferences=sent)])
    assert [*check_transcript(own), *kept.draw_faults(1, {f.id: f for f in own.flights}, own.preferences)] == []


def test_a_frozen_flight_keeps_its_route_and_a_submission_changes_nobodys():
    session = program(CLOSED)
    before = session.allocation.assignments
    session.submit("A")
    assert session.allocation.assignments == before
    session.list(kind="delta", now=-20)
    assert [each for each in dial(session, OPEN).assignments if each.flight != "B2"] == list(before)


def test_a_carrier_substitutes_a_flight_into_its_slot_at_another_fca_if_it_has_a_route_there():
    session = program({"NORTH": [4], "MIDDLE": [2]}, method="ctop")
    with pytest.raises(RefusalError, match=r"'B2' cannot make slot NORTH\.181815A: it has no route through NORTH"):
        session.substitute("B", {"B2": "NORTH.181815A", "B1": None})
    position = session.substitute("B", {"B1": "MIDDLE.181830A", "B2": None})
    assert [(each.route, each.delay) for each in position.assignments] == [("filed", 30)]
    assert [(each.fca, each.slot) for each in position.open_slots] == [("NORTH", at(15))]


def test_compression_brings_a_flight_onto_a_cheaper_route():
    session = program({"NORTH": [4], "MIDDLE": [1]}, method="ctop")
    session.withdraw("A1")
    session.compress()
    assert (routes(session)["B1"], session.slots["B1"]) == ("filed", 0)


def test_a_trade_may_change_a_route_but_only_to_one_that_the_flight_has_and_whose_cost_is_within_the_limit():
    """A2 waits behind A1 at MIDDLE, and only NORTH has room for A1 to go later."""
    session = Session([flight("A1", fca="MIDDLE"), flight("A2", fca="MIDDLE")], {"NORTH": [4], "MIDDLE": [2]})
    session.allocate()
    (offer,) = session.offer("A1", 20, "A2").offers
    session.send(log.OfferRetracted, carrier="A", offer=offer.id)
    session.submit("A", routes=[{"flight": "A1", "options": [{"route": "filed"}, NORTH]}])
    # NORTH's 18:15 is 10 minutes after A1 could be there, and the route costs 10 more.
    (offer,) = session.offer("A1", 19, "A2").offers
    session.send(log.OfferRetracted, carrier="A", offer=offer.id)
    traded = session.offer("A1", 20, "A2").assignments
    assert [(each.flight, each.slot_name) for each in traded] == [("A2", "MIDDLE.181800A"), ("A1", "NORTH.181815A")]


def test_a_flight_that_is_filed_anew_through_another_fca_is_late_for_its_slot():
    session = program()
    session.update("B2", fca="NORTH")
    assert session.position("B").late == ("B2",) and "now filed through NORTH" in session.records[-1].changes[0].reason
    assert {each.flight: each.fca for each in session.allocate().assignments}["B2"] == "NORTH"


def test_what_does_not_fit_the_fcas_is_refused_or_made_visible():
    session = program()
    with pytest.raises(RefusalError, match="must keep its `fcas` with MIDDLE, NORTH"):
        session.plan({"NORTH": [4]})
    with pytest.raises(RefusalError, match="option 'north' crosses 'SOUTH'"):
        session.submit("A", routes=[{"flight": "A1", "options": [NORTH | {"fca": "SOUTH"}]}])
    session.list([flight("C1", fca="SOUTH")], "delta")
    assert views.status(session.state).unmetered == ("C1",) and "'C1', whose `fca`" in session.passed_over[-1]
    assert "C1" in {each.flight for each in dial(session, OPEN | {"SOUTH": [2]}).assignments}


def test_a_draws_inputs_stay_a_valid_scenario_when_a_list_moves_a_departure_past_an_option():
    session = program(CLOSED)
    session.update("A1", departure=at(10), entry=at(30))
    assert "A1" in session.allocate(redraw=True).unassigned
    inputs = Scenario.model_validate_json(session.records[-1].draw.inputs.model_dump_json())
    assert inputs.fcas == ["MIDDLE", "NORTH"] and isinstance(inputs.preferences["A"], Preferences)
