"""Editing a submission."""

import re

from playwright.async_api import expect

from fairslot_schemas import FlightCost, FlightRoutes, Preferences, RankingEntry
from fairslot_schemas.preferences import RouteOption
from tests.console.tabs import FLIGHTS
from tests.scenarios import at, flight


def handle(tab, name):
    return tab.page.get_by_role("button", name=f"Reorder {name},")


async def submitted(tab, carrier, live):
    await tab.press("Submit")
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
    routes = [FlightRoutes(flight="A02", options=[RouteOption(route="J80"), RouteOption(route="N", avoids_fca=True)])]
    costs = [FlightCost(flight="A00", seats=150, max_delay=90)]
    await carrier.submit(live.fca, Preferences(policy="priority", costs=costs, routes=routes))
    tab = await tabs.signed_in("A", view="preferences")

    await tab.fill({"Cost a minute, A01": "70.5", "Longest delay, A01": "30"})
    costs.append(FlightCost(flight="A01", cost_per_minute=70.5, max_delay=30))
    assert await submitted(tab, carrier, live) == Preferences(policy="priority", costs=costs, routes=routes)

    await tab.upload("flight\nB00\n")
    await expect(tab.page.get_by_role("alert")).to_contain_text("'B00' belongs to another carrier")
    await tab.upload("flight,first,last\nA03,,2025-07-18T18:10:30Z\nA01,,\nA03,2025-07-20T18:40Z,\n")
    await tab.sees("mine.csv is now your draft")
    ranking = [
        RankingEntry(flight="A03", last=at(10.5)),
        RankingEntry(flight="A01"),
        RankingEntry(flight="A03", first=at(48 * 60 + 40)),
    ]
    assert await submitted(tab, carrier, live) == Preferences(policy="priority", ranking=ranking)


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
