import json
import subprocess
import sys
from pathlib import Path

import pytest

from chaos.plan import KINDS, plan


def chaos(tmp_path, *arguments):
    command = [sys.executable, "-m", "chaos", "--json", "--folder", tmp_path, *map(str, arguments)]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.stdout, done.stderr
    return done.returncode, json.loads(done.stdout)


@pytest.mark.timeout(900)
def test_nothing_is_lost_to_any_kind_of_fault(tmp_path):
    status, report = chaos(tmp_path, "--faults", len(KINDS), "--seed", 1)
    assert (status, report["broken"]) == (0, [])
    assert report["faults"] == {each.kind: 1 for each in KINDS}
    assert report["repeats"] > 0
    assert report["inputs"].keys() == {
        *("full list", "delta list", "unusable list", "revocation", "preferences"),
        *("plan", "proposal", "allocation", "revision", "redraw", "deadline", "compression", "cancellation"),
        *("withdrawal", "release", "substitution", "packet", "offer", "retraction"),
    }


def test_the_audit_catches_a_worker_that_acknowledges_early(tmp_path):
    status, report = chaos(tmp_path, "--acknowledge-early", "--only", "kill-while-publishing", "--faults", 1)
    (broken,) = report["broken"]
    assert status == 1 and ("the ledger has" in broken or "a fault-free fold gives" in broken)


def test_a_seed_fixes_the_faults():
    assert list(map(str, plan(200, 1))) == list(map(str, plan(200, 1))) != list(map(str, plan(200, 2)))
