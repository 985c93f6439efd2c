"""Later code folds a release's log just as the release did, whatever has become of the rules since."""

import json

import pytest

from fairslot.audit.verification import verify
from fairslot_schemas import Flight, log
from fairslot_schemas.requests import Plan, Trigger, Withdrawal
from tests.release import pins
from tests.release.history import History, at

HISTORIES = pins.named("histories/*")


def raw_events(lines):
    return [json.loads(line)["event"] for line in lines if line.startswith('{"event"')]


def folded(lines):
    history = History()
    for raw in raw_events(lines):
        history.apply(log.LOG_EVENT.validate_json(json.dumps(raw)))
    return history


@pytest.mark.parametrize("name", HISTORIES)
def test_a_released_history_verifies(name):
    assert verify(pins.read_text(name).splitlines()).difference is None


@pytest.mark.parametrize("name", HISTORIES)
def test_released_events_are_read_whole_and_get_the_answers_that_they_got(name):
    lines = pins.read_text(name).splitlines()
    history = folded(lines)
    assert list(pins.differences(raw_events(lines), [each.model_dump(mode="json") for each in history.events])) == []
    answers = pins.read(name.replace("histories", "answers").replace(".jsonl", ".json"))
    assert list(pins.differences(answers, history.answers)) == []


@pytest.mark.parametrize("name", pins.named("histories/left-open.*"))
def test_a_program_that_a_release_opened_goes_on_and_its_whole_history_verifies(name):
    released = pins.read_text(name).splitlines()
    history = folded(released)
    before, published, refolded = history.told("A"), len(history.records), set(history.export())
    gone = before.assignments[-1].flight

    pop_up = Flight(id="D1", carrier="D", entry=at(30))
    history.send(log.FlightsListed, issued_at=at(-90), kind="delta", flights=[pop_up], partition=0, place=(1_000, 0))
    answers = [
        history.send(log.FlightWithdrawn, carrier="A", request=Withdrawal(flight=gone, revision=before.revision)),
        history.send(log.CompressionRequested),
        history.send(log.ProgramPlanned, plan=Plan(start=at(0), end=at(120), rates=[6])),
        history.send(log.AllocationRequested, trigger=Trigger()),
        history.send(log.AllocationRequested, trigger=Trigger(redraw=True)),
    ]

    assert [answer["status"] for answer in answers] == [200] * 5
    reasons = [record.reason for record in history.records[published:] if record.reason != "trade"]
    assert reasons == ["flight-list", "withdrawal", "compression", "revision", "redraw"]
    redraw = history.records[-1]
    assert redraw.allocation.lottery.commitment == before.commitment
    assert redraw.draw.inputs.preferences["A"].policy == "priority"
    assert gone in history.told("A").cancelled and "D" in redraw.allocation.carriers

    added = [line for line in history.export() if line not in refolded]
    assert verify(released + added).difference is None
