"""`fairslot demo`, and the bots of `--serve`."""

import asyncio
import json
import os
import subprocess
import sys

from fairslot.client import Carrier
from tests.command_line import run, run_json
from tests.live import eventually


def test_the_demo_delivers_exactly_what_allocate_prints_and_can_run_again(running, fairslot_stack, tmp_path):
    demo = run_json("demo", "--seed", 11, "--replace", env=running | {"FAIRSLOT_KAFKA": fairslot_stack.kafka})
    assert list(demo) == ["scenario", "allocation"] and len(demo["scenario"]["flights"]) >= 150
    (file := tmp_path / "scenario.json").write_text(json.dumps(demo["scenario"]))
    assert run_json("allocate", file, "--seed", 11) == demo["allocation"]

    shown = " ".join(run("demo", "--seed", 11, env=running).stdout.split())
    assert f"{len(demo['allocation']['assignments'])} have a slot" in shown
    assert all(words in shown for words in ("Nobody flies bare RBS", "(RBS + subs)", "Real:", "Assumed:"))


def test_the_demo_over_gaps_shows_each_gaps_load_and_the_cost_beside_ctop(running):
    result = run("demo", "--gaps", "--replace", env=running)
    shown = " ".join(result.stdout.split())
    assert all(words in shown for words in ("Each FCA over", "MIDDLE", "than bare CTOP")), result.stderr


async def test_a_served_demo_gives_both_links_keeps_changing_and_stops_on_a_signal(live, running):
    command = (sys.executable, "-m", "fairslot", "demo", "--serve", "--json", "--replace", "--carrier", "ua")
    demo = await asyncio.create_subprocess_exec(
        *command, env=os.environ | running, stdout=subprocess.PIPE, stderr=subprocess.PIPE, limit=2**22
    )
    try:
        served = json.loads(await demo.stdout.readline())
        assert served["console"] == f"{live.stack.api}/console/#token={live.stack.manager_token}"
        async with Carrier(live.stack.api, served["carrier_console"].partition("#token=")[2]) as human:
            assert (await human.whoami()).carrier == "UA"

        async def a_bot_has_moved_a_flight():
            return any(line.reason in ("trade", "substitution") for line in await live.manager.history("NYWEST"))

        await eventually(a_bot_has_moved_a_flight)
    finally:
        demo.terminate()
        _, complaints = await demo.communicate()
    assert demo.returncode == 0 and b"Traceback" not in complaints
