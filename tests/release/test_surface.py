"""A program written against a release keeps working: later code may add, but never remove, reorder or narrow."""

import pytest

from fairslot_schemas import topics
from tests.release import breaks, pins, surface


@pytest.fixture(scope="module", params=pins.RELEASES)
def released(request):
    return pins.read(f"{request.param}/surface.json.gz")


def test_the_first_release_is_pinned():
    assert "0.1.0" in pins.RELEASES


def test_every_public_name_takes_the_calls_that_it_took(released):
    names = released["names"].items()
    assert [found for name, was in names for found in breaks.in_name(was, surface.describe(name), name)] == []


def test_every_command_takes_the_arguments_and_flags_that_it_took(released):
    before, now = released["commands"], surface.commands()
    assert before.keys() - now.keys() == set()
    assert [found for line, was in before.items() for found in breaks.in_command(was, now[line], line)] == []


def test_every_variable_takes_the_values_that_it_took(released):
    was, now = released["variables"], surface.variables()
    assert list(breaks.Schemas(was, now, read=False).breaks(was, now, "environment")) == []


def test_the_pytest_plugin_keeps_its_fixture_and_option(released):
    assert set(released["pytest"]) <= set(surface.pytest_plugin())


def test_the_topics_keep_their_names(released):
    assert {name: getattr(topics, name) for name in released["topics"]} == released["topics"]
    assert {code: topics.assignments(code) for code in released["carrier_topics"]} == released["carrier_topics"]


def test_no_event_or_file_loses_or_narrows_a_field(released):
    for name, was in released["schemas"].items():
        now = surface.json_schema(name)
        assert list(breaks.Schemas(was, now).breaks(was, now, name)) == []


def test_no_route_loses_or_narrows_anything(released):
    assert list(breaks.in_openapi(released["openapi"], surface.openapi())) == []
