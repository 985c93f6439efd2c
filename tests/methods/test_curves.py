import pytest
from pydantic import ValidationError

from fairslot import allocate
from fairslot.allocation.costs import delay_cost
from fairslot_schemas import FlightCost
from tests.allocation.test_allocations import crowded
from tests.scenarios import flight, scenario
from tests.session import Session


@pytest.mark.parametrize(
    ("curve", "costs"),
    [
        ([[30, 60]], {0: 0, 15: 30, 45: 90, 200: 180, None: 180}),
        ([[30, 0], [30, 500], [60, 800]], {30: 0, 30.5: 505, 60: 800, None: 1_100}),
        ([[30, 60], [30, 500]], {30: 60, 40: 520}),
        ([[0, 100]], {0: 0, 1: 100, None: 100}),
        ([[90, 0], [90, 700], [120, 900]], {90: 0, None: 0}),
    ],
)
def test_a_curve_starts_from_nothing_jumps_after_its_minute_and_keeps_its_last_slope(curve, costs):
    cost = FlightCost(flight="A1", curve=curve, max_delay=90)
    assert {delay: delay_cost(flight("A1"), cost, delay) for delay in costs} == costs


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"curve": [[30, 10], [20, 20]]}, "goes back from minute 30 to 20"),
        ({"curve": [[30, 10], [40, 5]]}, "falls from 10 to 5"),
        ({"curve": [[30, 1], [30, 2], [30, 3]]}, "three points at minute 30"),
        ({"curve": [[1e-300, 5]]}, "less than 0.01 minutes apart"),
        ({"curve": [[30, 1]], "cost_per_minute": 2}, "not both"),
    ],
)
def test_a_curve_that_makes_no_sense_is_refused_with_its_flight(fields, fault):
    with pytest.raises(ValidationError, match=f"for flight 'A1'.*{fault}"):
        FlightCost(flight="A1", max_delay=90, **fields)


CONNECTION = [
    {"flight": "A1", "cost_per_minute": 40, "max_delay": 60},
    {"flight": "A2", "curve": [[30, 0], [30, 5_000]], "max_delay": 60},
]


@pytest.mark.parametrize(("slot", "chosen"), [(30, "A2"), (31, "A1")])
def test_a_flight_comes_first_only_while_it_can_still_make_its_connection(slot, chosen):
    given = scenario([flight("A1"), flight("A2")], [slot], preferences={"A": {"costs": CONNECTION}})
    assert [each.flight for each in allocate(given, "draft").assignments] == [chosen]


def test_a_cut_keeps_the_flight_whose_curve_makes_it_dearer():
    session = Session([flight("A1"), flight("A2")], [2])
    session.submit("A", costs=CONNECTION)
    session.allocate()
    session.plan([1])
    session.allocate()
    assert session.slots == {"A2": 0}


def test_the_papers_cost_written_as_a_curve_gives_the_same_allocation():
    given = crowded()
    seats, own = {each.id: each.seats for each in given.flights}, given.preferences["A"]
    curves = [c.model_copy(update={"curve": ((15, 0), (16, 32 + seats[c.flight] // 10))}) for c in own.costs]
    drawn = given.model_copy(
        update={"preferences": given.preferences | {"A": own.model_copy(update={"costs": curves})}}
    )
    assert allocate(drawn) == allocate(given)
