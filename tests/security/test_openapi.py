"""schemathesis against the API's own document, and what it has found."""

import os
import sys
from pathlib import Path

import pytest

from tests.deploy.outside_tools import output_of
from tests.scenarios import fleet

CONFIGURATION = Path(__file__).with_name("schemathesis.toml")
EFFORT = os.environ.get("SCHEMATHESIS", "--phases=fuzzing --max-examples=5 --seed=1 --no-shrink").split()


@pytest.fixture
async def allocated(live):
    await live.open(fleet("A", 6) + fleet("B", 6), [6])
    await live.manager.allocate(live.fca, seed=1)
    return live


@pytest.mark.timeout(3_600 if "SCHEMATHESIS" in os.environ else 300)
@pytest.mark.parametrize(("caller", "others_routes"), [(None, "carrier"), ("A", "manager")], ids=["manager", "carrier"])
async def test_the_api_does_what_its_document_says(allocated, caller, others_routes, tmp_path):
    stack = allocated.stack
    token = await allocated.manager.issue_token(caller) if caller else stack.manager_token
    printed = output_of(
        Path(sys.executable).with_name("schemathesis"),
        *("--no-color", "--config-file", CONFIGURATION, "run", f"{stack.api}/openapi.json"),
        *(f"--exclude-tag={others_routes}", *EFFORT),
        cwd=tmp_path,
        env={"FCA": allocated.fca, "TOKEN": token},
    )
    print(printed)
    assert " generated, " in printed


@pytest.mark.parametrize(
    ("caller", "method", "route", "body", "cause"),
    [
        (None, "POST", "allocations", {"redraw": True, "seed": False}, "seed should be a number"),
        (None, "POST", "proposals", {"redraw": 0}, "redraw should be true or false"),
        ("A", "PUT", "preferences/A", {"costs": [{"flight": "A00", "max_delay": False}]}, "costs[0].max_delay"),
        ("A", "POST", "what-if", {"costs": [{"flight": "A00", "max_delay": True}]}, "costs[0].max_delay"),
    ],
)
async def test_a_flag_is_not_taken_for_a_number_nor_a_number_for_a_flag(live, caller, method, route, body, cause):
    await live.open(fleet("A", 1))
    answer = await (await live.http(caller)).request(method, f"{live.path}/{route}", json=body)
    assert answer.status_code == 422 and cause in answer.json()["detail"]


@pytest.mark.parametrize(
    ("path", "allowed"),
    [("/v1/programs/X", "GET, PUT, DELETE"), ("/v1/carriers/A/tokens", "POST, DELETE"), ("/console/", "GET")],
)
async def test_a_wrong_method_is_told_all_of_the_right_ones(live, path, allowed):
    answer = await (await live.http()).patch(path)
    assert (answer.status_code, answer.headers["Allow"]) == (405, allowed)
