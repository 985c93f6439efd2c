"""Every figure on the manager's pages against `reckoning.py`, on a day with delays and cancellations."""

import re
from contextlib import suppress
from dataclasses import replace

import pytest
from playwright.async_api import expect

from fairslot_schemas import FlightRoutes, Preferences, RouteOption
from fairslot_schemas.requests import Plan
from tests.console.reckoning import DETOUR, Day, Flight, Slot, clock, signed, whole
from tests.console.test_accessibility import check
from tests.console.test_map import GEOGRAPHY
from tests.live import eventually
from tests.scenarios import at, flight

CARRIERS = "ABC"
TO_FCA = 40
NOW = -75
NONE = whole(None)
CELLS = """rows => rows.map(row => [...row.children].map(
    cell => cell.querySelector("[role=img]")?.ariaLabel ?? cell.textContent.trim()))"""


def morning(rates):
    """The first two flights and the last are scheduled outside the window."""
    entries = [*range(-6, 100, 4), 125]
    names = [f"{'ABCAB'[n % 5]}{n:02}" for n in range(len(entries))]
    fcas = [None if None in rates else "MIDDLE" if n % 4 else "NORTH" for n in range(len(entries))]
    day = Day({each[0]: Flight(*each) for each in zip(names, entries, fcas, strict=True)}, rates)
    return day.with_news(A00={"delay": 26}, B04={"exempt": True}, B06={"cancelled": True}, A08={"delay": 30})


NEWS = {
    "A05": {"delay": 60},
    "A10": {"delay": 55},
    "C12": {"cancelled": True},
    "B14": {"delay": 50},
    "C17": {"delay": 200},
    "A18": {"cancelled": True},
    "B19": {"delay": 45},
}


@pytest.mark.parametrize("rates", [{None: [12, 8]}, {"NORTH": [5, 5], "MIDDLE": [6, 4]}], ids=["one FCA", "several"])
async def test_each_figure_means_what_it_says(tabs, live, rates):
    day = morning(rates)
    await publish(live, day, -120)
    tab = await tabs.signed_in()
    await before_any_program(tab, day)
    await open_program(live, day)
    await overview(tab, day)
    await first_draw(tab, live, day)

    await live.manager.allocate(live.fca, seed=1)
    drawn = await in_force(live, day)
    await live.manager.propose(live.fca)
    await publish(live, day := drawn.with_news(**NEWS), NOW)
    day, offers = await hold_and_offer(live, await in_force(live, day))
    assert day.late() and day.without() and any(slot.phase == "premium" for slot in day.served())
    await headlines(tab, replace(day, slots=drawn.slots), proposed=True)
    await tab.click(tab.page.get_by_text("In force", exact=True).last)

    await overview(tab, day, drawn)
    await flights_and_carriers(tab, day, drawn)
    await open_offers(tab, day, offers)
    await practice(tab, live, day)
    await loads(tab, day)

    await tab.press("Compress…")
    day = await previewed(tab, live, day, day, "Compress")
    day = await mistyped_plan(tab, live, day)
    await tab.press("Redraw…")
    await tab.field("Method").select_option("ctop")
    await tab.sees("trial draw by ctop")
    await previewed(tab, live, day, day, "Redraw")
    await tab.go("Rejected lists")
    await live.produce(letter := b"not a flight list")
    await tab.reads("Rejected lists", live.fca, "is not JSON,", str(len(letter)))


async def publish(live, day, now):
    def listed(f):
        known = {"earliest_entry": at(f.expected), "cancelled": f.cancelled, "exempt": f.exempt, "fca": f.fca}
        return flight(f.name, f.entry, departure=at(f.entry - TO_FCA), origin="LGA", destination="ORD", **known)

    await live.produce(live.listing(list(map(listed, day.flights.values())), now))


async def open_program(live, day):
    """A alone submits. It buys premium slots, and of several FCAs may take either."""
    several = None not in day.rates
    lines = GEOGRAPHY["fcas"] if several else {live.fca: GEOGRAPHY["fcas"]["NORTH"]}
    capacity = {"fcas": day.rates} if several else {"rates": day.rates[None]}
    await live.manager.open(
        live.fca, Plan(start=at(0), end=at(day.end), geography=GEOGRAPHY | {"fcas": lines}, **capacity)
    )

    def routes(f):
        north = RouteOption(route="north", relative_cost=1, fca="NORTH", entry=at(f.entry + DETOUR))
        return FlightRoutes(flight=f.name, options=[RouteOption(route="filed"), north])

    submitted = [routes(f) for f in day.flying("A") if f.fca == "MIDDLE"]
    await (await live.carrier("A")).submit(live.fca, Preferences(policy="priority", routes=submitted))


def placed_as(day, given):
    def plain(each):
        time = (each.slot - at(0)).total_seconds() / 60
        return Slot(time, each.fca, each.carrier, each.flight, each.phase, getattr(each, "held", False))

    return replace(day, slots=tuple(map(plain, given)))


async def in_force(live, day):
    # A request waits for the lists before it, and this one changes nothing.
    await live.manager.clear_deadline(live.fca)
    return placed_as(day, await live.manager.slots(live.fca))


async def hold_and_offer(live, day):
    """B cancels a flight and holds its slot. B and C each make an offer that nothing can meet."""
    offers = {}
    for code, post in (("B", True), ("C", False)):
        carrier, own = await live.carrier(code), day.served(code)
        *_, first, second = own
        if code == "B":
            await carrier.cancel(live.fca, own[-3].flight, hold_slot=True)
            day = day.with_news(**{own[-3].flight: {"cancelled": True}})
        offers[code] = first, second, post
        limits = {"until": at(first.time + 1), "not_before": at(second.time - 2), "by": at(second.time - 1)}
        await carrier.offer(live.fca, later=first.flight, earlier=second.flight, post=post, **limits)
    return await in_force(live, day), offers


async def shows(read, expected):
    async def matches():
        return await read() == expected

    with suppress(TimeoutError):
        await eventually(matches, 20)
    assert await read() == expected


async def table(tab, name, expected, columns=slice(None)):
    """The rows in any order."""

    async def read():
        return sorted(row[columns] for row in await tab.rows(name).evaluate_all(CELLS))

    await shows(read, sorted(list(map(str, row)) for row in expected))


async def facts(locator, expected):
    async def read():
        return {name: " ".join(text.split()) for name, text in await locator.evaluate_all(CELLS)}

    await shows(read, {name: str(text) for name, text in expected.items()})


def count(number, noun):
    return f"{number} {noun}" + "s" * (number != 1)


async def before_any_program(tab, day):
    flying = [f for f in day.flights.values() if not f.cancelled]
    await expect(tab.page.locator(".headlines")).to_contain_text(f"Demand{len(flying)} + 1 cancelled")
    await expect(tab.page.locator(".readings")).to_contain_text("Flight list 2025-07-18 16:00Z")
    if None in day.rates:
        await tab.sees(f"peak of {max(day.by_quarter(f.expected for f in flying))} in 15 min")


async def headlines(tab, day, proposed=False):
    capacity, demand = sum(len(day.grid(fca)) for fca in day.rates), len(day.demand())
    expected = {
        "Demand": f"{demand} + {len(day.covered()) - len(day.flying())} cancelled",
        "Capacity": f"{capacity} {whole(100 * capacity / demand)}% of demand",
        **dict.fromkeys(
            ["Would get a slot" if proposed else "With a slot", "Late for slot", "Mean delay", "Premium slots"], NONE
        ),
        "Submitted": "1 of 3 carriers",
    }
    if day.slots:
        served, late, without, mean, longest = day.measures()
        expected |= {
            "Would get a slot" if proposed else "With a slot": f"{served} {without} without",
            "Late for slot": f"{late} flight{'s' * (late != 1)}",
            "Mean delay": f"{mean} min · most {longest}",
            "Premium slots": f"{sum(slot.phase == 'premium' for slot in day.received())} at 2 each",
        }
    await facts(tab.page.locator(".headlines > div"), expected)


def lane(slots, late=()):
    premium = sum(slot.phase == "premium" and bool(slot.flight) for slot in slots)
    return f"{count(len(slots), 'slot')}, {premium} premium" + f", {len(late)} late" * bool(late)


def accounts(day, drawn):
    """The standard price, and each carrier's share, value and balance. The draw set the prices and the shares."""
    if not drawn:
        return None, {code: [f"{share:.1f}", NONE, NONE] for code, share in day.shares().items()}
    shares, sold = drawn.shares(), sum(slot.phase == "premium" for slot in drawn.slots)
    price = (round(shares.total()) - 2 * sold) / (round(shares.total()) - sold)
    values = {code: sum({"premium": 2, "exempt": 0}.get(s.phase, price) for s in day.received(code)) for code in shares}
    return price, {c: [f"{shares[c]:.1f}", f"{values[c]:.1f}", signed(values[c] - shares[c], 1)] for c in shares}


async def overview(tab, day, drawn=None):
    await headlines(tab, day)
    gone, come = (len({*a} - {*b}) for a, b in ((day.flying(), day.demand()), (day.demand(), day.flying())))
    await tab.sees(f"Known delays take {count(gone, 'flight')} past the end of the window, and bring {come} into it")
    price, worth = accounts(day, drawn)
    owned = {code: [slot for slot in day.slots if slot.carrier == code] for code in (*CARRIERS, None)}
    rows = [[c, "Submitted" if c == "A" else "Not yet", lane(owned[c], day.late(c)), "", *worth[c]] for c in CARRIERS]
    await table(tab, "Slot timeline", rows + [["Free", "", lane(owned[None]), *[""] * 4]] * bool(owned[None]))
    if drawn:
        await tab.sees(f"A standard slot counts {price:.2f} toward a share")
        await after_charts(tab, day, "After allocation")
    if drawn and None not in day.rates:
        at_fca = [
            [[s for s in slots if s.fca == fca] for slots in (day.slots, day.served(), day.late())] for fca in day.rates
        ]
        rows = [
            [fca, lane(slots, late), len(served), len(late)]
            for fca, (slots, served, late) in zip(day.rates, at_fca, strict=True)
        ]
        await table(tab, "Slots by FCA", rows)
        await tab.click(tab.page.get_by_text("As filed", exact=True))
    for fca in day.rates:
        demand, capacity = day.by_quarter(f.expected for f in day.demand(fca)), day.by_quarter(day.grid(fca))
        within = list(map(min, demand, capacity))
        over = [wanted - met for wanted, met in zip(demand, within, strict=True)]
        await chart(tab, fca or "Before allocation", {"Within capacity": within, "Over capacity": over}, capacity)


async def after_charts(tab, day, title):
    for fca in day.rates:
        times = {"Not in the program": [f.expected for f in day.demand(fca) if f not in day.covered()]}
        for slot in (slot for slot in day.served() if slot.fca == fca):
            times.setdefault(slot.phase.title() if slot.phase in ("exempt", "premium") else "Standard", []).append(
                slot.time
            )
        bars = {label: day.by_quarter(each) for label, each in times.items() if each}
        await chart(tab, fca or title, bars, day.by_quarter(day.grid(fca)))


async def chart(tab, title, bars, capacity):
    spare = [room - sum(loads) for room, *loads in zip(capacity, *bars.values(), strict=True)]
    over, room = sum(each < 0 for each in spare), sum(each for each in spare if each > 0)
    note = (
        f"{count(over, 'period')} over capacity · room for {room} in others"
        if over
        else f"within capacity · room for {room}"
    )

    async def read():
        return {label.split(",")[0]: values for label, values in (await tab.chart(f"{title}: ")).items()}

    await shows(read, bars | {"Capacity": [*capacity, capacity[-1]]})
    await expect(tab.region(title).locator("header p")).to_have_text(note)


async def flights_and_carriers(tab, day, drawn):
    def outcome(f):
        if f.name not in day.places:
            return [NONE] * 3
        return [
            clock(day.places[f.name].time, True),
            whole(day.wait(f.name)),
            clock(f.entry - TO_FCA + day.wait(f.name)),
        ]

    await tab.go("Flights")
    await tab.sees(f"{len(day.covered())} flights · times in UTC")
    await table(
        tab,
        "Flights",
        [[f.name, f.name[0], "LGA\N{EN DASH}ORD", clock(f.entry), *outcome(f)] for f in day.covered()],
        slice(7),
    )

    def account(code):
        flying, received = len(day.flying(code)), day.received(code)
        lots = [flying, len(day.covered(code)) - flying, len(day.late(code)), len(day.without(code))]
        premium = sum(slot.phase == "premium" for slot in received)
        return [*lots, whole(day.mean_wait(code)), len(received), premium, *accounts(day, drawn)[1][code]]

    await tab.go("Carriers")
    await table(tab, "Carriers", map(account, CARRIERS), slice(2, -1))


async def open_offers(tab, day, offers):
    def terms(code, down, up, posted):
        later, earlier = ([slot.flight, clock(slot.time, True), *filter(None, [slot.fca])] for slot in (down, up))
        limits = [clock(time, True) for time in (down.time + 1, up.time - 2, up.time - 1)]
        return [code, "Yes" if posted else "No", *later, limits[0], *earlier, *limits[1:]]

    await tab.go("Offers")
    await table(tab, "Offers", [terms(code, *offer) for code, offer in offers.items()])
    await check(tab, "2 open offers, 1 posted")


async def side_by_side(tab, name, *days):
    names = ["With a slot", "Late for slot", "Without a slot", "Mean delay, min", "Longest delay, min"]
    await table(tab, name, zip(names, *(day.measures() for day in days), strict=True))


async def practice(tab, live, day):
    compared, name = await live.manager.comparison(live.fca), "RBS" if None in day.rates else "CTOP"
    ours, theirs = (placed_as(day, side.assignments) for side in (compared.in_force, compared.practice))
    frozen = [
        slot for slot in day.served() if day.flights[slot.flight].entry + day.wait(slot.flight) <= NOW + 45 + TO_FCA
    ]
    for side in (ours, theirs):
        assert frozen and set(frozen) <= set(side.slots) and not side.late()
        used = {(slot.time, slot.fca) for slot in side.slots}
        # A's flights turn down long delays.
        waiting = [f for f in side.without() if f.name[0] != "A"]
        assert all((time, f.fca) in used for f in waiting for time in day.grid(f.fca) if time >= f.expected)

    await tab.go("FAA practice")
    await side_by_side(tab, "Side by side", day, ours, theirs)
    (served, _, _, mean, _), (rival, _, _, rival_mean, _) = ours.measures(), theirs.measures()
    expected = {
        "Late for slot, now": f"{len(day.late())} of {len(day.places)} flights in slots",
        "With a slot, compressed": f"{served} in force · {rival} by {name}",
        "Mean delay, compressed": f"{mean} in force · {rival_mean} by {name}",
    }
    await facts(tab.page.locator(".headlines > div"), expected)

    def row(code):
        rival, own = (len(side.served(code)) for side in (theirs, ours))
        waits = (whole(side.mean_wait(code)) for side in (theirs, ours))
        return [code, lane(theirs.served(code)), rival, own, signed(own - rival), *waits]

    await table(tab, f"Slot timeline by {name}", map(row, CARRIERS))


async def loads(tab, day, after=None):
    """With a preview, the plan is already that of `after`."""
    await tab.go("Map")
    plan = after or day
    for hour, (start, end) in (("1", (60, 120)), ("", (-999, 999))):
        await tab.field("Period").select_option(hour)
        rows = []
        for fca, rates in plan.rates.items():
            in_slots = (day.served(), day.late(), *([after.served()] if after else []))
            times = [plan.grid(fca), [f.expected for f in plan.demand(fca)]]
            times += [[slot.time for slot in slots if slot.fca == fca] for slots in in_slots]
            slots, *figures = (sum(start <= time < end for time in each) for each in times)
            rows.append([rates[1] if hour else "/".join(map(str, rates)), slots, *figures])
            words = (
                f"{figures[3]} of {count(slots, 'slot')} to use"
                if after
                else f"{figures[1]} of {count(slots, 'slot')} in use"
            )
            await expect(tab.page.get_by_role("img", name="Map of")).to_contain_text(words)
        await table(tab, "Load", rows, slice(1, None))
        when = {f.name: f.expected for f in day.flying()} | {slot.flight: slot.time for slot in day.served()}
        flights = count(sum(start <= time < end for time in when.values()), "flight")
        await expect(tab.region("Routes").locator("header p")).to_have_text(flights)


async def effects(scope, fates, among):
    await facts(
        scope.locator(".preview .facts > div"), {f: n for f, n in fates.items() if n or f != "Leave the program"}
    )
    await expect(scope).to_contain_text(f"{sum(fates.values())} of {among} flights would change")


async def first_draw(tab, live, day):
    """`ctop` leaves nothing to chance, so its proposal is what its preview should be."""
    after = placed_as(day, (await live.manager.propose(live.fca, method="ctop")).assignments)
    await expect(tab.field("Method")).to_have_value("ctop")
    await live.manager.allocate_at(live.fca, at(10**7), method="ctop")
    await tab.press("Allocate…")
    as_filed = [(slot, day.flights[name]) for name, slot in after.places.items()]
    fates = {
        "Wait for a slot": sum(slot.fca == f.fca and slot.time > f.expected for slot, f in as_filed),
        "Change route": sum(slot.fca != f.fca for slot, f in as_filed),
        "Get no slot": len(after.without()),
    }
    await effects(tab.dialog, fates, len(day.flying()))
    await side_by_side(tab, "Before and after", after)
    await check(tab, "2 of 3 have not submitted")
    await tab.confirm("Back")


async def previewed(tab, live, day, terms, verb):
    """The open dialog says what confirming it then does, and so does the history afterwards."""
    await expect(tab.dialog.locator(".preview")).to_have_attribute("aria-busy", "false")
    said = dict(await tab.dialog.locator(".preview .facts > div").evaluate_all(CELLS))
    sides, text = await tab.rows("Before and after").evaluate_all(CELLS), await tab.dialog.text_content()
    assert await in_force(live, day) == day
    await tab.confirm(verb)
    after, revision = await in_force(live, terms), (await live.manager.status(live.fca)).revision
    await tab.sees(f"as revision {revision}: {len(after.served())} flights with a slot, {len(after.without())} without")

    fates = day.fates(after)
    assert said == {fate: str(number) for fate, number in fates.items() if number or fate != "Leave the program"}
    assert f"{sum(fates.values())} of {len(after.flying()) + fates['Leave the program']} flights would change" in text
    assert [row[1:] for row in sides] == list(map(list, zip(day.measures(), after.measures(), strict=True)))
    assert any(fates.values())
    await history(tab, revision, day, after)
    return after


async def history(tab, revision, before, after):
    def change(name):
        was, now = (day.places[name].time if name in day.places else None for day in (before, after))
        return [name, clock(was, True), clock(now, True), NONE if None in (was, now) else signed(now - was)]

    def lot(day, name):
        slot = day.places.get(name)
        return any(f.name == name for f in day.covered()), slot and (slot.time, slot.fca)

    async def read():
        # The columns of routes lie between.
        figures = "rows => rows.map(row => [...row.querySelectorAll('.name, .figure')].map(cell => cell.textContent))"
        return await tab.rows("Changes").evaluate_all(figures)

    changed = sorted(name for name in before.flights if lot(before, name) != lot(after, name))
    await tab.go("History")
    await expect(tab.rows("Revisions").first).to_have_text(re.compile(rf"^{revision}\D+{clock(NOW)}{len(changed)}$"))
    await shows(read, list(map(change, changed)))
    await expect(tab.page.locator(".readings")).to_contain_text(f"Revision {revision}")


async def mistyped_plan(tab, live, day):
    """A rate of 1 in the second hour, and an end that leaves the last flights out."""
    fca = list(day.rates)[-1]
    (first, second), label = day.rates[fca], fca or "Rates an hour"
    terms = replace(day, rates=day.rates | {fca: [first, 1]}, end=90)
    await tab.fill({label: f"{first}/1", "End (UTC)": "19:30"})
    await tab.sees(f"from {first}/{second} to {first}/1")
    await tab.sees("End: from 2025-07-18 20:00 to 2025-07-18 19:30")
    await tab.press("Apply")
    await tab.sees("New terms wait")
    plan = (await live.manager.status(live.fca)).plan
    after = placed_as(terms, (await live.manager.preview(live.fca, plan)).allocation.assignments)
    fates = day.fates(after)
    await effects(tab.region("Program"), fates, len(after.flying()) + fates["Leave the program"])
    await loads(tab, day, after)
    await tab.go("Overview")
    await after_charts(tab, after, "As previewed")
    await tab.press("Revise…")
    return await previewed(tab, live, day, terms, "Revise")
