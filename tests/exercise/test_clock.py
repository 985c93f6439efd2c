"""The clock, and what of it a restart finds."""

import pytest

from fairslot.errors import InputError
from fairslot.exercise.clock import Clock
from fairslot.exercise.control import Control
from fairslot.exercise.folder import Folder, Progress
from fairslot.exercise.routes import state_of
from tests.exercise.days import small_day
from tests.scenarios import at

PAUSED = Clock(listed=at(0), time=at(0), speed=60)


def test_a_clock_moves_only_while_it_runs_and_a_new_speed_counts_from_when_it_is_set():
    assert PAUSED.read(99) == at(0)
    running = PAUSED.set(100, running=True)
    assert running.read(102) == at(2)
    assert running.set(102, speed=30).read(104) == at(3)
    assert running.set(102, running=False).set(500, speed=6).read(999) == at(2)


def test_a_clock_waits_for_each_list_and_makes_up_no_more_than_one():
    running = PAUSED.set(0, running=True)
    assert not running.is_due(4.9) and running.is_due(5) and running.read(60) == at(5)
    assert running.after_list(6).read(6) == at(6)
    assert running.after_list(60).after_list(60).read(61) == at(11)


def test_a_skip_brings_every_list_on_its_way_and_then_pauses():
    clock, listed = PAUSED.set(0, running=True).skipping_to(at(15), 1), []
    while clock.is_due(2):
        listed.append((clock := clock.after_list(2)).listed)
    assert listed == [at(5), at(10), at(15)] and clock.read(99) == at(15)
    assert clock.skipping_to(at(15), 3) == clock.skipping_to(at(5), 3) == clock


def test_a_pause_ends_a_skip_after_the_list_in_hand():
    clock = PAUSED.skipping_to(at(60), 0).set(1, running=False).after_list(2)
    assert (clock.read(3), clock.is_due(3)) == (at(5), False)


@pytest.fixture
def control(tmp_path):
    setup = small_day(tmp_path, dial=["MIDDLE=16:05=0"])
    return Control(Folder(tmp_path), setup, Progress(listed=at(-120), time=at(-120), speed=1))


def restarted(control):
    return Control(control.folder, control.setup, control.folder.progress())


def test_a_list_that_was_begun_is_played_again_after_a_restart_and_one_that_was_finished_is_not(control):
    control.skip_to(at(-115))
    assert control.begin_list() == restarted(control).begin_list() == at(-115)
    control.finish_list()
    control.set(running=True, speed=2)
    again = state_of(restarted(control), None)
    assert (again.stage, again.speed, again.next_list) == ("paused", 2, at(-110))


def test_weather_is_shown_only_once_its_list_has_been_played(control):
    control.skip_to(at(-115))
    assert state_of(control, None).messages == ()
    control.finish_list()
    assert [each.text for each in state_of(control, "A").messages] == ["New rates an hour: MIDDLE 0."]


def test_a_failure_pauses_the_clock_and_its_cause_is_the_managers_until_the_next_order(control):
    control.set(running=True)
    control.stop("C7 is not a flight")
    assert state_of(control, None).stage == "paused" and "C7" in state_of(control, None).trouble
    assert state_of(control, "A").trouble and "C7" not in state_of(control, "A").trouble
    control.set(running=True)
    assert not state_of(control, None).trouble


def test_an_end_is_for_good_and_keeps_its_first_time(control):
    control.skip_to(at(0))
    control.end()
    (again := restarted(control)).end()
    assert again.progress.ended_at == control.progress.ended_at and again.begin_list() is None
    with pytest.raises(InputError, match="has ended"):
        again.set(running=True)
