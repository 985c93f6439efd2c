"""Odd input, refusals and outages."""

import asyncio

import httpx
from playwright.async_api import expect

from fairslot.stack.stack import COLLECTOR
from fairslot_schemas import Flight
from tests.console.tabs import FLIGHTS, MARKUP, allocated
from tests.scenarios import at


async def test_markup_in_a_call_sign_or_any_other_name_stays_text(tabs, live):
    code = "<i>A/#?</i>"
    odd = Flight(id="__proto__", callsign=MARKUP, carrier=code, origin="<hr>", entry=at(0))
    await allocated(live, [odd, *(each.model_copy(update={"carrier": code}) for each in FLIGHTS[1:12]), *FLIGHTS[12:]])
    await live.produce(live.listing([]) | {MARKUP: 1})
    manager, carrier = await tabs.signed_in(), await tabs.signed_in(code)

    await carrier.act_on(MARKUP, "Substitute…")
    await expect(carrier.dialog.get_by_role("heading")).to_have_text(f"Substitute {MARKUP}")
    await carrier.confirm("Back")
    for tab, view, text in (
        (carrier, "Flights", MARKUP),
        (carrier, "Preferences", MARKUP),
        (manager, "Overview", code),
        (manager, "Flights", MARKUP),
        (manager, "History", MARKUP),
        (manager, "Rejected lists", MARKUP),
    ):
        await tab.go(view)
        await tab.sees(text)
        await expect(tab.page.locator("main img, main hr, i:has-text('A/#?')")).to_have_count(0)
    await carrier.reads("Draft", MARKUP, "18:00")


async def test_a_page_recovers_after_the_service_restarts_and_keeps_its_draft(tabs, live):
    await live.open(FLIGHTS)
    manager, carrier = await tabs.signed_in(), await tabs.signed_in("A", view="preferences")
    await carrier.fill({"Not after, A00": "18:30"})
    await expect(manager.button("Allocate…")).to_be_enabled()

    supervisor = live.stack._supervisor
    try:
        await asyncio.to_thread(supervisor.stop, [COLLECTOR])
        for tab, action in ((manager, "Allocate…"), (carrier, "Submit")):
            await expect(tab.page.get_by_role("alert")).to_contain_text("Disconnected")
            await expect(tab.button(action)).to_be_disabled()
        await live.produce(live.listing(FLIGHTS[:20], minutes=-115))
    finally:
        supervisor.children[COLLECTOR].keep_alive = True
        await asyncio.to_thread(supervisor.wait_until_ready, [COLLECTOR])

    for tab in (manager, carrier):
        await tab.sees("Flight list 2025-07-18 16:05Z")
        await expect(tab.page.get_by_role("alert")).to_have_count(0)
    await expect(carrier.field("Not after, A00")).to_have_value("18:30")
    await carrier.press("Submit")
    await manager.reads("Slot timeline", "A", "Submitted", "7.2")
    assert (manager.loads, carrier.loads) == (1, 1)


async def test_an_action_whose_answer_is_lost_takes_effect_once(tabs, live):
    await live.open(FLIGHTS)
    manager = await tabs.signed_in()

    async def lose_the_answer(route):
        await route.fetch()
        await route.abort()

    await manager.page.route("**/allocations", lose_the_answer, times=1)
    await manager.press("Allocate")
    await manager.sees("Allocated as revision 1")
    assert len(await live.manager.history(live.fca)) == 1


async def test_a_move_decided_on_an_outdated_position_is_refused_and_can_be_sent_again(tabs, live):
    colleague = await allocated(live)
    tab = await tabs.signed_in("A")
    await tab.act_on("A00", "Cancel or reroute…")
    await tab.click(tab.field("Reroute"))
    await colleague.offer(live.fca, later="A01", until=at(10), earlier="A02")
    await tab.sees("A01 later, to 18:10 at most, if A02 moves up")

    await tab.press("Reroute flight")
    await expect(tab.dialog.get_by_role("alert")).to_contain_text("Your position changed")
    assert (await colleague.position(live.fca)).cancelled == ()
    await tab.confirm("Reroute flight")
    await tab.reads("Flights", "A00", "Rerouted")
    await tab.press("Retract")
    await tab.sees("The offer is retracted")
    assert (await colleague.position(live.fca)).offers == ()


async def test_a_token_leaves_the_address_stays_in_its_tab_and_ends_when_revoked(tabs, live):
    code, token = live.fca, await live.manager.issue_token(live.fca)
    tab = await tabs.open(f"{live.stack.api}/#token={token}&fca={live.fca}")
    await tab.sees(f"Carrier {code}")
    assert tab.page.url == f"{live.stack.api}/console/#fca={live.fca}"
    await tab.page.reload()
    await tab.sees(f"Carrier {code}")

    manager = await tabs.open(tab.page.url)
    await live.produce(live.listing([Flight(id="F1", carrier=code, entry=at(0))]))
    await manager.fill({"Sign-in link or token": f"{live.stack.api}/console/#token={live.stack.manager_token}"})
    await manager.press("Sign in")
    await manager.field("FCA").select_option(live.fca)
    await manager.go("Carriers")
    await manager.press(f"Revoke the links of {code}")
    await manager.confirm("Revoke")
    await expect(tab.page.get_by_role("alert")).to_have_text("Signed out. The token has been revoked.")


def test_the_console_needs_no_token_and_may_load_only_its_own_files(fairslot_stack):
    for path in ("/", "/console", "/console/main.js"):
        response = httpx.get(fairslot_stack.api + path, follow_redirects=True).raise_for_status()
        policy = dict(rule.split(" ", 1) for rule in response.headers["Content-Security-Policy"].split("; "))
        assert policy["default-src"] == "'none'"
        assert {sources for name, sources in policy.items() if name.endswith("-src")} == {"'none'", "'self'"}
