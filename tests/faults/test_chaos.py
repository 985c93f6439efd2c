import json
import subprocess
import sys
from pathlib import Path

import pytest

from chaos.plan import KINDS, plan

QUICK = [each.kind for each in KINDS if each.kind != "large-input"]
"""The largest inputs take minutes of a small machine's time, so only `make chaos` sends them."""
RUNS = {
    "sound": ["--faults", str(len(QUICK)), "--seed", "1", *(f"--only={kind}" for kind in QUICK)],
    "faulty": ["--acknowledge-early", "--only", "kill-while-publishing", "--faults", "1"],
}
pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def chaos(tmp_path_factory):
    """Starts both runs at once, as they mostly wait. Gives a run's exit status and its report."""
    command = [sys.executable, "-m", "chaos", "--json", "--folder", tmp_path_factory.mktemp("chaos")]
    root = Path(__file__).parents[2]
    runs = {name: subprocess.Popen([*command, *more], cwd=root, stdout=subprocess.PIPE) for name, more in RUNS.items()}

    def result(name):
        report, _ = runs[name].communicate()
        return runs[name].returncode, json.loads(report)

    yield result
    for run in runs.values():
        run.kill()
        run.wait()


def test_nothing_is_lost_to_any_kind_of_fault(chaos):
    status, report = chaos("sound")
    assert (status, report["broken"]) == (0, [])
    assert report["faults"] == dict.fromkeys(QUICK, 1)
    assert report["repeats"] > 0
    assert report["inputs"].keys() == {
        *("full list", "delta list", "unusable list", "revocation", "preferences"),
        *("plan", "proposal", "allocation", "revision", "redraw", "deadline", "compression", "cancellation"),
        *("withdrawal", "release", "substitution", "packet", "offer", "retraction"),
    }


def test_the_audit_catches_a_worker_that_acknowledges_early(chaos):
    status, report = chaos("faulty")
    (broken,) = report["broken"]
    assert status == 1 and ("the ledger has" in broken or "a fault-free fold gives" in broken)


def test_a_seed_fixes_the_faults():
    assert list(map(str, plan(200, 1))) == list(map(str, plan(200, 1))) != list(map(str, plan(200, 2)))
