"""Each figure on a carrier's pages, against a calculation that uses none of fairslot's code.

Only the draw is taken from the API: which flight got which slot, and which slots are premium. Times are minutes after
18:00. The figures of several FCAs are in test_carrier_market.py, and the counts of receipts and tokens in
test_receipts.py.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import ceil, floor
from statistics import fmean

from playwright.async_api import expect

from fairslot_schemas import Flight, FlightCost, Preferences
from fairslot_schemas.requests import Plan
from tests.console.test_accessibility import check
from tests.scenarios import at, flight

SLOTS = range(0, 120, 5)
TO_FCA, FREEZE, PREMIUM_PRICE, LONGEST_DELAY = 60, 5, 4, 100


@dataclass
class Leg:
    name: str
    entry: int
    seats: int = 100
    delay: int = 0
    exempt: bool = False
    out: str = ""
    """`listed` as cancelled, or `rerouted` by its carrier."""
    slot: int | None = None
    premium: bool = False

    @property
    def listed(self):
        times = {"entry": at(self.entry), "departure": at(self.entry - TO_FCA), "earliest_entry": at(self.ready)}
        flags = {"exempt": self.exempt, "cancelled": self.out == "listed"}
        return Flight(id=self.name, carrier=self.name[0], seats=self.seats, **times, **flags)

    @property
    def ready(self):
        return self.entry + self.delay

    @property
    def usable(self):
        return self.slot is not None and self.slot >= self.ready

    @property
    def cost(self):
        return 0 if self.exempt or self.out == "listed" else self.cost_in(self.slot if self.usable else None)

    def cost_in(self, slot):
        minutes = LONGEST_DELAY if slot is None else min(slot - self.entry, LONGEST_DELAY)
        return max(minutes - 15, 0) * (32 + self.seats // 10)

    def saving(self, slot):
        return self.cost - self.cost_in(slot)


def clock(minutes):
    return f"{18 + minutes // 60}:{minutes % 60:02}"


def worth(saving, at_worst=False):
    verb, bound = ("Loses", "at most ") if saving < 0 else ("Saves", "at least ")
    return f"{verb} {bound * at_worst}{abs(saving):,}"


def share(legs, carrier):
    """Each slot goes to one of the waiting flights at random. A cancelled or delayed flight keeps its claim."""
    waiting = {leg.name: Fraction(1) for leg in legs if not leg.exempt}
    for slot in sorted(set(SLOTS) - {leg.entry for leg in legs if leg.exempt}):
        due = [leg.name for leg in legs if leg.entry <= slot and not leg.exempt]
        pool = sum(waiting[name] for name in due)
        waiting |= {name: waiting[name] * (1 - 1 / pool) for name in due if pool}
    return float(sum(1 - left for name, left in waiting.items() if name[0] == carrier))


async def shows(within, facts):
    for label, text in facts.items():
        term = within.get_by_role("term").filter(has_text=re.compile(f"^{re.escape(label)}$"))
        await expect(term.locator("+ dd")).to_have_text(text)


async def test_each_figure_means_what_it_says_on_a_day_with_delays_and_cancellations(tabs, live):
    own = [Leg(f"A{n:02}", 2 * n, seats=50 + 10 * n) for n in range(18)]
    own[0].exempt, own[3].delay, own[4].out = True, 32, "listed"
    others = [Leg(f"B{n:02}", 2 * n + 1) for n in range(18)]
    await live.produce(live.listing([leg.listed for leg in own]))
    plan = Plan(start=at(0), end=at(120), rates=[12], premium_price=PREMIUM_PRICE, freeze_minutes=FREEZE)
    await live.manager.open(live.fca, plan)
    a, b = [await live.carrier(code) for code in "AB"]
    tab = await tabs.signed_in("A", view="preferences")
    await tab.page.set_viewport_size({"width": 1440, "height": 1200})

    await odds_with_no_rival(tab, own)
    await live.produce(live.listing([leg.listed for leg in own + others], -119))
    costs = [FlightCost(flight=leg.name, max_delay=LONGEST_DELAY) for leg in own]
    await a.submit(live.fca, Preferences(policy="priority", costs=costs))
    await before_the_draw(tab, live, own, others)
    held = await draw_and_disrupt(tab, live, a, own, others)
    await after_the_draw(tab, own, others, held)
    await moves(tab, own)
    await market(tab, live, b, own, others)
    await redraw(tab, live)


async def odds_with_no_rival(tab, own):
    """Each slot then goes to the first flight that can make it, so nothing is uncertain."""
    delays = {}
    for slot in SLOTS:
        if leg := next((leg for leg in own if leg.ready <= slot and not leg.out and leg.name not in delays), None):
            delays[leg.name] = slot - leg.entry
    volume = tab.page.locator("label").filter(has=tab.field("Volume"))
    mean = "\N{EN DASH}".join(map(str, sorted({floor(fmean(delays.values())), ceil(fmean(delays.values()))})))
    summary = rf"\.\s*{len(delays)}\s*slots\s*0\s*premium\s*{mean}\s*min mean delay"
    await expect(volume).to_contain_text(re.compile(summary))
    for name, delay in delays.items():
        await expect(tab.row("Draft", name)).to_contain_text(re.compile(rf"100%\s+{delay}$"), use_inner_text=True)


async def before_the_draw(tab, live, own, others):
    owed, side = share(own + others, "A"), tab.region("Your share")
    await expect(side).to_contain_text(f"{owed:.2f} slots' worth")
    await expect(side).to_contain_text(
        f"buys {owed // PREMIUM_PRICE:.0f} premium slots, and leaves {owed % PREMIUM_PRICE:.2f}"
    )
    await shows(side, {"Window": "18:00\N{EN DASH}20:00Z", "Rates an hour": "12"})
    await tab.sees(f"{sum(leg.cost_in(leg.ready) for leg in own):,} by your submitted costs")
    await expect(tab.field("Cost a minute, A05")).to_have_attribute("placeholder", f"{32 + 0.1 * own[5].seats:.1f}")

    await expect(tab.page.locator(".expected.stale")).to_have_count(0)
    told = await tab.page.locator("label").filter(has=tab.field("Priority")).locator(".expected b").all_inner_texts()
    proposal = await live.manager.propose(live.fca, seed=1)
    given = [each for each in proposal.assignments if each.carrier == "A"]
    real = len(given), sum(each.phase == "premium" for each in given)
    for text, figure in zip(told, real, strict=False):
        ends = [int(end) for end in text.split("\N{EN DASH}")]
        assert ends[0] <= figure <= ends[-1]
    await check(tab, "assumptions of what the others submit")
    await tab.go("Flights")
    await tab.sees(f"It would give you {len(given)} slots")
    await tab.reads("Flights", given[-1].flight, f"{given[-1].slot:%H:%M:%S}", "Waiting")


async def draw_and_disrupt(tab, live, a, own, others):
    """Of A's last four flights with slots, one is delayed past its slot, one cancelled and one rerouted."""
    legs = {leg.name: leg for leg in own + others}
    for each in (await live.manager.allocate(live.fca, seed=1)).assignments:
        legs[each.flight].slot = int((each.slot - at(0)).total_seconds() // 60)
        legs[each.flight].premium = each.phase == "premium"
    await tab.sees("Allocated")
    late, cancelled, rerouted, _ = sorted((leg for leg in own if leg.usable), key=lambda leg: leg.slot)[-4:]
    late.delay, cancelled.out = late.slot - late.entry + 1, "listed"
    await live.produce(live.listing([leg.listed for leg in legs.values()], -TO_FCA))
    await a.reroute(live.fca, rerouted.name, hold_slot=True)
    await tab.sees(f"{rerouted.name} left {clock(rerouted.slot)}")
    await expect(tab.region("Open slots").get_by_role("listitem")).to_contain_text(
        [f"{clock(cancelled.slot)}:00 released", f"{clock(rerouted.slot)}:00 held"]
    )
    cancelled.slot, rerouted.slot, rerouted.out = None, None, "rerouted"
    return rerouted


async def after_the_draw(tab, own, others, held):
    flying, usable = [leg for leg in own if not leg.out], [leg for leg in own if leg.usable]
    placed = [leg for leg in own if leg.slot is not None]
    await shows(
        tab.page.locator(".headlines"),
        {
            "Flights": f"{len(flying)} + 2 cancelled, 1 rerouted",
            "In a slot they can make": f"{len(usable)} {sum(leg.premium for leg in usable)} premium",
            "Their mean delay": f"{fmean(leg.slot - leg.entry for leg in usable):.0f} min",
            "Late for their slot": str(len(placed) - len(usable)),
            "Without a slot": str(len(flying) - len(placed)),
        },
    )
    sold = sum(leg.premium for leg in own)
    await expect(tab.page.get_by_role("img", name=f"{len(placed) + 2} slots, {sold} premium")).to_be_visible()
    await tab.sees(f"{sum(leg.cost for leg in own):,} by your submitted costs")
    await tab.sees(f"{len(own)} flights · times in UTC")
    for leg in own:
        slot, delay, edct = ["\N{EN DASH}"] * 3
        if leg.slot is not None:
            slot, delay, edct = f"{clock(leg.slot)}:00", str(leg.slot - leg.entry), clock(leg.slot - TO_FCA)
        cells = [leg.name, "", clock(leg.entry), slot, delay, edct, f"{leg.cost:,}"]
        assert (await tab.row("Flights", leg.name).get_by_role("cell").all_inner_texts())[:7] == cells

    # The prices make the values of all slots but the exempt one add up to their number.
    standard_price = (len(SLOTS) - 1 - PREMIUM_PRICE * sold) / (len(SLOTS) - 1 - sold)
    value = sum(PREMIUM_PRICE if leg.premium else standard_price for leg in [*placed, held] if not leg.exempt)
    side = tab.region("Your share")
    await shows(side, {"Value received": f"{value:.2f}"})
    await expect(side).to_contain_text(f"{share(own + others, 'A'):.2f} slots' worth")
    await expect(side).not_to_contain_text("buys")

    late = next(leg for leg in placed if not leg.usable)
    await tab.click(tab.row("Flights", late.name))
    times = {"Departure": late.entry - TO_FCA, "Earliest entry": late.ready, "EDCT": late.slot - TO_FCA}
    facts = {"Delay": f"{late.slot - late.entry} min", "Cost so far": f"{late.cost:,}", "Seats": str(late.seats)}
    await shows(tab.region("Selected flight"), facts | {label: f"{clock(time)}Z" for label, time in times.items()})


def movable(legs):
    return sorted((leg for leg in legs if leg.usable and leg.slot > FREEZE), key=lambda leg: leg.slot)


async def moves(tab, own):
    await tab.click(tab.row("Flights", "A00"))
    await tab.sees("It has departed, so nothing moves it")
    await expect(tab.region("Selected flight").get_by_role("button")).to_have_count(0)

    last = movable(own)[-1]
    first = next(leg for leg in movable(own) if leg.slot >= last.ready)
    await tab.act_on(last.name, "Substitute…")
    await tab.field("New slot").select_option(label=f"{clock(first.slot)}:00 · swap with {first.name}")
    await tab.sees(f"{last.name} gets {clock(first.slot)}:00Z, a delay of {first.slot - last.entry} min")
    await tab.sees(f"{first.name} gets {clock(last.slot)}:00Z, a delay of {last.slot - first.entry} min")
    await expect(tab.dialog).to_contain_text(f"{worth(last.saving(first.slot) + first.saving(last.slot))} by")
    await tab.confirm("Back")

    await tab.act_on(first.name, "Cancel or reroute…")
    await expect(tab.dialog).to_contain_text(f"{worth(first.saving(None))} by")
    await tab.confirm("Back")

    await tab.press("Offer a trade…")
    until, by = first.slot + 10, last.slot - 30
    await tab.field("If this one moves earlier").select_option(last.name)
    await tab.fill({"As late as (UTC)": clock(until), "To this or better (UTC)": clock(by)})
    await tab.sees(f"It can enter from {clock(last.ready)}Z")
    await expect(tab.dialog).to_contain_text(f"{worth(first.saving(until) + last.saving(by), at_worst=True)} by")
    await tab.confirm("Back")


async def market(tab, live, b, own, others):
    earlier = movable(others)[-1]
    # Or the two would just swap slots with each other.
    later = [leg for leg in movable(others) if leg.slot < earlier.ready][-1]
    await b.offer(live.fca, later=later.name, until=at(120), earlier=earlier.name, post=True)
    # A flight that is late for its slot may be traded too.
    fleet = [leg for leg in own if leg.slot is not None and leg.slot > FREEZE]
    ups = [leg for leg in fleet if leg.ready <= later.slot < leg.slot]
    downs = [leg for leg in fleet if earlier.ready <= leg.slot < earlier.slot and leg.ready <= earlier.slot]
    pairs = [
        (up.saving(later.slot) + down.saving(earlier.slot), up, down) for up in ups for down in downs if up != down
    ]
    saving, up, down = max(pairs, key=lambda pair: pair[0])

    await tab.go("Market")
    await expect(tab.page.get_by_role("link", name="Market")).to_have_text("Market1")
    times = [f"{clock(slot)}:00" for slot in (up.slot, later.slot, down.slot, earlier.slot)]
    await tab.reads("Market", up.name, up.name, *times[:2], down.name, *times[2:], worth(saving), "Accept")
    await tab.press("Accept")
    await tab.sees(f"{sum(leg.cost for leg in own) - saving:,} by your submitted costs")
    await tab.sees(f"{up.name} moved from {clock(up.slot)} to {clock(later.slot)}")


async def redraw(tab, live):
    await tab.go("Preferences")
    await tab.sees("Your policy makes no difference now that the draw is made")
    await expect(tab.page.get_by_text("odds")).to_have_count(0)

    draw = tab.region("The draw")
    await expect(draw).to_contain_text("The manager chose a seed")
    await tab.sees(f"fairslot carrier audit {live.fca}")
    await expect(draw).not_to_contain_text("Redrawn")
    again = await live.manager.allocate(live.fca, redraw=True)
    await expect(draw).to_contain_text(f"drawn 2 times, the last at revision {again.revision}.")
    await check(tab, "Redrawn")
    plan = (await live.manager.status(live.fca)).plan
    await live.manager.cancel(live.fca)
    await live.manager.open(live.fca, plan)
    await expect(draw).to_contain_text("An ended program for some of these hours had 2 draws.")


async def test_the_unmetered_flights_the_deadline_and_a_shortfall_are_told_as_they_are(tabs, live):
    # Four slots for four flights of each carrier, so each is owed two. A's are delayed past them all.
    delayed = [flight(f"A{n}", fca="NORTH", earliest_entry=at(90)) for n in range(4)]
    strays = [flight(f"AX{n}", fca="EAST") for n in range(7)]
    await live.produce(live.listing([*delayed, *strays, *(flight(f"B{n}", fca="NORTH") for n in range(4))]))
    await live.manager.open(live.fca, Plan(start=at(0), end=at(60), fcas={"NORTH": [4], "SOUTH": [2]}))
    deadline = datetime.now(UTC) + timedelta(hours=1)
    await live.manager.allocate_at(live.fca, deadline)
    tab = await tabs.signed_in("A")
    await tab.sees("AX4 (EAST) and 2 more.")
    await tab.sees(f"Submissions close at {deadline:%H:%M:%S}Z")
    await shows(tab.region("Your share"), {"NORTH, an hour": "4", "SOUTH, an hour": "2"})
    await live.manager.allocate(live.fca)
    await expect(tab.region("Your share")).to_contain_text("2 of its quota went unused")
