import json
from pathlib import Path

import pytest

from examples.own_method.by_seats import by_seats
from fairslot import InputError, allocate, check, check_method
from fairslot.methods import Method, MethodError
from fairslot.properties.checks import fault_of
from tests.command_line import run
from tests.methods import rules
from tests.scenarios import flight, scenario

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_method"
PROGRAM = scenario([flight("A1", 0, seats=50), flight("A2", 0, seats=200), flight("B1", 10)], [0, 10])


def test_a_function_allocates_and_the_result_records_its_name_and_version():
    result = allocate(PROGRAM, by_seats)
    assert (result.method, result.algorithm) == ("examples.own_method.by_seats:by_seats", 1)
    assert [(each.flight, each.phase) for each in result.assignments] == [("A2", "placed"), ("B1", "leftover")]
    named = allocate(PROGRAM, Method(by_seats, name="seats", version=3), guarantee=True)
    assert (named.method, named.algorithm, named.guarantee, check(PROGRAM, named)) == ("seats", 3, True, [])


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        (rules.raises, "raised LookupError: no such fleet"),
        (rules.exits, "raised SystemExit: enough"),
        (rules.forgets_to_return, "it returned a NoneType"),
        (rules.names_its_phase, "'mine' is not one of exempt"),
        (rules.wraps_rbs, "takes `by_share=False`"),
        (rules.sets_no_price, "not a finite number"),
        (rules.garbles, r"bad \\udc80, at line \d+ of tests.methods.rules"),
        (rules.crams, "flight A2 cannot have slot 0, which is taken"),
        (rules.ignores_entries, "flight B1 cannot make its slot"),
    ],
)
def test_a_method_that_raises_or_breaks_a_rule_gives_an_error_that_names_it(rule, fault):
    with pytest.raises(MethodError, match=f"method tests.methods.rules:{rule.__name__} .*{fault}"):
        allocate(PROGRAM, rule)


def test_the_library_imports_nothing_for_a_name():
    with pytest.raises(InputError, match="is not one of dp-pra, pbpra, draft, rbs, ctop"):
        allocate(PROGRAM, "tests.methods.rules:raises")


def test_the_property_tests_pass_the_example_and_find_a_small_case_for_a_mistake():
    assert check_method(by_seats, programs=40) is None
    failure = check_method(rules.raises)
    assert "no such fleet" in failure.fault and failure.scenario.flights == ()


def test_the_property_tests_notice_a_method_that_is_not_pure_or_rewards_padded_costs():
    assert "the same seed gave another result" in fault_of(Method(rules.remembers), PROGRAM, leftover=True)
    costs = {code: {"costs": [{"flight": f"{code}1", "max_delay": limit}]} for code, limit in (("A", 30), ("B", 60))}
    rivals = scenario([flight("A1"), flight("B1")], [0], preferences=costs)
    assert "multiplied all its costs by 8" in fault_of(Method(rules.dearest_first), rivals, leftover=True)


def test_commands_take_a_function_from_the_current_folder():
    done = run("allocate", "../scenario.json", "--method", "by_seats:by_seats", "--guarantee", "--json", cwd=EXAMPLE)
    assert json.loads(done.stdout)["method"] == "by_seats:by_seats"
    assert "passes the checker" in run("check-method", "by_seats:by_seats", "--programs", 5, cwd=EXAMPLE).stdout
    for name, fault in (("by_seats:other", "has no attribute 'other'"), ("by_seats.py:by_seats", "should be like")):
        refused = run("allocate", "../scenario.json", "--method", name, cwd=EXAMPLE)
        assert refused.returncode == 2 and fault in refused.stderr


def test_a_failed_check_writes_a_scenario_that_shows_the_fault(tmp_path):
    method, root = "tests.methods.rules:forgets_to_return", EXAMPLE.parents[1]
    assert run("check-method", method, "-o", tmp_path / "case.json", cwd=root).returncode == 1
    assert "it returned a NoneType" in run("allocate", tmp_path / "case.json", "--method", method, cwd=root).stderr
