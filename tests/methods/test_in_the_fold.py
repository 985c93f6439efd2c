"""Methods in a live program, with no broker."""

from contextlib import contextmanager
from datetime import UTC, datetime

import pytest

from benchmarks.dialling import bundled_day, down_and_up
from examples.own_method.by_seats import by_seats
from fairslot import allocate
from fairslot.audit.own_turns import check_transcript
from fairslot.audit.transcript import transcript
from fairslot.audit.verification import verify
from fairslot.methods import Method
from fairslot.methods.table import Plugin, plugins
from fairslot.negotiation.method_terms import MissingMethodError
from fairslot.negotiation.odds import odds
from fairslot.negotiation.state import RefusalError
from fairslot.pipeline.folded import Folded
from fairslot.pipeline.messages import Received
from fairslot.study import generate
from fairslot.study.capacity import cut_capacity
from fairslot_allocator.service import SERVICE
from fairslot_schemas import Preferences, log, topics
from tests.methods import rules
from tests.methods.test_guarantee import tight
from tests.release.history import History
from tests.scenarios import at, fleet, flight
from tests.session import Session

FLIGHTS = fleet("A", 6) + fleet("B", 5) + fleet("C", 3, 20)
SEATS = {"trigger": {"method": "own"}, "plugin": {"package": "own-rules 2.1", "version": 1}}


@contextmanager
def installed(rule, version=1):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(plugins(), "own", Plugin("own-rules 2.1", Method(rule, name="own", version=version)))
        yield


def exported(session):
    history = History()
    history.events, history.records, history.positions = session.log, session.records, session.told
    return history.export()


def with_limits(seed):
    given = tight(seed)
    session = Session(given.flights, [len(given.slots) * 60 // 100], end=100)
    for carrier, preferences in given.preferences.items():
        session.submit(carrier, **dict(preferences))
    return session


@pytest.mark.parametrize("method", ["draft", "dp-pra"])
def test_a_guaranteed_draw_is_the_librarys_and_its_transcripts_and_history_verify(method):
    shifts = 0
    for seed in range(12):
        session = with_limits(seed)
        live = session.allocate(method=method, guarantee=True)
        record = session.records[-1]
        offline = allocate(record.draw.inputs, method, seed=live.seed, guarantee=True)
        assert (live.assignments, live.carriers, live.guarantee) == (offline.assignments, offline.carriers, True)
        assert [fault for code in live.carriers for fault in check_transcript(transcript(record, code))] == []
        assert verify(exported(session)).verified
        shifts += len(record.draw.shifts)
    assert shifts > 10


def test_a_forged_shift_is_caught():
    session = Session([flight("A1"), flight("B1")], [6], end=20)
    session.submit("B", costs=[{"flight": "B1", "max_delay": 0}])
    session.submit("A", costs=[{"flight": "A1", "max_delay": 10}])
    while not (session.records and session.records[-1].draw.shifts):
        session.allocate(method="draft", guarantee=True, redraw=True)
    honest = transcript(session.records[-1], "A")
    assert "to make room for a carrier under the floor" in session.state.in_force.reasons["A1"]
    for forgery, fault in (
        ({"guarantee": False}, "which the draw did not have"),
        ({"shifts": [honest.shifts[0].model_copy(update={"after": at(20)})]}, "which it does not accept"),
        ({"shifts": [honest.shifts[0].model_copy(update={"after": None})]}, "where the floor is 1"),
        ({"shifts": [honest.shifts[0].model_copy(update={"before": at(5)})]}, "that it did not hold"),
    ):
        assert any(fault in found for found in check_transcript(honest.model_copy(update=forgery)))


def test_the_odds_are_those_of_the_method_in_force():
    session = Session(FLIGHTS, [8])
    assert odds(session.state, "A", Preferences()).policies["priority"].premium_slots == 1
    session.allocate(method="draft")
    found = odds(session.state, "A", Preferences())
    assert found.method == "draft" and found.policies["priority"] == found.policies["volume"]


@pytest.mark.parametrize("first_cut", [20, 40, 60])
def test_a_cut_that_is_undone_brings_the_same_flights_back_under_the_draft(first_cut):
    for seed, program in enumerate([generate(), *[bundled_day()] * 3]):
        back, dearer = down_and_up(cut_capacity(program, first_cut), "draft", seed)
        assert back >= 0.9 and abs(dearer) <= 0.1


@pytest.mark.parametrize(
    ("rule", "fault"),
    [(rules.raises, "raised LookupError"), (rules.ignores_entries, "cannot make"), (rules.remembers, "is not pure")],
)
def test_a_method_that_fails_costs_that_trigger_alone(rule, fault):
    session = Session(FLIGHTS, [8])
    first = session.allocate()
    with installed(rule):
        with pytest.raises(RefusalError, match=fault):
            session.send(log.AllocationRequested, trigger={"method": "own", "redraw": True})
        session.send(log.DeadlineSet, deadline={"at": at(1), "method": "own", "redraw": True})
        session.wall = 2
        assert session.submit("A", policy="priority").carrier == "A"
        assert session.allocation == first and session.state.due_at is None and fault in session.passed_over[-1]
        session.allocate(redraw=True)
        assert verify(exported(session)).verified


def test_a_history_verifies_only_with_the_version_of_the_method_that_made_it():
    session = Session(FLIGHTS, [8])
    with installed(by_seats):
        assert session.send(log.AllocationRequested, **SEATS).method == "own"
        assert check_transcript(transcript(session.records[-1], "A")) == []
        assert verify(exported(session)).verified
    with installed(rules.dearest_first):
        assert not verify(exported(session)).verified
    with installed(by_seats, 2), pytest.raises(MissingMethodError, match=r"needs version 1 .* has version 2"):
        verify(exported(session))
    with pytest.raises(MissingMethodError, match=r"not installed; install own-rules 2\.1"):
        verify(exported(session))


class Allocator:
    """The service's own step on one partition, whose log also gets the notes that it writes to itself."""

    def __init__(self, checkpoint=None):
        self.states, self.log, self.published, self.answers = Folded(SERVICE, checkpoint), [], [], {}

    def fold(self, *values, live=True):
        values = [each if isinstance(each, bytes) else each.model_dump_json().encode() for each in values]
        for value in values:
            self.states.apply(effects := SERVICE.step(self.states, Received("log", 0, 0, None, value)))
            self.log.append(value)
            self.answers |= {each.request: each.status for each in (*effects.late_answers, effects.answer) if each}
            self.published += [each for each in effects.messages if each.topic != topics.PROGRAM_LOG]
            values += [each.value for each in effects.messages if live and each.topic == topics.PROGRAM_LOG]
        return effects


def test_mending_a_method_that_failed_does_not_rewrite_history():
    session, live, again = Session(FLIGHTS, [8]), Allocator(), Allocator()
    with installed(rules.raises), pytest.raises(RefusalError):
        session.send(log.AllocationRequested, **SEATS)
    with installed(rules.raises):
        live.fold(*session.log)
    with installed(by_seats):
        session.send(log.AllocationRequested, **SEATS)
        live.fold(session.log[-1])
        again.fold(*live.log, live=False)
        session.log = list(map(log.LOG_EVENT.validate_json, live.log))
        verdict = verify(exported(session))
    assert list(live.answers.values()) == [200, 422, 200] and again.published == live.published
    assert verdict.verified and "raised LookupError" in verdict.remarks[0]


def test_a_missing_method_stops_its_fca_alone_until_it_is_installed_and_nothing_is_lost():
    session, other = Session(FLIGHTS, [8]), Session(FLIGHTS, [8], envelope={"fca": "OTHER"})
    with installed(by_seats):
        session.send(log.AllocationRequested, **SEATS)
        session.withdraw("A00")
    other.allocate()

    stopped, now = Allocator(), datetime.now(UTC)
    assert "install own-rules 2.1" in str(stopped.fold(*session.log[:-1]).failure)
    stopped.fold(session.log[-1])
    assert (stopped.published, len(stopped.answers), stopped.states.alarms(now)) == ([], 1, {})
    assert stopped.fold(*other.log).answer.status == 200

    stopped.states.render()
    restarted = Allocator(stopped.states.snapshot()())
    with installed(by_seats):
        restarted.fold(restarted.states.alarms(now)["FCA"].value)
    assert len(restarted.published) == len(session.told) + len(session.records)
    assert restarted.answers == {each.id: 200 for each in session.log[-2:]}
    assert restarted.states["FCA"].negotiation.program == session.state.program and not restarted.states.alarms(now)


def test_a_method_can_change_neither_the_submissions_nor_the_shares():
    def meddles(problem, lottery):
        problem.scenario.preferences.clear()
        problem.shares = (8.0, 0.0, 0.0)
        return by_seats(problem, lottery)

    session = Session(FLIGHTS, [8])
    session.submit("A", policy="priority")
    with installed(meddles):
        assert session.send(log.AllocationRequested, **SEATS).carriers["B"].fair_share > 2
    assert session.state.program.preferences.keys() == {"A"}
