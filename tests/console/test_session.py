"""A whole session in three tabs of one browser."""

import json
import re

from playwright.async_api import expect

from tests.console.tabs import FLIGHTS


async def test_a_manager_and_two_carriers_negotiate_and_no_page_is_reloaded(tabs, live):
    manager = await tabs.signed_in()
    await manager.sees("Waiting for a flight list")
    await live.produce(live.listing(FLIGHTS))
    a, b = [await hand_a_link(tabs, manager, code) for code in "AB"]
    received = await overhear(b)

    await open_the_program(manager, a)
    await submit(manager, a, b)
    await propose_and_allocate(manager, a, b)
    await substitute_and_trade(manager, a, b)
    await cancel_and_compress(manager, b)
    await dial_down(manager, a)
    await look_back(manager, live)

    assert [tab.loads for tab in (manager, a, b)] == [1, 1, 1]
    assert any('"B11"' in answer for answer in received)
    # Shares follow from the flight list alone, so they are public.
    secret = [answer for answer in received if json.loads(answer).keys() != {"flights", "carriers", "issued_at"}]
    assert not [answer for answer in secret if re.search(r'"A\d\d"|"policy":"priority"', answer)]


async def hand_a_link(tabs, manager, code):
    await manager.go("Carriers")
    await manager.press(f"Sign-in link for {code}")
    link = await manager.field("Link").input_value()
    await manager.confirm("Done")
    tab = await tabs.open(link)
    await tab.sees(f"Carrier {code}")
    await tab.sees("No program is open")
    return tab


async def overhear(tab):
    """Every answer that the API gives the tab from now on, as the text of a JSON object."""
    answers = []

    async def note(request):
        if "/v1/" in request.url:
            text = await (await request.response()).text()
            answers.append(text if text.startswith("{") else f'{{"items": {text}}}')

    tab.page.on("requestfinished", note)
    return answers


async def open_the_program(manager, a):
    await manager.go("Overview")
    window = {"Start (UTC)": "2025-07-18 18:00", "End (UTC)": "2025-07-18 19:00"}
    await manager.fill(window | {"Rates an hour": "12", "Premium price": "4"})
    await manager.press("Open program")
    await expect(a.region("Your share")).to_contain_text("6.00 slots' worth")
    await a.sees("At the premium price of 4 it buys 1 premium slot, and leaves 2.00")
    await manager.fill({"Premium price": "2"})
    await manager.press("Apply")
    await a.sees("it buys 3 premium slots")
    assert await manager.chart("Before allocation") == {
        "Within capacity": [3, 0, 0, 0],
        "Over capacity": [21, 0, 0, 0],
        "Capacity": [3] * 5,
    }


async def submit(manager, a, b):
    await a.go("Preferences")
    await a.click(a.field("Priority"))
    await a.press("Move A07 to the top")
    await a.press("Move A05 to the top")
    await a.fill({"Not before, A07": "18:50"})
    await a.reads("Draft", "A07", "100%", "50")
    await a.press("Submit")
    await manager.reads("Slot timeline", "A", "Submitted", "6.0")
    await manager.reads("Slot timeline", "B", "Not yet", "6.0")

    await b.go("Preferences")
    await b.upload("flight\nB11\nB10\n")
    await expect(b.rows("Draft").first).to_contain_text("B11")
    await b.press("Submit")
    await manager.reads("Slot timeline", "B", "Submitted")
    for carrier in (a, b):
        await carrier.go("Flights")


async def propose_and_allocate(manager, a, b):
    await manager.press("Propose")
    await b.sees("It would give you 9 slots")
    await a.reads("Flights", "A07", "18:50:00", "Waiting")

    await manager.press("Allocate")
    await a.reads("Flights", "A07", "18:50:00", "50", "Premium", "Assigned")
    await b.reads("Flights", "B11", "18:10:00", "10", "Standard", "Assigned")
    for flight, why in (("A07", "Its carrier paid the premium price"), ("A11", "Why no slotEvery slot that it")):
        await a.click(a.row("Flights", flight))
        await expect(a.region("Selected flight")).to_contain_text(why)

    after = await manager.chart("After allocation")
    assert (after["Premium"], after["Standard"]) == ([2, 0, 0, 1], [1, 3, 3, 2])
    await manager.reads("Slot timeline", "A", "6.0", "6.0", "0.0")
    for code, summary, diamonds in (("A", "3 slots, 3 premium", 1), ("B", "9 slots, 0 premium", 0)):
        lane = manager.row("Slot timeline", code).get_by_role("img", name=summary)
        await expect(lane).to_be_visible()
        await expect(lane.locator(".premium")).to_have_count(diamonds)


async def substitute_and_trade(manager, a, b):
    await a.act_on("A00", "Substitute…")
    await a.field("New slot").select_option(label="18:00:00 · swap with A05")
    await a.confirm("Substitute")
    await a.reads("Flights", "A05", "18:05:00")

    for tab, later, until, earlier in ((a, "A00", "18:10", "A07"), (b, "B10", "18:50", "B11")):
        await tab.act_on(later, "Offer a trade…")
        await tab.fill({"As late as (UTC)": until})
        await tab.field("If this one moves earlier").select_option(earlier)
        await tab.confirm("Offer")
    await b.reads("Flights", "B11", "18:00:00")
    await a.reads("Flights", "A07", "18:15:00")
    await a.sees("A07 moved from 18:50 to 18:15")
    await manager.go("Flights")
    await manager.reads("Flights", "A00", "18:10:00")


async def cancel_and_compress(manager, b):
    await b.act_on("B00", "Cancel or reroute…")
    await b.click(b.field("Hold the slot out of compression"))
    await b.confirm("Cancel flight")
    await expect(b.region("Open slots")).to_contain_text("18:20:00 held")
    await b.click(b.page.get_by_role("button", name="Release slot"))
    await expect(b.region("Open slots")).to_contain_text("18:20:00 released")
    await manager.reads("Flights", "B00", "Cancelled")
    await manager.press("Compress")
    await expect(b.rows("Flights").filter(has_text="18:20:00")).to_contain_text("Assigned")


async def dial_down(manager, a):
    await manager.press("Dial down 10%")
    await manager.field("Rate from 18:00").press("ArrowLeft")
    await manager.press("Apply")
    await a.sees("Your share and slots follow at the next revision")
    await manager.press("Revise")
    await manager.sees("10 flights with a slot")
    await expect(a.region("Your share")).to_contain_text("5.00 slots' worth")


async def look_back(manager, live):
    await manager.go("History")
    causes = "Revision Compression Hold Withdrawal Trade Offer Offer Substitution Allocation Proposal"
    await expect(manager.rows("Revisions")).to_contain_text(causes.split())
    for cause, who in (("Trade", "A, B"), ("Substitution", "A"), ("Withdrawal", "B"), ("Compression", "Manager")):
        await manager.reads("Revisions", cause, cause, who)
    await manager.click(manager.row("Revisions", "Trade"))
    await manager.reads("Changes", "A07", "18:50:00", "18:15:00", "\N{MINUS SIGN}35", "was cleared")

    await manager.press("End program…")
    await manager.confirm("End program")
    await manager.sees("of the program that has ended")
    await expect(manager.rows("Revisions")).to_contain_text(["Cancellation", *causes.split()])
    await manager.click(manager.row("Revisions", "Substitution"))
    await manager.reads("Changes", "A05", "18:00:00", "18:05:00", "+5")

    await manager.go("Rejected lists")
    await live.produce(live.listing([]) | {"flights": [{"id": "A1", "carrier": "A", "entry": "25:10"}]})
    await manager.reads("Rejected lists", live.fca, "'25:10' is not a time")
