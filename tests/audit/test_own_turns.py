import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from fairslot.audit.own_turns import check_transcript
from fairslot.audit.transcript import transcript
from fairslot.methods.table import BUILT_IN
from fairslot.negotiation import views
from fairslot_schemas import log
from tests.scenarios import fleet, routed_scenarios, scenarios
from tests.session import Session


@given(
    scenarios() | routed_scenarios(),
    st.sampled_from(list(BUILT_IN.values())),
    st.booleans(),
    st.sampled_from([-120, 0]),
)
def test_every_carriers_transcript_of_an_honest_draw_or_redraw_checks_out(given, method, guarantee, now):
    assume(given.program)
    session = Session()
    session.list(given.flights, now=now)
    session.send(log.ProgramPlanned, plan=dict(given.program) | {"premium_price": given.premium_price})
    for carrier, preferences in given.preferences.items():
        session.submit(carrier, **dict(preferences))
    for redraw in (False, True):
        promised = views.status(session.state).commitment
        session.allocate(method=method.name, guarantee=guarantee and method.by_share, redraw=redraw)
        for carrier in {flight.carrier for flight in session.records[-1].draw.inputs.flights}:
            assert check_transcript(transcript(session.records[-1], carrier), promised) == []


@pytest.fixture
def honest():
    session = Session(fleet("A", 12) + fleet("B", 9) + fleet("C", 2))
    session.submit("A", policy="priority", ranking=[{"flight": "A11"}])
    session.submit("B", policy="priority", ranking=[{"flight": "B08"}])
    session.allocate()
    return transcript(session.records[-1], "A")


def test_a_transcript_names_nothing_of_another_carrier(honest):
    assert '"B' not in honest.model_dump_json()


def turn(honest, **fields):
    return {"turns": (honest.turns[0].model_copy(update=fields), *honest.turns[1:])}


@pytest.mark.parametrize(
    ("forge", "fault"),
    [
        (lambda t: {"lottery": t.lottery.model_copy(update={"seed": 1})}, "not the one behind the commitment"),
        (lambda t: {"lottery": t.lottery.model_copy(update={"supplied": True})}, "the manager supplied the seed"),
        (lambda t: turn(t, phase="standard"), "where the draw owed"),
        (lambda t: turn(t, phase="leftover"), "could still pay"),
        (lambda t: {"quota": t.quota + 1}, "is not what the share buys"),
        (lambda t: {"won_fraction": not t.won_fraction}, "the other result in the fraction lottery"),
        (lambda t: {"fraction_ticket": None}, "does not give the chance"),
        (lambda t: turn(t, flight="A03"), "not to the highest-ranked flight"),
        (
            lambda t: turn(t, ticket=t.turns[0].ticket.model_copy(update={"start": 0, "end": 0})),
            "does not give the premium",
        ),
    ],
)
def test_a_forged_transcript_is_caught(honest, forge, fault):
    faults = check_transcript(honest.model_copy(update=forge(honest)), honest.lottery.commitment)
    assert any(fault in found for found in faults)
