import json

import pytest

from fairslot import fair_shares
from fairslot_schemas import Preferences, topics
from fairslot_schemas.requests import Plan
from tests.allocation.test_allocations import crowded
from tests.command_line import run_json
from tests.scenarios import at, fleet, flight


async def test_the_carriers_topics_hold_exactly_what_the_allocate_command_prints(live, tmp_path):
    scenario = crowded().model_copy(update={"fca": live.fca})
    await live.open(scenario.flights, scenario.program.rates, end=180)
    for code, preferences in scenario.preferences.items():
        await (await live.carrier(code)).submit(live.fca, preferences)
    answer = (await (await live.http()).post(f"{live.path}/allocations", json={"seed": 11})).json()

    (tmp_path / "scenario.json").write_text(scenario.model_dump_json())
    printed = run_json("allocate", tmp_path / "scenario.json", "--seed", 11)
    assert printed.items() <= answer.items()
    for code, account in printed["carriers"].items():
        (told,) = await live.told(code)
        assert told["assignments"] == [each for each in printed["assignments"] if each["carrier"] == code]
        assert told["unassigned"] == [name for name in printed["unassigned"] if name[0] == code]
        assert (told["revision"], told["account"]) == (answer["revision"], account)
    assert (await live.manager.shares(live.fca)).carriers == fair_shares(scenario).carriers


async def test_a_carrier_that_got_no_slot_is_told_too(live):
    await live.open([flight("A1"), flight("B1", 30)], [1])
    await live.manager.allocate(live.fca)
    (record,) = await live.records(topics.assignments("B"))
    assert (json.loads(record.value)["assignments"], json.loads(record.value)["unassigned"]) == ([], ["B1"])
    assert dict(record.headers).items() >= {"ce_specversion": b"1.0", "ce_type": b"fairslot.position.v1"}.items()


async def test_shares_follow_every_change_of_flights_or_rates(live):
    await live.open(fleet("A", 3) + fleet("B", 1), [2])
    assert (await live.manager.shares(live.fca)).carriers == pytest.approx({"A": 1.5, "B": 0.5})
    await live.manager.open(live.fca, Plan(start=at(0), end=at(60), rates=[1]))
    assert (await live.manager.shares(live.fca)).carriers == pytest.approx({"A": 0.75, "B": 0.25})
    await live.produce(live.listing([], -115, kind="delta", dropped=["A00", "A01"]))
    assert await live.listed(-115) == ["A02", "B00"]


@pytest.mark.parametrize("code", ["9E", "PA(1)", "a.b", "a_b", "..", "<b>é/x</b>?#%20", "航" * 100])
async def test_any_carrier_code_has_a_token_a_route_and_a_topic_of_its_own(live, code):
    await live.open([flight("A1").model_copy(update={"carrier": code})])
    await (await live.carrier(code)).submit(live.fca, Preferences(ranking=[{"flight": "A1"}]))
    await live.manager.allocate(live.fca)
    assert [told["carrier"] for told in await live.told(code)] == [code]


async def test_the_largest_flight_list_is_allocated_and_one_more_flight_is_refused(live):
    extra = {"departure": at(-90), "origin": "KORD", "destination": "KLGA", "callsign": "ABC1234", "seats": 150}
    flights = [flight(f"{'ABC'[n % 3]}{n}-ORD-LGA-20250718", n % 300, **extra) for n in range(25_000)]
    await live.open(flights, [3_000], end=300)
    assert len((await live.manager.allocate(live.fca)).assignments) == 15_000

    listing = live.listing(flights, -100)
    listing["flights"].append(listing["flights"][0] | {"id": "one more"})
    assert (await (await live.http()).post("/v1/flight-lists", json=listing)).status_code == 413
    await live.manager.cancel(live.fca, forget_flights=True)
