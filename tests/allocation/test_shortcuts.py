"""Where allocation takes a shortcut for speed, it comes to the same as the long way."""

from datetime import UTC, datetime, timedelta

from hypothesis import given
from hypothesis import strategies as st

from fairslot import allocate
from fairslot.allocation.slots import slot_times, slot_timestamps
from fairslot_schemas import Assignment, Program
from tests.scenarios import at, flight, scenario

starts = st.integers(0, 200 * 365 * 86_400 * 10**6).map(
    lambda microseconds: datetime(1990, 1, 1, tzinfo=UTC) + timedelta(microseconds=microseconds)
)


@given(starts, st.timedeltas(timedelta(microseconds=1), timedelta(hours=3)), st.integers(0, 70))
def test_the_slots_timestamps_are_those_of_their_times(start, length, rate):
    program = Program(start=start, end=start + length, rates=[rate])
    assert slot_timestamps(program) == [time.timestamp() for time in slot_times(program)]


def test_an_assignment_is_like_a_validated_one_and_a_copy_of_it_stands_alone():
    first, second = allocate(scenario([flight("A1", departure=at(-30)), flight("B1")], [5, 10]), "rbs").assignments
    assert first.__getstate__() == Assignment(**dict(first)).__getstate__()
    assert first.model_copy(update={"delay": 1, "remark": ""}).delay == 1
    assert (first.delay, second.model_fields_set) == (5, set(Assignment.model_fields))
