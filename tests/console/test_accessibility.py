from axe_playwright_python.async_playwright import Axe

from tests.console.tabs import FLIGHTS, allocated


async def check(tab, once_it_shows):
    await tab.sees(once_it_shows)
    results = await Axe().run(tab.page)
    assert results.violations_count == 0, results.generate_report()


async def test_axe_finds_no_fault_in_any_view(tabs, live):
    await check(await tabs.open(f"{live.stack.api}/console/#token=bad"), "Signed out")
    colleague = await allocated(live)
    await colleague.cancel(live.fca, "A01")
    await live.manager.propose(live.fca)
    await live.produce(b"not a flight list")

    manager = await tabs.signed_in()
    await check(manager, "As proposed")
    for view, text in (
        ("Flights", "B00"),
        ("History", "No flight changed"),
        ("Offers", "No open offers"),
        ("FAA practice", "Slots by RBS"),
        ("Rejected lists", "is not JSON"),
        ("Carriers", "Sign-in link"),
    ):
        await manager.go(view)
        await check(manager, text)
    await manager.press("Sign-in link for A")
    await check(manager, "Open in a new tab")
    await manager.confirm("Done")
    await manager.press("Redraw…")
    await check(manager, "flights would change")
    await manager.page.close()

    carrier = await tabs.signed_in("A")
    await carrier.click(carrier.row("Flights", "A00"))
    await check(carrier, "Why this slot")
    for action in ("Substitute…", "Offer a trade…", "Cancel or reroute…"):
        await carrier.press(action)
        await check(carrier, "Back")
        await carrier.confirm("Back")
    await carrier.go("Preferences")
    await check(carrier, "now that the draw is made")
    await carrier.click(carrier.field("Cost of delay"))
    await carrier.fill({"Cost curve, A00": "30:0 30:500", "Longest delay, A00": "soon"})
    await check(carrier, "is not a number")
    await carrier.fill({"Longest delay, A00": "60"})
    await live.manager.cancel(live.fca)
    await live.open(FLIGHTS)
    await check(carrier, "Odds are from")
    await tabs.window.set_offline(True)
    await check(carrier, "Disconnected")
