"""A program over two gaps, with a map."""

import re

from playwright.async_api import expect

from fairslot_schemas import FlightRoutes, Preferences, RouteOption
from fairslot_schemas.requests import Plan
from tests.console.test_accessibility import check
from tests.scenarios import at, flight

GEOGRAPHY = {
    "fcas": {"NORTH": [[(-79, 42.5), (-78.5, 44)]], "MIDDLE": [[(-79.5, 40.5), (-79.2, 41.8)]]},
    "airports": {"LGA": (-73.9, 40.8), "ORD": (-87.9, 42)},
}
FILED = RouteOption(route="filed")
LAKES = RouteOption(route="lakes", relative_cost=12.5, fca="NORTH", entry=at(5), via=[(-79, 42.6)])
AROUND = RouteOption(route="canada", relative_cost=70, avoids_fca=True, via=[(-78, 45)])
CURVE = [(30, 100), (60, 900)]


def filed(name, minutes=0, fca="MIDDLE"):
    return flight(name, minutes, fca=fca, origin="LGA", destination="ORD", departure=at(minutes - 40))


async def test_the_manager_closes_a_gap_after_a_preview_and_a_carrier_edits_its_options(tabs, live):
    # The program does not cover A3 or A4.
    flights = [filed("A1"), filed("A2", 1), filed("B1", 2), filed("A3", 90), filed("A4", fca="EAST")]
    await live.produce(live.listing(flights, -200))
    plan = Plan(start=at(0), end=at(60), fcas={"NORTH": [4], "MIDDLE": [12]}, geography=GEOGRAPHY)
    await live.manager.open(live.fca, plan)
    routes = [
        FlightRoutes(flight="A1", options=[FILED, LAKES, AROUND], curve=CURVE),
        FlightRoutes(flight="A2", options=[FILED, AROUND]),
        FlightRoutes(flight="A3", options=[FILED, AROUND]),
    ]
    client = await live.carrier("A")
    await client.submit(live.fca, Preferences(routes=routes))
    await live.manager.allocate(live.fca, method="ctop")

    await close_the_middle(await tabs.signed_in(view="map"), live)
    assert (await live.manager.status(live.fca)).plan.geography == plan.geography
    carrier = await tabs.signed_in("A", view="map")
    await edit_the_options(carrier)
    north = RouteOption(route="north", relative_cost=9, fca="NORTH", entry=at(10), notice=20, valid_until=at(60))
    routes[1] = FlightRoutes(flight="A2", options=[FILED, AROUND, north])
    assert await client.preferences(live.fca) == Preferences(routes=routes)

    await carrier.go("Flights")
    await carrier.act_on("A2", "Substitute…")
    await carrier.field("New slot").select_option(label="18:15:00 at NORTH · take from A1")
    await carrier.sees('A2 gets 18:15:00Z at NORTH by its option "north", a delay of 5 min.')
    await carrier.confirm("Substitute")
    await carrier.reads("Flights", "A2", "18:15:00", "5", "NORTH", "north")

    await live.manager.cancel(live.fca)
    geography = GEOGRAPHY | {"fcas": {live.fca: GEOGRAPHY["fcas"]["MIDDLE"]}}
    await live.manager.open(live.fca, Plan(start=at(0), end=at(60), rates=[2], geography=geography))
    await carrier.go("Map")
    await expect(carrier.page.get_by_role("img", name="Map of 3 flights")).to_contain_text("3 yours, 2 slots")


async def close_the_middle(manager, live):
    drawn = manager.page.get_by_role("img", name="Map of 3 flights")
    await expect(drawn).to_contain_text("3 of 12 slots in use")
    await expect(drawn.locator(".outlines")).to_have_attribute("d", re.compile("L"))
    await manager.sees("No slot can go to A4 (EAST)")

    before = await live.manager.status(live.fca)
    await manager.press("Close MIDDLE")
    await expect(manager.region("Preview")).to_contain_text("Move later0Change route1Lose their slot2Gain a slot0")
    await manager.reads("Load", "NORTH", "4", "4", "0", "0", "1")
    await expect(drawn.locator(".gaining")).to_have_count(1)
    await check(manager, "Would lose its slot")
    assert await live.manager.status(live.fca) == before

    await manager.press("Apply")
    await manager.press("Revise")
    await manager.reads("Routes", "A1", "NORTH", "lakes")
    await expect(drawn.locator(".gap.closed")).to_have_count(1)
    await expect(drawn.locator(".around")).to_have_count(1)
    await manager.go("Overview")
    assert (await manager.chart("NORTH"))["Standard"] == [0, 1, 0, 0]
    await manager.go("History")
    await manager.reads("Changes", "A1", "MIDDLE · filed", "NORTH · lakes", "route through NORTH")
    await manager.page.close()


async def edit_the_options(carrier):
    await carrier.click(carrier.row("Routes", "A1"))
    await expect(carrier.rows("Its options")).to_contain_text(["filed", "lakes, which it got", "canada"])
    await expect(carrier.region("Selected flight")).to_contain_text("route through NORTH")
    await expect(carrier.page.get_by_role("img", name="Map of 2 flights").locator(".option")).to_have_count(2)

    await carrier.go("Preferences")
    await carrier.press("Route options of A2")
    await carrier.press("Add an option")
    await carrier.field("Crosses, option 3").select_option("NORTH")
    await carrier.fill({"Route, option 3": "north", "Relative cost, option 3": "9", "Notice, option 3": "20"})
    for entry, last, cause in (
        ("", "", "needs an entry: when it reaches NORTH"),
        ("17:00", "", "would enter before it departs, at 17:21"),
        ("18:10", "soon", 'has "soon" as its last departure'),
    ):
        await carrier.fill({"Entry, option 3": entry, "Last departure, option 3": last})
        await carrier.press("Keep in the draft")
        await carrier.sees(f'A2: option "north" {cause}')
    await check(carrier, "Add an option")
    await carrier.fill({"Last departure, option 3": "19:00"})
    await carrier.confirm("Keep in the draft")
    await carrier.press("Submit")
    await carrier.sees("Submitted. It counts")
