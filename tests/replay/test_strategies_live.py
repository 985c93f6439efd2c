"""Strategies on a running stack."""

import asyncio
import json
from contextlib import closing
from dataclasses import replace

from fairslot.audit.history import History, lines_of
from fairslot.audit.restore import restore
from fairslot.pipeline.broker import Broker
from fairslot.replay import play_live
from fairslot.simulation import Day, Liar, Passive, Trader, simulate
from fairslot_schemas import FlightCost, Preferences
from tests.command_line import run
from tests.live import eventually
from tests.scenarios import flight
from tests.simulation.days import bundled_day


async def test_a_day_seed_and_strategies_give_the_same_assignments_simulated_and_live(live):
    bundled = bundled_day("NYGAPS", until="15:05")
    day = Day(replace(bundled.script, fca=live.fca), bundled.times)
    terms = {"carriers": {"B6": Liar, "AA": Passive}, "method": "draft", "seed": 1}
    simulated = simulate(day, Trader, **terms)
    assert {"substitution", "trade", "revision"} <= set(simulated.actions["result"])
    # Called with a loop running, as in a notebook.
    played = play_live(day, Trader, api=live.stack.api, token=live.stack.manager_token, **terms)
    assert played == simulated.allocation


async def test_a_strategy_plays_one_carrier_with_its_own_token_and_costs_until_the_program_ends(live, tmp_path):
    (tmp_path / "mine.py").write_text("from fairslot.simulation import Substituter\nclass Mine(Substituter): pass\n")
    await live.open([flight("A1"), flight("A2")], rates=(2,))
    token, carrier = await live.manager.issue_token("A"), await live.carrier("A")
    costs = [FlightCost(flight=name, cost_per_minute=price, max_delay=90) for name, price in (("A1", 1), ("A2", 9))]
    await carrier.submit(live.fca, Preferences(costs=costs))
    await live.manager.allocate(live.fca, method="rbs")
    command = ("play", live.fca, "--strategy", "mine:Mine", "--api", live.stack.api, "--token", token, "--json")
    playing = asyncio.ensure_future(asyncio.to_thread(run, *command, cwd=tmp_path))

    async def has_swapped():
        return playing.done() or (await carrier.position(live.fca)).assignments[0].flight == "A2"

    await eventually(has_swapped)
    await live.produce(live.listing([], 60, kind="delta"))
    done = await playing
    assert (done.returncode, json.loads(done.stdout)["action"]) == (0, "Substitution"), done.stderr


async def test_a_simulations_history_opens_on_a_stack_as_it_ended(live, tmp_path):
    bundled = bundled_day("NYWEST", until="15:05")
    simulated = simulate(Day(replace(bundled.script, fca=live.fca), bundled.times), Trader)
    simulated.save(tmp_path / "day.jsonl")
    broker = await Broker.connect(live.stack.settings, to_serve=False)
    live.push_async_callback(broker.close)
    with closing(History(lines_of(tmp_path / "day.jsonl"))) as history:
        await restore(broker, history)
    await live.manager.open(live.fca, bundled.script.plan)  # Its answer comes after all that has been folded.
    assert await live.manager.allocation(live.fca) == simulated.allocation
    assert len(await live.manager.history(live.fca)) == simulated.allocation.revision


def test_a_wrong_strategy_or_history_is_named_before_any_stack_starts(tmp_path):
    (file := tmp_path / "table.csv").write_text("flight,cost\n")
    for command, words in (
        (("replay", "--strategy", "haggler"), "not one of passive, substituter, trader, liar"),
        (("replay", "--strategy", "XX=trader"), "names 'XX'"),
        (("replay", "--strategy", "os:getcwd"), "is not a Strategy"),
        (("view", file), "is not JSON"),
    ):
        refused = run(*command)
        assert (refused.returncode, words in refused.stderr) == (2, True), refused.stderr
