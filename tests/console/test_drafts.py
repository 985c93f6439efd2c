"""Editing a submission."""

import re

from playwright.async_api import expect

from fairslot_schemas import FlightCost, FlightRoutes, Preferences, RankingEntry
from fairslot_schemas.preferences import RouteOption
from fairslot_schemas.requests import Plan
from tests.console.tabs import FLIGHTS
from tests.console.test_accessibility import check
from tests.scenarios import at, flight


def handle(tab, name):
    return tab.page.get_by_role("button", name=f"Reorder {name},")


async def submitted(tab, carrier, live, erasing=None):
    await tab.press("Submit")
    if erasing:
        await expect(tab.dialog).to_contain_text(f"This one leaves out {erasing}.")
        await tab.confirm("Erase and submit")
    await expect(tab.button("Discard")).to_be_disabled()
    await expect(tab.button("Submit")).to_be_enabled()
    return await carrier.preferences(live.fca)


async def test_flights_are_ordered_and_limited_by_keyboard_and_by_mouse(tabs, live):
    await live.open(FLIGHTS)
    tab, carrier = await tabs.signed_in("A", view="preferences"), await live.carrier("A")

    await handle(tab, "A09").focus()
    for key in ("Home", "ArrowDown", "ArrowDown", "ArrowUp", "Tab"):
        await tab.page.keyboard.press(key)
    await tab.page.keyboard.type("1810")
    await tab.page.keyboard.press("Tab")
    await tab.page.keyboard.type("25:10")
    await handle(tab, "A04").drag_to(tab.row("Draft", "A00"))
    await tab.press("Move A04 down")

    await tab.press("Submit")
    await expect(tab.page.get_by_role("alert")).to_contain_text('A09: "25:10" is not a time')
    await tab.fill({"Not after, A09": "0:05"})
    assert (await submitted(tab, carrier, live)).ranking == (
        RankingEntry(flight="A00"),
        RankingEntry(flight="A04"),
        RankingEntry(flight="A09", first=at(10), last=at(6 * 60 + 5)),
        RankingEntry(flight="A01"),
    )


async def test_the_editor_keeps_all_that_a_file_or_a_program_submitted(tabs, live):
    await live.open(FLIGHTS)
    carrier = await live.carrier("A")
    options = [RouteOption(route="J80"), RouteOption(route="N", avoids_fca=True)]
    routes = [FlightRoutes(flight="A02", options=options), FlightRoutes(flight="A03", options=options, curve=[(9, 1)])]
    curved = FlightCost(flight="A05", curve=[(0.5, 1e-7), (30, 1 / 3), (30, 500), (90, 2_000)], max_delay=120)
    costs = [FlightCost(flight="A00", seats=150, max_delay=90), curved]
    await carrier.submit(live.fca, Preferences(policy="priority", costs=costs, routes=routes))
    tab = await tabs.signed_in("A", view="preferences")

    await tab.fill({"Cost a minute, A01": "70.5", "Longest delay, A01": "30"})
    costs.insert(1, FlightCost(flight="A01", cost_per_minute=70.5, max_delay=30))
    assert await submitted(tab, carrier, live) == Preferences(policy="priority", costs=costs, routes=routes)
    await expect(tab.row("Draft", "A05").get_by_role("img")).to_have_accessible_name("Costs 2,750 at 120 min")

    for name, curve, cause in (
        ("A00", "30:0 45", '"45" is not a point'),
        ("A00", "30:1,500", '"30:1,500" is not a point'),
        ("A00", "30:9 20:9", "its curve goes back from minute 30 to 20"),
        ("A00", "30:9 40:8", "its curve falls from 9 to 8 at minute 40"),
        ("A00", "30:1 30:2 30:3", "its curve has three points at minute 30"),
        ("A01", "30:0", "it has both a cost a minute and a curve"),
        ("A04", "30:0", "a cost needs a longest delay"),
    ):
        await tab.fill({f"Cost curve, {name}": curve})
        await tab.sees(f"{name}: {cause}")
        await tab.fill({f"Cost curve, {name}": ""})
    async with tab.page.expect_request(lambda asked: "[[90,0],[90,800]]" in (asked.post_data or "")) as what_if:
        await tab.fill({"Cost curve, A00": "[[90, 0], [90, 800]]"})
    await expect(tab.row("Draft", "A00").get_by_role("img")).to_have_accessible_name("Costs 0 at 90 min")
    costs[0] = FlightCost(flight="A00", curve=[(90, 0), (90, 800)], max_delay=90)
    assert Preferences.model_validate_json((await what_if.value).post_data) == Preferences(costs=costs, routes=routes)
    assert await submitted(tab, carrier, live) == Preferences(policy="priority", costs=costs, routes=routes)

    await tab.upload("flight;seats;curve;max_delay\nA06;150;30:0 30:12,5;45\n")
    await expect(tab.field("Cost curve, A06")).to_have_value("30:0 30:12.5")

    await tab.upload("flight\nB00\n")
    await expect(tab.page.get_by_role("alert")).to_contain_text("'B00' belongs to another carrier")
    await tab.upload("flight,first,last\nA03,,2025-07-18T18:10:30Z\nA01,,\nA03,2025-07-20T18:40Z,\n")
    await tab.sees("mine.csv is now your draft")
    ranking = [
        RankingEntry(flight="A03", last=at(10.5)),
        RankingEntry(flight="A01"),
        RankingEntry(flight="A03", first=at(48 * 60 + 40)),
    ]
    erased = "the costs of 6 flights and the route options of 2 flights"
    assert await submitted(tab, carrier, live, erased) == Preferences(policy="priority", ranking=ranking)


async def test_no_work_is_lost_unasked_and_a_draft_lasts_as_long_as_its_program(tabs, live):
    await live.open(FLIGHTS)
    carrier = await live.carrier("A")
    given = Preferences(costs=[FlightCost(flight=name, max_delay=90) for name in ("A00", "A01")])
    await carrier.submit(live.fca, given)
    tab = await tabs.signed_in("A", view="preferences")

    await tab.click(tab.field("My ranking"))
    await tab.sees("Submitting this draft would erase the costs of 2 flights.")
    await tab.press("Submit")
    await check(tab, "This one leaves out the costs of 2 flights.")
    await tab.confirm("Back")
    await tab.upload("flight,max_delay\nA01,45\n")
    await tab.sees("mine.csv is now your draft")
    await tab.press("Submit")
    await tab.sees("This one leaves out the costs of A00.")
    await tab.confirm("Back")
    assert await carrier.preferences(live.fca) == given

    await tab.press("Discard")
    await expect(tab.field("Longest delay, A01")).to_have_value("90")
    await tab.press("Undo")
    await live.manager.allocate(live.fca)
    await tab.page.reload()
    await expect(tab.field("Longest delay, A01")).to_have_value("45")
    other = await tabs.signed_in("B", view="preferences")
    await expect(other.button("Discard")).to_be_disabled()

    await live.manager.cancel(live.fca)
    await live.manager.open(live.fca, Plan(start=at(0), end=at(60), rates=[12]))
    await tab.sees("Open for submissions")
    await expect(tab.button("Discard")).to_be_disabled()


async def test_of_two_thousand_flights_only_those_in_sight_are_drawn_and_all_can_be_reached(tabs, live):
    await live.open([flight(f"A{number:04}", number / 10) for number in range(2_000)], rates=(400,), end=240)
    await live.manager.allocate(live.fca)
    tab = await tabs.signed_in("A")

    await tab.click(tab.row("Flights", "A0000"))
    await tab.page.keyboard.press("End")
    await expect(tab.row("Flights", "A1999")).to_be_in_viewport()
    assert await tab.rows("Flights").count() < 50
    await tab.fill({"Find a flight": "a1234"})
    await expect(tab.rows("Flights")).to_have_text([re.compile("^A1234")])
    await tab.fill({"Find a flight": ""})
    for _ in ("ascending", "descending"):
        await tab.press("Entry")
    await expect(tab.rows("Flights").first).to_contain_text("A1999")

    await tab.go("Preferences")
    await handle(tab, "A0000").press("End")
    await tab.page.keyboard.press("ArrowUp")
    await expect(handle(tab, "A0000")).to_have_accessible_name("Reorder A0000, number 1999")
    await expect(handle(tab, "A0000")).to_be_in_viewport()
    assert await tab.rows("Draft").count() < 50
