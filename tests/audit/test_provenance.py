from contextlib import suppress

import pytest
from pydantic import TypeAdapter

from fairslot.audit.provenance import MOST_TRANSCRIPTS, Provenance, digest
from fairslot.negotiation.state import REMEMBERED_REVISIONS, RefusalError
from fairslot_schemas import Preferences, log
from tests.audit.traced import Traced
from tests.scenarios import at

STORED = TypeAdapter(Provenance)


@pytest.fixture
def session():
    return Traced()


def draws(program):
    return [(draw.method, draw.supplied, draw.fate, draw.times) for draw in program.draws]


def test_the_digest_of_preferences_never_changes():
    ranked = Preferences(policy="priority", ranking=[{"flight": "Ä1", "last": "2025-07-18T20:00:00+02:00"}])
    assert digest(ranked) == "62cae1a8745c595ce7b6aae5811e1cc9"
    assert (
        digest(Preferences(costs=[{"flight": "A1", "max_delay": 30, "cost_per_minute": 0.1}]))
        == "004759783f1de1fb8a0d0d8e7e4af4aa"
    )


def test_a_redraw_discards_a_draw_unless_a_frozen_flight_keeps_its_slot(session):
    session.allocate(method="rbs")
    session.allocate(redraw=True, seed=7)
    session.freeze()
    session.allocate(redraw=True)
    assert draws(session.provenance.program) == [
        ("rbs", False, "discarded", 1),
        ("dp-pra", True, "ancestor", 1),
        ("dp-pra", False, "in-force", 1),
    ]
    assert session.provenance.transcripts == (1, 2, 3)


def test_a_submission_that_meets_the_deadline_does_not_count_in_its_draw(session):
    early = session.submit("A", policy="priority")
    session.send(log.DeadlineSet, deadline={"at": at(5)})
    session.wall = 5
    late = session.submit("A")
    assert [each.drawn_in for each in session.provenance.carriers["A"].submissions] == [1, None]
    assert [(each.number, each.revision, each.token) for each in (early, late)] == [(1, 0, "own"), (2, 1, "own")]


def test_a_repeated_refused_or_routine_event_leaves_the_same_object(session):
    session.submit("A")
    session.allocate()
    before = session.provenance
    for event in list(session.log):
        with suppress(RefusalError):
            session.apply(event)
    with pytest.raises(RefusalError):
        session.submit("A", token="other", ranking=[{"flight": "B00"}])
    session.withdraw("A00")
    session.update("B01", cancelled=True)
    session.compress()
    assert session.provenance is before


def test_no_number_of_holds_pushes_out_the_draw(session):
    session.allocate()
    given = session.allocation.assignments[0]
    session.withdraw(given.flight)
    for number in range(REMEMBERED_REVISIONS):
        session.hold(given.carrier, given.slot_name, held=number % 2 == 0)
    assert session.state.history[0].revision > 1 and session.provenance.transcripts == (1,)


def test_a_flood_is_summed_up_and_hides_nothing(session):
    session.allocate(seed=1)
    for hour in range(1, 100):
        session.plan((1,), start=60 * hour, end=60 * hour + 60)
    session.plan((12,))
    session.submit("A", token="other")
    session.allocate(seed=2, method="pbpra")
    session.freeze()
    for number in range(300):
        session.submit("A", token=f"{number:012}")
        session.submit(f"X{number}")
        session.allocate(redraw=True)

    provenance, lineage = session.provenance, session.provenance.lineage("A")
    stored = STORED.dump_json(provenance)
    assert len(stored) < 50_000 and STORED.validate_json(stored) == provenance
    assert ("dp-pra", True, "discarded", 1) in draws(lineage.earlier[0])
    assert sum(program.times for program in provenance.ended) == 100
    assert draws(lineage.program)[0] == ("pbpra", True, "ancestor", 1)
    assert sum(draw.times for draw in lineage.program.draws) == 301
    assert len(lineage.activity.submissions) + lineage.activity.unlisted_counted == 301
    assert len(provenance.carriers) - 1 + lineage.untraced == 300
    assert len(provenance.transcripts) == MOST_TRANSCRIPTS
    assert (provenance.transcripts[0], provenance.transcripts[-1]) == (3, session.state.revision)


def test_a_carrier_whose_flights_were_all_frozen_still_gets_a_transcript_that_names_no_other(session):
    session.submit("B", token="B's")
    session.plan((60,), freeze_minutes=1_440)
    session.allocate(seed=7)
    session.allocate(redraw=True)
    transcript = session.transcript("A")
    assert (transcript.flights, transcript.turns, transcript.lineage.program.draws[0].supplied) == ((), (), True)
    assert '"B' not in transcript.model_dump_json()
