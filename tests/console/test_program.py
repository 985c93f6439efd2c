"""The manager's terms for a program."""

from collections import Counter
from datetime import timedelta

from playwright.async_api import expect

from fairslot.allocation.slots import slot_times
from tests.console.tabs import FLIGHTS
from tests.scenarios import at


async def test_a_program_opens_on_a_new_fca_waits_for_a_deadline_and_gives_way_to_the_next(tabs, live):
    tab = await tabs.signed_in(fca="")
    terms = {"FCA name": live.fca, "Start (UTC)": "2025-02-30 17:53", "End (UTC)": "20:41", "Rates an hour": "7/0/9999"}
    await tab.fill(terms)
    for cause, mended in (
        ("Write the start like", {"Start (UTC)": "2025-07-18 17:53"}),
        ("at most 3,600 slots an hour", {"Rates an hour": "7/0/31"}),
    ):
        await tab.press("Open program")
        await expect(tab.page.get_by_role("alert")).to_contain_text(cause)
        await tab.fill(mended)
    await tab.press("Open program")
    await tab.sees("Open for submissions")
    await tab.press("Allocate…")
    await tab.sees("No preview. No flight list has come")
    await tab.confirm("Back")

    # The page works out capacity by itself, so that it can draw rates that are not yet applied.
    await live.produce(live.listing(FLIGHTS))
    plan = (await live.manager.status(live.fca)).plan
    slots = Counter((time - at(-7)) // timedelta(minutes=15) for time in slot_times(plan))
    assert (await tab.chart("Before allocation"))["Capacity"][:-1] == [slots[period] for period in range(12)]

    await tab.press("Set deadline…")
    await tab.confirm("Set deadline")
    await expect(tab.page.get_by_role("timer")).to_contain_text("Allocation in 4:")
    await tab.fill({"Rates an hour": "8"})
    await tab.sees("A deadline is running. What you apply comes into force at")
    await tab.press("Discard")
    for action, verb in (("End program…", "Back"), ("Allocate…", "Allocate")):
        await tab.press(action)
        await expect(tab.dialog).to_contain_text("This cancels the deadline. The carriers were given until")
        await tab.confirm(verb)
    await tab.press("Redraw…")
    await expect(tab.dialog).to_contain_text("In one trial draw by dp-pra. The real one has another seed")
    await expect(tab.dialog).not_to_contain_text("deadline")
    await tab.confirm("Redraw")
    assert [line.reason for line in await live.manager.history(live.fca)] == ["allocation", "redraw"]

    await tab.fill({"Start (UTC)": "2025-07-18 23:00", "End (UTC)": "01:00"})
    await tab.press("Apply")
    assert (await live.manager.status(live.fca)).plan == plan
    await tab.confirm("Open the next program")
    assert (await live.manager.status(live.fca)).plan.end == at(7 * 60)
    await tab.press("End program…")
    await tab.confirm("End program")
    await tab.sees("No program is open")

    await tab.go("Carriers")
    await tab.fill({"Carrier code": "a"})
    await tab.press("Make a link")
    await expect(tab.dialog).to_contain_text("No flight belongs to aThe flight list has A, B.")
    await tab.press("Make it anyway")
    await tab.sees("Whoever has it acts as a,")
    await tab.confirm("Done")
    await tab.press("Revoke…")
    await tab.confirm("Revoke")
    await tab.sees("a is signed out everywhere")
