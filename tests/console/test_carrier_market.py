"""Posting an offer and accepting it, over two FCAs."""

from playwright.async_api import expect

from fairslot_schemas import FlightCost, FlightRoutes, Preferences, RouteOption
from fairslot_schemas.requests import Plan
from tests.console.test_accessibility import check
from tests.scenarios import at, flight

FLIGHTS = [
    *(flight(name, fca="NORTH") for name in ("A1", "B1")),
    *(flight(name, fca="SOUTH") for name in ("B2", "B3")),
    flight("A2", 1, fca="SOUTH"),
]
OPTIONS = [
    RouteOption(route="filed", relative_cost=2),
    RouteOption(route="north", relative_cost=6, fca="NORTH", entry=at(1)),
]
GEOGRAPHY = {"fcas": {"NORTH": [[(-79, 42), (-78, 44)]], "SOUTH": [[(-79, 39), (-79, 41)]]}, "airports": {}}


def each_minute(name, price):
    return FlightCost(flight=name, curve=[(1, price)], max_delay=90)


async def test_a_posted_offer_is_priced_for_both_sides_and_accepted_in_one_step(tabs, live):
    await live.produce(live.listing(FLIGHTS))
    plan = Plan(start=at(0), end=at(60), fcas={"NORTH": [6], "SOUTH": [6]}, geography=GEOGRAPHY)
    await live.manager.open(live.fca, plan)
    await live.manager.allocate(live.fca, method="rbs")
    a, b = [await live.carrier(code) for code in "AB"]
    routes = FlightRoutes(flight="A2", curve=[(1, 10)], options=OPTIONS)
    await a.submit(live.fca, Preferences(costs=[each_minute("A1", 1)], routes=[routes]))
    maker, taker = await tabs.signed_in("A"), await tabs.signed_in("B", view="market")
    await taker.sees("No posted offer fits your flights")

    await maker.act_on("A1", "Offer a trade…")
    # A1 is on time, so it cannot move up.
    earlier = maker.field("If this one moves earlier")
    await expect(earlier.get_by_role("option")).to_have_text(["Choose a flight", "A2 · 18:20:00 at SOUTH"])
    await earlier.select_option("A2")
    await maker.fill({"As late as (UTC)": "18:30", "To this or better (UTC)": "18:00"})
    await maker.press("Offer")
    await maker.sees("A2 can make no slot within its limit")
    await maker.fill({"To this or better (UTC)": "18:15"})
    # A2's worst is 14 minutes, in place of 19. So 18:10 at NORTH will do, which is 9 and 4 more for the route.
    await maker.sees(f"Saves at least {10 * (19 - 14) - 1 * 30} by your submitted costs")
    await maker.click(maker.field("Post it on the market"))
    await maker.confirm("Offer")
    await expect(maker.region("Open offers")).to_contain_text("Posted on the market")
    await expect(maker.button("Offer a trade…")).to_be_disabled()

    moves = ("B1", "18:10:00 at NORTH", "18:00:00 at NORTH", "B3", "18:10:00 at SOUTH", "18:20:00 at SOUTH")
    await taker.reads("Market", "B1", *moves, "Not known")
    await expect(taker.region("Your cost so far")).to_contain_text("Not known, as you have submitted no costs")
    await b.submit(live.fca, Preferences(costs=[each_minute("B1", 20), each_minute("B3", 3)]))
    await taker.reads("Market", "B1", *moves, f"Saves {20 * 10 - 3 * 10}")
    await expect(taker.region("Your cost so far")).to_contain_text(f"{20 * 10 + 3 * 10} by your submitted costs")
    await taker.sees("It leaves out 1 flight with no cost")
    await check(taker, "Accept swaps two slots")

    await taker.press("Accept")
    await taker.sees("The trade is made: B1 has 18:00:00Z at NORTH, and B3 has 18:20:00Z at SOUTH.")
    await expect(taker.region("Your cost so far")).to_contain_text(f"{3 * 20} by your submitted costs")
    await expect(taker.rows("Market")).to_have_count(0)
    await maker.reads("Flights", "A2", "18:10:00", "9", "90", "SOUTH")
    await expect(maker.region("Selected flight")).to_contain_text("Its carrier's offer was cleared.")

    await maker.go("Map")
    await maker.reads("Load", "SOUTH", "6", "6", "1", "1")
    await maker.click(maker.row("Routes", "A2"))
    await maker.sees(f"With 9 min on the ground, it costs {9 + 2} min in all.")
