import pytest

from fairslot import allocate, check
from tests.scenarios import at, flight, scenario

SCENARIO = scenario(
    [flight("A1", 0, exempt=True), flight("A2", 10), flight("B1", 20), flight("B2", 20, cancelled=True)],
    [0, 10, 20, 30],
    preferences={"A": {"ranking": [{"flight": "A2", "last": at(10)}]}},
)
SOUND = allocate(SCENARIO)


def altered(name, **fields):
    given = [each.model_copy(update=fields) if each.flight == name else each for each in SOUND.assignments]
    return {"assignments": given}


def account(carrier, **fields):
    return {"carriers": SOUND.carriers | {carrier: SOUND.carriers[carrier].model_copy(update=fields)}}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (altered("B1", slot=at(10)), "more flights are at"),
        (altered("B1", slot=at(21)), "more flights are at"),
        (altered("B1", flight="A2"), "flight A2 appears 2 times"),
        (altered("B1", flight="Z9"), "flight Z9 is not in the program"),
        (altered("B1", carrier="A"), "belongs to B"),
        (altered("A2", slot=at(30)), "flight A2 does not accept"),
        (altered("A1", slot=at(30)), "exempt flight A1 was passed over"),
        ({"assignments": SOUND.assignments[:2], "unassigned": ["B1"]}, "unassigned flight B1 accepts it"),
        ({"cancelled": [], "unassigned": ["B2"]}, "listed as cancelled"),
        ({"standard_price": 0.5}, "do not add up"),
        (account("B", value=9), "does not match its slots"),
        (account("B", fair_share=0), "drew 1 slots on a quota of 0"),
        (account("B", shortfall=None), "no reason is given"),
    ],
)
def test_the_checker_names_each_broken_rule(change, fault):
    assert check(SCENARIO, SOUND) == []
    assert any(fault in found for found in check(SCENARIO, SOUND.model_copy(update=change)))


def test_the_checker_finds_a_flight_that_is_too_early():
    delayed = scenario([flight("A1", earliest_entry=at(5))], [0])
    assert check(delayed, allocate(scenario([flight("A1")], [0]))) == ["flight A1 cannot make its slot FCA.181800A"]
