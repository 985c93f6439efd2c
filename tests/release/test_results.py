import pytest

import fairslot
from fairslot_schemas import Scenario
from tests.release import pins


@pytest.mark.parametrize("name", pins.named("results/*"))
def test_a_scenario_has_the_shares_and_for_each_seed_the_allocation_that_it_had(name):
    pinned = pins.read(name)
    scenario = Scenario.model_validate(pinned["scenario"])
    assert list(pins.differences(pinned["shares"], fairslot.fair_shares(scenario).model_dump(mode="json"))) == []
    for run in pinned["runs"]:
        allocation = fairslot.allocate(scenario, **run["arguments"]).model_dump(mode="json")
        assert list(pins.differences(run["allocation"], allocation)) == [], run["arguments"]
