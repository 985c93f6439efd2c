"""Choosing a method, and what both pages then say."""

import re
from datetime import UTC, datetime

from playwright.async_api import expect

from fairslot_schemas import log, topics
from fairslot_schemas.requests import Trigger
from tests.console.tabs import MARKUP
from tests.scenarios import fleet

GUARANTEE = "Guarantee each carrier's floor"


async def test_the_manager_picks_each_draws_method_and_the_carriers_are_told(tabs, live):
    # Every flight must wait in one long queue, which methods that ration by share are cautioned against.
    await live.open(fleet("A", 12) + fleet("B", 12), end=150)
    manager, carrier = await tabs.signed_in(), await tabs.signed_in("A", view="preferences")
    await carrier.sees("The manager has named none yet")

    await choose_and_propose(manager, carrier)
    await allocate_and_redraw(manager, carrier)
    await meet_a_method_that_is_not_installed(manager, carrier, live)


async def choose_and_propose(manager, carrier):
    side = manager.region("Allocation")
    await expect(side).to_contain_text("Caution. Nearly every flight here waits")
    await manager.click(manager.field(GUARANTEE))
    await manager.field("Method").select_option("ctop")
    await expect(manager.field(GUARANTEE)).to_be_disabled()
    await expect(side).not_to_contain_text("Caution")
    await manager.press("Set deadline…")
    await manager.confirm("Set deadline")
    await expect(carrier.region("Method")).to_contain_text("At the deadlinectop")
    await carrier.sees("fresh draws by ctop")
    await manager.press("Clear deadline")

    await manager.field("Method").select_option("draft")
    await expect(manager.field("Method")).to_have_accessible_description(
        "Carriers take turns in proportion to their shares, and on each takes its best free pair anywhere."
    )
    await manager.press("Propose")
    await manager.sees("By draft, with the guarantee.")
    await expect(carrier.region("Method")).to_contain_text("Proposeddraft, with the guarantee")
    await carrier.sees(re.compile("fresh draws by draft, .* They leave out the guarantee"))
    await carrier.sees("The method draft has no premium slots")
    await expect(carrier.page.get_by_role("columnheader", name="odds")).to_have_text(["Odds"])
    await carrier.click(carrier.field("Priority"))
    await carrier.press("Submit")
    await carrier.sees("Submitted: Priority")


async def allocate_and_redraw(manager, carrier):
    await manager.page.reload()
    await manager.press("Allocate")
    await carrier.go("Flights")
    await expect(carrier.region("Method")).to_contain_text("In forcedraft, with the guarantee")
    await carrier.reads("Flights", "A00", "Draft pick")

    await manager.press("Redraw…")
    await expect(manager.dialog).to_contain_text("Caution. Nearly every flight here waits")
    await manager.field("Method").select_option("ctop")
    await manager.click(manager.field("Only propose it, which binds nobody"))
    await manager.confirm("Propose")
    await carrier.sees("slots, by ctop. It binds nobody")
    await manager.press("Set deadline…")
    await manager.click(manager.field("Redraw, in place of a revision"))
    await expect(manager.field("Method")).to_have_value("ctop")
    await manager.fill({"Minutes from now": "0.04"})
    await manager.confirm("Set deadline")
    await carrier.reads("Flights", "A00", "Best option")

    await manager.go("History")
    for cause, method in (("Redraw", "Method ctop ·"), ("Allocation", "Method draft, with the guarantee ·")):
        await manager.click(manager.row("Revisions", cause))
        await manager.sees(method)


async def meet_a_method_that_is_not_installed(manager, carrier, live):
    async def add_one(route):
        listed = await (await route.fetch()).json()
        await route.fulfill(json=[*listed, listed[0] | {"name": MARKUP, "summary": MARKUP, "caution": MARKUP}])

    # As if it had been removed since the page listed it.
    await manager.page.route("**/methods", add_one, times=1)
    await manager.press("Redraw…")
    await manager.field("Method").select_option(MARKUP)
    await expect(manager.field("Method")).to_have_accessible_description(f"{MARKUP}.")
    await manager.press("Redraw")
    await expect(manager.dialog.get_by_role("alert")).to_contain_text(f"Refused. Method '{MARKUP}' is not one of")
    await expect(manager.page.locator("main img")).to_have_count(0)
    await manager.confirm("Back")

    trigger = Trigger(redraw=True, method=MARKUP)
    event = log.AllocationRequested(id="from-elsewhere", fca=live.fca, at=datetime.now(UTC), trigger=trigger)
    await live.produce(event.model_dump_json().encode(), topic=topics.PROGRAM_LOG)
    for tab in (manager, carrier):
        alert = tab.page.get_by_role("alert").filter(has_text="Stopped. Nothing is decided")
        await expect(alert).to_contain_text(f"the method '{MARKUP}', which is not installed")
