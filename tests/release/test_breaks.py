"""The comparisons themselves: one that saw nothing would hold nothing."""

from copy import deepcopy

import pytest

from tests.release import breaks, pins

RELEASED = pins.read("0.1.0/surface.json.gz")
PROGRAM = "/v1/programs/{fca}"


def model(document, name):
    return document["components"]["schemas"][name]


def in_openapi(change):
    change(changed := deepcopy(RELEASED["openapi"]))
    return " ".join(breaks.in_openapi(RELEASED["openapi"], changed))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda api: api["paths"][PROGRAM].pop("delete"), f"DELETE {PROGRAM} is gone"),
        (lambda api: model(api, "Trigger").update(required=["seed"]), "seed is now required"),
        (lambda api: model(api, "Trigger")["properties"]["method"]["enum"].pop(), "method is narrowed"),
        (lambda api: model(api, "Substitution")["properties"]["moves"].update(maxItems=9), "narrower maxItems"),
        (lambda api: model(api, "Assignment")["properties"].pop("delay"), "delay is gone"),
        (lambda api: model(api, "Assignment")["required"].remove("delay"), "delay may now be missing"),
        (lambda api: model(api, "Assignment")["properties"]["delay"].update(type="string"), "no longer of type"),
    ],
)
def test_a_narrowed_route_is_noticed(change, cause):
    assert cause in in_openapi(change)


def test_a_new_choice_an_optional_input_and_an_output_field_break_nothing():
    def add(api):
        model(api, "Trigger")["properties"]["method"]["enum"].append("new")
        model(api, "Trigger")["properties"]["new"] = model(api, "Assignment")["properties"]["new"] = {"type": "string"}
        model(api, "Assignment")["required"].append("new")

    assert in_openapi(add) == ""


def test_a_log_event_may_gain_a_version_but_not_lose_one():
    was = RELEASED["schemas"]["fairslot_schemas.log:LOG_EVENT"]
    for versions, fits in (([1, 2], True), ([2], False)):
        now = deepcopy(was)
        now["$defs"]["HoldSet"]["properties"]["version"] = {"type": "integer", "enum": versions, "default": 2}
        assert (list(breaks.Schemas(was, now).breaks(was, now, "event")) == []) is fits


def test_a_parameter_may_be_added_at_the_end_only():
    was = RELEASED["names"]["fairslot:allocate"]
    first, second, *rest = was["parameters"]
    new = second | {"name": "new"}
    assert list(breaks.in_name(was, was | {"parameters": [first, second, new, *rest]}, "f")) == []
    assert list(breaks.in_name(was, was | {"parameters": [first, new, second, *rest]}, "f")) == [
        "f takes method in another place"
    ]


def test_a_lost_flag_is_noticed():
    was = RELEASED["commands"]["fairslot allocate"]
    now = was | {"flags": {flag: each for flag, each in was["flags"].items() if flag != "-o"}}
    assert list(breaks.in_command(was, now, "allocate")) == ["allocate: -o is gone"]


def test_an_answer_may_gain_a_field_and_other_words_but_no_other_value():
    pinned = {"changes": [{"flight": "A1", "reason": "why", "after": None}]}
    assert list(pins.differences(pinned, {"changes": [{"flight": "A1", "reason": "so", "after": None}], "x": 1})) == []
    assert list(pins.differences(pinned, {"changes": [{"flight": "A2", "reason": "why"}]})) == [
        ".changes[0].flight was 'A1', and is 'A2'",
        ".changes[0].after is gone",
    ]
