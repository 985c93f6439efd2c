"""The allocation in force beside the FAA's practice."""

from hypothesis import given, settings
from hypothesis import strategies as st

from fairslot.negotiation.comparison import compare
from fairslot_schemas import log
from tests.scenarios import at, fleet, flight, routed_scenarios, scenarios
from tests.session import Session


def compared(session):
    drawn = next((record.draw for record in reversed(session.records) if record.draw), None)
    return compare(session.state, drawn, log.CompressionRequested(id="preview", fca="FCA", at=at(0)))


def slots(side):
    return {each.flight: (each.slot - at(0)).total_seconds() / 60 for each in side.assignments}


@settings(max_examples=60)
@given(
    scenarios().filter(lambda scenario: scenario.program) | routed_scenarios(),
    st.sampled_from([-200, -30, 10]),
    st.data(),
)
def test_the_faas_own_method_ties_with_its_practice_whatever_the_delays_and_cancellations(scenario, now, data):
    session = Session()
    session.list(scenario.flights, now=now)
    session.send(log.ProgramPlanned, plan=dict(scenario.program))
    for carrier, preferences in scenario.preferences.items():
        session.send(log.PreferencesSubmitted, carrier=carrier, preferences=preferences)
    session.allocate(method=compared(session).method)
    result = compared(session)
    assert result.in_force == result.practice

    news = st.sampled_from([{}, {"cancelled": True}, {"earliest_entry": at(40)}, {"earliest_entry": at(300)}])
    session.list([each.model_copy(update=data.draw(news)) for each in scenario.flights], now=now + 20)
    result = compared(session)
    assert result.in_force == result.practice


def test_both_sides_substitute_and_compress_so_that_no_late_flight_is_counted():
    session = Session([flight("A1"), flight("B1", 1), flight("A2", 2), flight("B2", 3), flight("B3", 4)], [4])
    session.allocate(method="rbs")
    assert session.slots == {"A1": 0, "B1": 15, "A2": 30, "B2": 45}
    session.update("A1", earliest_entry=at(70))
    session.submit("B", ranking=[{"flight": "B3"}])
    result = compared(session)
    assert slots(result.in_force) == slots(result.practice) == {"B3": 15, "A2": 30, "B1": 45}
    assert result.in_force.unassigned == result.practice.unassigned == ("A1", "B2")


def test_frozen_flights_and_the_plan_in_force_hold_on_both_sides():
    session = Session(fleet("A", 4) + fleet("B", 4), [4], freeze_minutes=20)
    session.submit("B", policy="priority")
    session.allocate(seed=1)
    assert [name[0] for name in session.slots] == list("BAAA")
    session.list(kind="delta", now=-10)
    session.plan([1], freeze_minutes=20)
    assert slots(compared(session).practice) == {"B00": 0, "A00": 15, "A01": 30, "A02": 45}


def test_a_slot_that_its_carrier_turns_down_goes_to_a_flight_that_wants_it():
    session = Session([flight("A1"), flight("A2"), flight("B1", 1)], [2])
    session.submit("A", costs=[{"flight": "A1", "max_delay": 10}, {"flight": "A2", "max_delay": 10}])
    result = compared(session)
    assert (slots(result.practice), result.in_force) == ({"A1": 0, "B1": 30}, None)
