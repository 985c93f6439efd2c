"""The commands that the tutorial does not reach."""

import json

from fairslot_schemas import topics
from tests.command_line import run, run_json
from tests.live import eventually
from tests.scenarios import fleet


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
