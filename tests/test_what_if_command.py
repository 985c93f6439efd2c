import asyncio

from fairslot_schemas import Preferences
from tests.command_line import run
from tests.scenarios import fleet


async def test_a_what_if_prints_ranges(live):
    await live.open(fleet("A", 12) + fleet("B", 12), [6], end=120)
    told = (await (await live.carrier("A")).what_if(live.fca, Preferences())).policies["volume"].slots_range
    env = {"FAIRSLOT_API": live.stack.api, "FAIRSLOT_TOKEN": await live.manager.issue_token("A")}
    printed = (await asyncio.to_thread(run, "carrier", "what-if", live.fca, env=env)).stdout
    assert f"6 to {told.high:.0f} as volume" in printed
    assert "% to 100%" in printed
