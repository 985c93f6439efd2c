"""The commands that the tutorial does not reach."""

import json

import pytest

from fairslot.commands._live import change_in_words
from fairslot.errors import InputError
from fairslot_schemas import topics
from fairslot_schemas.positions import Change
from tests.command_line import run, run_json
from tests.live import eventually
from tests.scenarios import fleet, flight


async def test_a_carrier_submits_substitutes_and_cancels_from_the_command_line(live, tmp_path):
    await live.open(fleet("A", 3), [2])
    manager = live.stack.settings.as_environment()
    carrier = manager | {"FAIRSLOT_TOKEN": await live.manager.issue_token("A")}
    (tmp_path / "ranking.csv").write_text("flight\nA02\nA01\n")
    run_json("carrier", "submit", live.fca, tmp_path / "ranking.csv", env=carrier)
    first, second = run_json("manager", "allocate", live.fca, env=manager)["assignments"]
    assert (first["flight"], second["flight"]) == ("A02", "A01")

    position = run_json("carrier", "substitute", live.fca, "A02=", f"A00={first['slot_name']}", env=carrier)
    assert position["unassigned"] == ["A02"]
    outdated = run("carrier", "cancel", live.fca, "A00", "--revision", 1, env=carrier)
    assert (outdated.returncode, "outdated" in outdated.stderr) == (2, True)
    assert "held" in run("carrier", "cancel", live.fca, "A00", "--hold-slot", env=carrier).stdout
    forbidden = run("manager", "compress", live.fca, env=carrier)
    assert (forbidden.returncode, forbidden.stderr) == (2, "fairslot: only the manager may do this\n")


async def test_a_program_over_gaps_is_opened_dialled_and_shown_from_the_command_line(live, tmp_path):
    manager = live.stack.settings.as_environment()
    carrier = manager | {"FAIRSLOT_TOKEN": await live.manager.issue_token("A")}
    airports = {"origin": "JFK", "destination": "ORD"}
    await live.produce(live.listing([flight("A1", fca="MIDDLE", **airports), flight("A2", fca="EAST")]))

    async def is_known():
        return live.fca in await live.manager.programs()

    await eventually(is_known)
    window = ("--start", "2025-07-18T18:00Z", "--end", "19:00", "--fca", "NYGAPS")
    opened = run("manager", "open", live.fca, *window, "--rate", "4", "--rate", "middle=12/8", env=manager)
    assert "MIDDLE 12/8, NORTH 4, SOUTH 4" in opened.stdout and "A2 (filed through none" in opened.stdout, opened.stderr
    (options := tmp_path / "options.csv").write_text(
        "flight,route,relative_cost,fca,entry\nA1,filed,0,,\nA1,lakes,12,NORTH,2025-07-18T18:09Z\n"
    )
    run_json("carrier", "submit", live.fca, options, env=carrier)
    await live.manager.allocate(live.fca)
    assert "each FCA: NORTH 1" in run("manager", "dial", live.fca, "--rate", "MIDDLE=0", env=manager).stdout
    assert "lakes" in run("carrier", "position", live.fca, env=carrier).stdout
    (change,) = (await live.told("A"))[-1]["changes"]
    assert "18:00Z at MIDDLE (route filed) to 18:15Z at NORTH (route lakes)" in change_in_words(Change(**change))

    await live.manager.dial(live.fca, {"SOUTH": [2]})
    plan = (await live.manager.status(live.fca)).plan
    assert plan.fcas == {"NORTH": (4,), "MIDDLE": (0,), "SOUTH": (2,)}
    assert (plan.geography.fcas.keys(), list(plan.geography.airports)) == (plan.fcas.keys(), ["JFK", "ORD"])
    with pytest.raises(InputError, match="'MIDLE' is not one of the program's FCAs, MIDDLE, NORTH, SOUTH"):
        await live.manager.dial(live.fca, {"MIDLE": [0]})


async def test_a_dead_letter_is_listed_shown_and_sent_again(live):
    await live.produce(b"{broken")
    await eventually(lambda: live.records(topics.DEAD_LETTERS))
    environment = live.stack.settings.as_environment()
    (letter,) = [each for each in run_json("dead-letters", env=environment) if each["key"] == live.fca]
    assert run("dead-letters", "--show", letter["offset"], env=environment).stdout == "{broken"
    assert run("dead-letters", "--resend", letter["offset"], env=environment).returncode == 0

    async def came_back():
        return len(await live.records(topics.DEAD_LETTERS)) == 2

    await eventually(came_back)


async def test_the_token_command_makes_a_managers_token(live):
    token = run("token", "--days", 1, env=live.stack.settings.as_environment()).stdout.strip()
    answer = await (await live.http()).get("/v1/me", headers={"Authorization": f"Bearer {token}"})
    assert json.loads(answer.raise_for_status().text)["carrier"] is None
