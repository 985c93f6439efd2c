"""The pytest plugin, as another project meets it: installed from a wheel, and run in a folder of its own."""

import os
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.deploy.outside_tools import ROOT, output_of


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Has fairslot from a wheel, and borrows our other packages."""
    folder = tmp_path_factory.mktemp("environment")
    venv.create(folder, symlinks=True)
    output_of(sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={folder}")
    install = ["pip", "install", "--offline", "--no-cache", "--no-deps", f"--python={folder}", *folder.glob("*.whl")]
    output_of(sys.executable, "-m", "uv", *install)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = output_of(folder / "bin/python", "-E", "-c", "import fairslot; print(fairslot.__file__)", cwd=folder)
    assert Path(where).is_relative_to(packages)
    return folder / "bin/python"


def run_pytest(python, folder, source, *options, **variables):
    (folder / "test_theirs.py").write_text(source)
    ours = ("FAIRSLOT_KAFKA", "FAIRSLOT_REDIS", "PYTHONPATH")
    environment = {name: value for name, value in os.environ.items() if name not in ours}
    command = [python, "-m", "pytest", "-p", "no:schemathesis", f"--basetemp={folder}/temporary", *options]
    return subprocess.run(command, cwd=folder, env=environment | variables, capture_output=True, text=True).stdout


def test_another_project_passes_the_test_in_the_manual(python, tmp_path):
    (source,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/testing.md").read_text(), re.DOTALL)
    assert "= 1 passed" in run_pytest(python, tmp_path, source)
    assert (tmp_path / "temporary/fairslot0/logs/allocator.log").exists()


def test_without_docker_the_container_back_end_says_so(python, tmp_path):
    source = "def test_it(fairslot_stack): pass"
    # A file in the home folder could name another engine.
    nowhere = {"DOCKER_HOST": f"unix://{tmp_path}/none", "HOME": str(tmp_path)}
    printed = run_pytest(python, tmp_path, source, "--fairslot-containers", **nowhere)
    assert "is Docker running?" in printed and "Traceback" not in printed


def test_a_project_that_does_not_name_the_fixture_loads_nothing_of_weight():
    loaded = output_of(sys.executable, "-c", "import sys, fairslot.pytest_plugin; print(*sys.modules)").split()
    assert not {"pydantic", "httpx", "aiokafka"} & set(loaded)
