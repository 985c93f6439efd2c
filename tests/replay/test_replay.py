"""`fairslot replay` on a running stack."""

import csv
import io
import json
import time
from datetime import UTC, datetime

import pytest

from fairslot.pipeline.reading import read
from fairslot_schemas import FlightList, topics
from tests.command_line import run, run_json
from tests.live import eventually
from tests.scenarios import at, flight

PROGRAM = ("--start", "18:00", "--end", "18:40", "--rate", "12", "--lead", "70", "--from", "16:45")
EVENTFUL = (*PROGRAM, "--revise-every", "30", "--compress-every", "45", "--dial", "17:10=9", "--seed", "7")


@pytest.fixture
def day(tmp_path):
    """Twelve flights, three minutes apart and ten from the FCA. A0 ends up delayed, and B1 cancelled."""
    news = {0: {"earliest_entry": at(38)}, 1: {"cancelled": True}}
    flights = [flight(f"{'ABC'[n % 3]}{n}", 3 * n, departure=at(3 * n - 10), **news.get(n, {})) for n in range(12)]
    (file := tmp_path / "day.json").write_text(json.dumps([each.model_dump(mode="json") for each in flights]))
    return file


async def test_a_day_gives_the_same_result_again_at_another_speed_and_it_is_what_the_topics_hold(live, running, day):
    command = ("replay", day, "--fca", live.fca, *EVENTFUL, "--cancel-notice", "30")
    flat_out = run_json(*command, env=running | {"FAIRSLOT_KAFKA": live.stack.kafka})
    began = time.monotonic()
    paced = run_json(*command, "--speed", 115 * 60 / 5, env=running)
    assert time.monotonic() - began > 5
    assert paced == flat_out

    (program,) = paced["programs"]
    assert (program["lists"], program["revisions"], program["compressions"]) == (24, 4, 2)
    assert program["program"]["rates"] == [9] and program["allocation"]["cancelled"] == ["B1"]
    assert program["allocation"]["assignments"] and not program["late"]
    for code in "ABC":
        last = (await live.told(code))[-1]
        assert last["assignments"] == [a for a in program["allocation"]["assignments"] if a["carrier"] == code]
        assert last["account"] == program["allocation"]["carriers"][code]

    settings = live.stack.settings
    records = [each for number in range(settings.partitions) async for each in read(settings, topics.ADL, number)]
    lists = [json.loads(record.value) for record in records if record.key == live.fca.encode()][:24]
    assert [listed["issued_at"] for listed in lists] == [f"{at(now):%FT%TZ}" for now in range(-75, 45, 5)]
    departed = {each["id"] for each in lists[-1]["flights"] if each["exempt"]}
    assert departed == {given["flight"] for given in program["allocation"]["assignments"]}


async def test_a_live_program_is_left_alone_unless_told_to_replace_it(live, running, day):
    await live.open([flight("Z1")])
    before = await live.manager.allocate(live.fca)
    command = ("replay", day, "--fca", live.fca, *PROGRAM, "--method", "rbs", "--delay-notice", "30")

    refused = run(*command, env=running)
    assert refused.returncode == 2 and "--replace" in refused.stderr
    assert await live.manager.allocation(live.fca) == before

    replaced = run(*command, "--replace", "--format", "csv", env=running)
    statuses = {row["flight"]: row["status"] for row in csv.DictReader(io.StringIO(replaced.stdout))}
    assert len(statuses) == 12
    assert [statuses[name] for name in ("A0", "B1", "C2", "C11")] == ["late", "cancelled", "assigned", "unassigned"]


async def test_a_live_feed_is_left_alone(live, running, day):
    await live.manager.publish(FlightList(fca=live.fca, issued_at=datetime.now(UTC), flights=[]))

    async def is_known():
        return live.fca in await live.manager.programs()

    await eventually(is_known)
    refused = run("replay", day, "--fca", live.fca, *PROGRAM, env=running)
    assert refused.returncode == 2 and "a live feed" in refused.stderr


def test_several_fcas_replay_at_once_on_the_bundled_day(running, tmp_path):
    fcas = ("--fca", "ORD", "--fca", "ATL", "--rate", "2", "--rate", "ORD=3", "--start", "15:00", "--end", "17:00")
    short = ("--from", "12:50", "--until", "13:10", "--replace")
    result = run("replay", *fcas, *short, "-o", tmp_path / "slots.txt", env=running)
    assert "ORD, 2013-07-10 15:00 to 17:00Z at 3 an hour" in result.stdout, result.stderr
    assert "ATL, 2013-07-10 15:00 to 17:00Z at 2 an hour" in result.stdout
    slot_names = {line.split()[1][:4] for line in (tmp_path / "slots.txt").read_text().splitlines()}
    assert slot_names == {"ASLO", "ORD.", "ATL."}


async def test_flights_leave_a_gap_that_closes_and_return_when_it_reopens_and_the_history_verifies(live, tmp_path):
    window = ("--start", "20:00", "--end", "21:00", "--rate", "16", "--lead", "105", "--from", "18:15")
    dials = ("--dial", "MIDDLE=18:20=0", "--dial", "MIDDLE=18:25=16", "--until", "18:30", "--replace")
    environment, table, history = live.stack.settings.as_environment(), tmp_path / "gaps.csv", tmp_path / "log.jsonl"
    result = run("replay", "--fca", "NYGAPS", *window, *dials, "-o", table, env=environment)
    assert "MIDDLE 16, NORTH 16, SOUTH 16 an hour in the end" in result.stdout, result.stderr
    assert "Each FCA over the whole window" in result.stdout

    lines = [line for line in await live.manager.history("NYGAPS") if line.reason == "revision"]
    closed, reopened = [await live.manager.record("NYGAPS", line.revision) for line in lines]
    assert {given.fca for given in closed.allocation.assignments} == {"NORTH", "SOUTH"}
    left = {change.flight for change in closed.changes if change.fca_before == "MIDDLE" and change.fca_after}
    assert left & {change.flight for change in reopened.changes if change.fca_after == "MIDDLE"}

    rows = {row["flight"]: row for row in csv.DictReader(io.StringIO(table.read_text()))}
    for given in (await live.manager.allocation("NYGAPS")).assignments:
        row = rows[given.flight]
        assert (row["slot_fca"], row["route"]) == (given.fca, given.route)
        assert (row["route"] == "filed") == (row["filed_fca"] == given.fca)
    assert {row["route"] for row in rows.values() if row["status"] == "unassigned"} <= {"around", "cancel"}
    assert run("export", "NYGAPS", "-o", history, env=environment).returncode == 0
    assert run_json("verify", history)["verified"]


def test_ranked_programs_give_each_flight_one_departure_and_unranked_ones_say_who_has_two(running):
    fcas = ("--fca", "ORD", "--fca", "NYWEST", "--rate", "ORD=3", "--rate", "NYWEST=30", "--dial", "ORD=12:05=2")
    short = ("--from", "12:00", "--until", "12:10", "--replace")
    command = ("replay", *fcas, "--start", "14:00", "--end", "20:00", *short)
    apart = run(*command, "--json", env=running)
    alone, ranked = json.loads(apart.stdout), run_json(*command, "--ranked", env=running)
    assert f"{len(alone['two_departures'])} flights have two departure times" in apart.stderr
    assert "two_departures" not in ranked and ranked["programs"][0] == alone["programs"][0]

    higher, lower = (program["allocation"] for program in ranked["programs"])
    controlled = ranked["programs"][1]["controlled_by"]
    departures = {given["flight"]: given["controlled_departure"] for given in higher["assignments"]}
    counted = [given for given in lower["assignments"] if given["flight"] in controlled]
    assert counted and set(controlled.values()) == {"ORD"}
    assert all(
        (each["phase"], each["controlled_departure"]) == ("exempt", departures[each["flight"]]) for each in counted
    )
    assert set() < controlled.keys() & higher["unassigned"] <= set(lower["cancelled"])


async def test_a_pop_up_in_recorded_lists_reaches_its_carrier(live, running, tmp_path):
    def update(issued, *rows):
        flights = f"START_ARRIVALS {len(rows)}\n#ACID MAJOR ORIG DEST IGTD IENTRY\n{''.join(rows)}END_ARRIVALS\n"
        return f"START_UPDATE {issued}\n{flights}END_UPDATE {issued}\n"

    first, pop_up = "AAL1 AAL ORD LGA 181750 181800\n", "UAL2 UAL ORD EWR 181755 181805\n"
    (file := tmp_path / "day.adl").write_text(
        ":Date: 07/18/2025\n" + update("18173100", first) + update("18174200", first, pop_up)
    )
    window = ("--start", "18:00", "--end", "18:10", "--rate", "12")
    (program,) = run_json("replay", file, "--fca", live.fca, *window, env=running)["programs"]
    assert list(program["at_draw"]) == ["AAL"]
    assert [given["carrier"] for given in program["allocation"]["assignments"]] == ["AAL", "UAL"]


async def test_a_carriers_token_cannot_run_a_replay(live, running, day):
    result = run("replay", day, *PROGRAM, env=running | {"FAIRSLOT_TOKEN": await live.manager.issue_token("A")})
    assert result.returncode == 2 and "needs the manager's" in result.stderr
