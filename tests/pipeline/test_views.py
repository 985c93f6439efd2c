"""The allocator's step and its views, with no broker."""

import json
import random
import time
from datetime import UTC, datetime, timedelta
from itertools import count

import pytest

from fairslot.audit.verification import verify
from fairslot.negotiation import views
from fairslot.negotiation.odds import odds
from fairslot.pipeline import folded
from fairslot.pipeline.folded import Folded
from fairslot.pipeline.messages import Received
from fairslot.pipeline.store import unpack
from fairslot_allocator import service
from fairslot_preference_collector.program_reader import ProgramReader
from fairslot_schemas import Preferences, log, topics
from fairslot_schemas.base import MAX_RECORD_BYTES
from fairslot_schemas.requests import Plan
from tests.release import pins
from tests.scenarios import at, fleet


class Allocator:
    """`redis` is given only the changes, as the real one is."""

    def __init__(self, record_bytes=MAX_RECORD_BYTES):
        self.states, self.redis, self.lines = Folded(service.SERVICE), {}, []
        self.reader, self._record_bytes, self._numbers = ProgramReader(self._read), record_bytes, count()

    async def _read(self, fca, *names):
        return list(map(self.redis.get, names))

    def receive(self, value):
        effects = service.step(self.states, Received(topics.PROGRAM_LOG, 0, 0, None, value, self._record_bytes))
        self.states.apply(effects)
        self.lines.append(b'{"event":%s}' % value)
        for message in effects.messages:
            self.lines.append(
                b'{"%s":%s}' % (b"record" if message.topic == topics.RECORDS else b"position", message.value)
            )
        return effects

    def send(self, kind, /, **fields):
        stamps = {"id": f"{next(self._numbers):012}", "fca": "FCA", "at": datetime.now(UTC), "entropy": "00"}
        return self.receive(kind.model_validate(stamps | fields).model_dump_json().encode())

    def open(self, flights, rate):
        self.send(log.FlightsListed, issued_at=at(-120), kind="full", flights=flights, partition=0, place=(0, 0))
        self.send(log.ProgramPlanned, plan=Plan(start=at(0), end=at(60), rates=[rate]))

    def save(self):
        changes = self.states.render()
        self.redis = {name: view for name, view in (self.redis | changes).items() if view}
        return changes

    def restart(self):
        self.save()
        self.states = Folded(service.SERVICE, self.states.snapshot()())


@pytest.mark.parametrize("name", pins.named("histories/*"))
async def test_the_views_show_what_the_state_does_whenever_they_are_saved_and_the_worker_restarts(name):
    allocator, chance = Allocator(), random.Random(name)
    for line in map(json.loads, pins.read_text(name).splitlines()):
        if "event" not in line or not allocator.receive(json.dumps(line["event"]).encode()) or chance.random() < 0.7:
            continue
        allocator.restart() if chance.random() < 0.2 else allocator.save()
        assert allocator.redis == allocator.states.views
        if (program := allocator.states.get(fca := line["event"]["fca"])) is None:
            continue
        state, whole = program.negotiation, await allocator.reader.state(fca)
        assert await allocator.reader.view(fca, "status") == views.status(state)
        assert (views.flights(whole), views.slots(whole)) == (views.flights(state), views.slots(state))
        assert not state.in_force or views.allocation(whole, whole.in_force) == views.allocation(state, state.in_force)
        for code in views.status(state).carriers:
            own = await allocator.reader.state(fca, code, ("preferences", code))
            assert views.positions(own, [code]) == views.positions(state, [code])
            assert views.flights(own, code) == views.flights(state, code)
            assert {flight.carrier for flight in own.known_flights.values()} == {code}
        kept = {name.rpartition("/")[2] for name in allocator.redis if name.startswith("record:")}
        assert kept == {str(line.revision) for line in state.history}


@pytest.fixture
def allocated():
    allocator = Allocator()
    allocator.open(fleet("A", 6) + fleet("B", 6), 8)
    allocator.send(log.AllocationRequested, trigger={"method": "rbs"})
    allocator.save()
    return allocator


async def test_a_what_if_on_the_views_gives_what_it_would_on_the_state(allocated):
    allocated.send(log.FlightWithdrawn, carrier="A", request={"flight": "A00"})
    allocated.save()
    states = await allocated.reader.state("FCA"), allocated.states["FCA"].negotiation
    assert len({odds(state, "A", Preferences()).model_dump_json() for state in states}) == 1


def test_a_refused_request_writes_its_answer_alone_and_a_move_nothing_of_another_carriers(allocated):
    assert allocated.send(log.FlightWithdrawn, carrier="A", request={"flight": "B00"}).answer.status == 422
    assert {name.partition(":")[0] for name in allocated.save()} <= {"answer", "provenance"}
    allocated.send(log.SubstitutionSubmitted, carrier="A", request={"moves": [{"flight": "A00", "slot_name": None}]})
    assert {name for name in allocated.save() if name.endswith(("/A", "/B"))} == {"slots:FCA/A", "reasons:FCA/A"}


async def test_no_number_of_holds_pushes_the_draw_out_of_reach(allocated):
    (slot,) = allocated.send(log.FlightWithdrawn, carrier="A", request={"flight": "A00"}).answer.content.open_slots
    for number in range(500):
        allocated.send(log.HoldSet, carrier="A", request={"slot_name": slot.slot_name, "held": number % 2 == 0})
    allocated.save()
    assert await allocated.reader.view("FCA", "record", 1) is None
    assert (await allocated.reader.view("FCA", "draw", 1)).draw.turns


def test_a_draw_of_the_first_release_that_is_too_large_for_the_broker_is_recorded_abridged_and_verifies():
    allocator = Allocator(record_bytes=50_000)
    allocator.open(fleet("A", 2) + fleet("B", 2), 3)
    for code in "AB":
        ranking = [{"flight": f"{code}00"}] * 1_000
        allocator.send(log.PreferencesSubmitted, version=1, carrier=code, preferences={"ranking": ranking})
    messages = allocator.send(log.AllocationRequested, version=1, trigger={}).messages
    assert max(message.size for message in messages) <= 50_000 and json.loads(messages[-1].value)["abridged"]
    header = json.dumps({"format": "fairslot-history", "version": 2, "fca": "FCA"})
    assert verify([header, *map(bytes.decode, allocator.lines)]).difference is None


def test_a_request_on_which_the_allocator_fails_is_answered_and_changes_nothing(allocated, monkeypatch):
    monkeypatch.setattr(service, "decide", lambda *_: {}["of another carrier's"])
    effects = allocated.send(log.CompressionRequested)
    assert (effects.answer.status, effects.states, type(effects.failure)) == (500, {}, KeyError)
    assert b"KeyError" in effects.answer.body and b"another" not in effects.answer.body


def test_a_deadline_outlasts_a_restart_with_no_further_request(allocated):
    allocated.send(log.DeadlineSet, deadline={"at": (due := datetime.now(UTC) + timedelta(hours=1))})
    allocated.restart()
    assert [list(allocated.states.alarms(now)) for now in (due - timedelta(seconds=1), due)] == [[], ["FCA"]]


def test_a_first_answer_stands_for_an_hour_through_a_restart(allocated, monkeypatch):
    allocated.send(log.CompressionRequested, id="once")
    allocated.restart()
    assert allocated.send(log.CompressionRequested, id="once").answer.status == 409
    allocated.save()
    assert b"assignments" in unpack(allocated.redis["answer:once"][6:])
    later = time.time() + 3_601
    monkeypatch.setattr(folded.time, "time", lambda: later)
    allocated.save()
    assert not [name for name in allocated.redis if name.startswith("answer:")]


def test_answers_that_would_fill_the_memory_go_oldest_first(allocated, monkeypatch):
    monkeypatch.setattr(folded, "ANSWER_BYTES", 2_000)
    for number in range(50):
        allocated.send(log.CompressionRequested, id=str(number))
    allocated.save()
    answers = {name: view for name, view in allocated.redis.items() if name.startswith("answer:")}
    assert "answer:49" in answers and sum(map(len, answers.values())) <= 2_000
