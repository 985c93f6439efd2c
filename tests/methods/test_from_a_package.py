"""A package outside the project adds a method. It needs its own stack, as services load methods at their start."""

import json
import subprocess
import sys

import pytest

from fairslot import InputError
from fairslot.audit.carrier import audit
from fairslot.stack import Stack
from tests.command_line import run
from tests.live import Live, eventually
from tests.methods.test_own_methods import EXAMPLE
from tests.scenarios import fleet

FLIGHTS = fleet("A", 9) + fleet("B", 7, 10)
RAISES = "tests.methods.rules:raises"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    install = ["uv", "pip", "install", "--quiet", "--offline", "--no-build-isolation", "--python", sys.executable]
    subprocess.run([sys.executable, "-m", *install, "--target", folder, EXAMPLE], check=True)
    return folder


@pytest.fixture(scope="module")
def stack(site):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(site)
        with Stack(methods=[RAISES]) as running:
            yield running


def command(site, *arguments, env=None):
    line = [sys.executable, "-m", "fairslot", *map(str, arguments)]
    environment = {"PYTHONPATH": ":".join([str(site), *sys.path])} | (env or {})
    return subprocess.run(line, env=environment, capture_output=True, text=True, check=True).stdout


def test_it_runs_in_the_study(site, tmp_path):
    small = ("--cuts", 40, "--repetitions", 2, "--prices", 2, "--small-programs", 0, "--workers", 1)
    assert "by-seats" in command(site, "study", "--method", "by-seats", *small, "--json", "-o", tmp_path)


async def test_it_runs_live_outlasts_a_time_without_its_package_and_its_history_verifies(site, stack, tmp_path):
    async with Live(stack) as live, Live(stack) as other:
        manager, fca = live.manager, live.fca
        await live.open(FLIGHTS), await other.open(FLIGHTS)
        assert {each.name: each.package for each in await manager.methods(fca)}["by-seats"] == "by-seats 1.0"
        with pytest.raises(InputError, match="is not one of"):
            await manager.allocate(fca, method="tests.methods.rules:crams")
        with pytest.raises(InputError, match="raised LookupError: no such fleet"):
            await manager.allocate(fca, method=RAISES)

        def restart_the_allocator(entry_points, then):
            (site / "by_seats-1.0.dist-info" / entry_points).rename(site / "by_seats-1.0.dist-info" / then)
            stack._supervisor.children["allocator"].process.terminate()
            stack._supervisor.children["allocator"].process.wait()

        restart_the_allocator("entry_points.txt", "away.txt")
        answer = await (await live.http()).post(f"{live.path}/allocations", json={"method": "by-seats"})
        assert answer.status_code == 503 and "install by-seats 1.0" in answer.text
        with pytest.raises(InputError, match=r"install by-seats 1\.0"):
            await manager.compress(fca)
        assert (await other.manager.allocate(other.fca, method="draft", guarantee=True)).guarantee

        async def is_allocated():
            return (await manager.status(fca)).stage == "allocated"

        restart_the_allocator("away.txt", "entry_points.txt")
        await eventually(is_allocated)
        assert (await manager.allocation(fca)).method == "by-seats"
        found = await audit(await live.carrier("A"), fca)
        assert found.verified and "not fairslot's own" in found.remarks[0]

    assert run("export", fca, "-o", tmp_path / "log.jsonl", env=stack.settings.as_environment()).returncode == 0
    assert json.loads(command(site, "verify", tmp_path / "log.jsonl", "--json"))["verified"]
    assert "install by-seats 1.0" in run("verify", tmp_path / "log.jsonl").stderr
