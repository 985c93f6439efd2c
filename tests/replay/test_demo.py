"""`fairslot demo`, and the bots of `--serve`."""

import asyncio
import json
import os
import subprocess
import sys

import pytest

from fairslot.allocation.cost_model import CostModel
from fairslot.client import Carrier
from fairslot.replay.bots import Bots
from fairslot.replay.endpoints import Endpoints
from fairslot.replay.playback import connect
from fairslot_schemas import Preferences
from tests.command_line import run, run_json
from tests.live import eventually
from tests.scenarios import at, flight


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


@pytest.mark.parametrize(("seats", "is_taken"), [((0, 400), True), ((400, 0), False)], ids=["gain", "loss"])
async def test_a_bot_takes_the_humans_trade_unless_it_would_lose_and_never_acts_for_the_human(live, seats, is_taken):
    # RBS gives them slots in this order, 20 minutes apart. The trade costs B1 as many minutes as it saves B2.
    flights = [flight("Z1", 0), flight("B1", 1, seats=seats[0]), flight("H1", 2), flight("H2", 3)]
    await live.open([*flights, flight("B2", 4, seats=seats[1])], rates=(3,), end=100)
    human, own = await live.carrier("H"), Preferences(policy="priority")
    await human.submit(live.fca, own)
    await live.manager.allocate(live.fca, method="rbs")
    await human.offer(live.fca, later="H2", until=at(80), earlier="H1")

    async with connect(Endpoints(live.stack.api, live.stack.manager_token)) as clients:
        await Bots(clients, live.fca, CostModel(max_delay=(120, 120)), "H").take_turn()

    position = await human.position(live.fca)
    slots = [given.slot for given in position.assignments]
    assert (slots, len(position.offers)) == (([at(20), at(80)], 0) if is_taken else ([at(40), at(60)], 1))
    assert await human.preferences(live.fca) == own
    assert (await live.manager.status(live.fca)).submitted == ("B", "H", "Z")
