import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from fairslot import allocate, check, fair_shares
from fairslot.methods.table import BUILT_IN
from fairslot.properties.checks import fault_of
from fairslot_schemas import Program, Scenario
from tests.literal import literal_dp_pra, literal_draft
from tests.scenarios import at, flight, routed_scenarios, scenarios

FILED, AROUND = {"route": "filed"}, {"route": "around", "relative_cost": 60, "avoids_fca": True}
NORTH = {"route": "north", "relative_cost": 10, "fca": "NORTH", "entry": at(5)}


def two_gaps(north=NORTH, around=AROUND, rates=None, **fields):
    options = {"A1": [FILED, north, around], "B1": [FILED, north, around], "B2": [FILED, around]}
    return Scenario(
        flights=[flight(name, **{"fca": "MIDDLE", "departure": at(-40)} | fields) for name in options],
        program=Program(start=at(0), end=at(60), fcas=rates or {"NORTH": [4], "MIDDLE": [2]}),
        preferences={
            code: {"routes": [{"flight": name, "options": own} for name, own in options.items() if name[0] == code]}
            for code in "AB"
        },
    )


def lots(allocation):
    return {each.flight: (each.slot_name, each.route, each.delay) for each in allocation.assignments}


def test_ctop_sends_a_flight_through_the_other_gap_when_that_costs_less():
    result = allocate(two_gaps(), "ctop")
    assert fair_shares(two_gaps()).carriers == pytest.approx({"A": 2 / 3, "B": 4 / 3})
    assert lots(result) == {
        "A1": ("MIDDLE.181800A", "filed", 0),
        "B1": ("NORTH.181815A", "north", 10),
        "B2": ("MIDDLE.181830A", "filed", 30),
    }
    assert (result.assignments[1].fca, result.assignments[1].controlled_departure) == ("NORTH", at(-30))


def test_rbs_keeps_flights_on_their_filed_routes_and_options_gain_no_share():
    assert lots(allocate(two_gaps(), "rbs")).keys() == {"A1", "B1"}
    assert fair_shares(two_gaps()) == fair_shares(two_gaps().model_copy(update={"preferences": {}}))


@pytest.mark.parametrize(
    ("changes", "slot"),
    [
        ({}, "NORTH.181815A"),
        ({"earliest_entry": at(11)}, "NORTH.181830A"),
        ({"north": NORTH | {"valid_from": at(-29)}}, "NORTH.181830A"),
        ({"north": NORTH | {"valid_until": at(-31)}}, None),
        ({"north": NORTH | {"notice": 600}}, "NORTH.181815A"),
        ({"around": AROUND | {"relative_cost": 19}}, None),
        ({"around": AROUND | {"relative_cost": 19, "valid_from": at(-39)}}, "NORTH.181815A"),
        ({"around": AROUND | {"relative_cost": 19, "valid_until": at(-41)}}, "NORTH.181815A"),
    ],
)
def test_own_delay_and_validity_decide_which_slots_a_route_reaches(changes, slot):
    given = two_gaps(rates={"NORTH": [4], "MIDDLE": [0]}, **changes)
    assert lots(allocate(given, "ctop")).get("A1", [None])[0] == slot


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (
            {"north": NORTH | {"fca": "NORHT"}},
            "flight 'A1', option 'north' crosses 'NORHT', which is not one of MIDDLE",
        ),
        ({"north": NORTH | {"entry": None}}, "flight 'A1', option 'north' needs an `entry`"),
        ({"north": NORTH | {"valid_from": at(1), "valid_until": at(0)}}, "flight 'A1', option 'north' is never valid"),
        ({"north": NORTH | {"entry": at(-41)}}, "flight 'A1', option 'north' would enter at .* before it departs"),
        ({"north": NORTH | {"route": "filed"}}, "flight 'A1', option 'filed' is listed twice"),
        ({"around": AROUND | {"fca": "NORTH"}}, "flight 'A1', option 'around' avoids the FCAs"),
        ({"fca": "SOUTH"}, "flight 'A1' is filed through 'SOUTH', which is not one of MIDDLE, NORTH"),
        ({"fca": None}, "flight 'A1' needs an `fca`"),
    ],
)
def test_bad_input_names_the_flight_and_the_option(changes, fault):
    with pytest.raises(ValidationError, match=fault):
        two_gaps(**changes)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"route": "filed"}, "cannot reach its slot"),
        ({"delay": 15}, "has another delay on its route"),
        ({"slot": at(0)}, "does not accept its slot"),
        ({"fca": "MIDDLE"}, "more flights are at 2025-07-18T18:15:00Z on MIDDLE"),
    ],
)
def test_the_checker_knows_the_routes(change, fault):
    sound = allocate(two_gaps(), "ctop")
    forged = [each.model_copy(update=change) if each.flight == "B1" else each for each in sound.assignments]
    assert fault in check(two_gaps(), sound.model_copy(update={"assignments": forged}))[0]


@settings(max_examples=150)
@given(routed_scenarios(), st.integers(0, 2**64 - 1), st.booleans())
def test_every_method_is_sound_and_the_draws_are_those_of_the_literal_algorithms(given, seed, guarantee):
    for method in BUILT_IN.values():
        assert fault_of(method, given, seed=seed, leftover=True, guarantee=guarantee and method.by_share) is None
    for method, literal in (("dp-pra", literal_dp_pra), ("draft", literal_draft)):
        drawn = allocate(given, method, seed=seed).assignments
        assert {each.flight: (each.slot, each.phase, each.fca) for each in drawn} == literal(given, seed)


@settings(max_examples=50)
@given(scenarios().filter(lambda each: each.program), st.sampled_from(list(BUILT_IN)))
def test_a_program_on_one_fca_is_the_same_thing_with_one_name(given, method):
    program = Program(start=given.program.start, end=given.program.end, fcas={given.fca: given.program.rates})
    flights = [each.model_copy(update={"fca": given.fca}) for each in given.flights]
    named = allocate(Scenario(**dict(given) | {"program": program, "flights": flights}), method)
    plain = tuple(each.model_copy(update={"fca": None}) for each in named.assignments)
    assert named.model_copy(update={"assignments": plain}) == allocate(given, method)
