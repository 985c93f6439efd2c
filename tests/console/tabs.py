"""The console as its users reach it: by roles, labels and words."""

import re
from urllib.parse import urlencode

from playwright.async_api import expect

from fairslot_schemas import Preferences, RankingEntry
from tests.scenarios import at, fleet

SECONDS = 45
MARKUP = "<img src=x onerror=alert(1)><b>&amp;"
FLIGHTS = fleet("A", 12) + fleet("B", 12)


async def allocated(live, flights=FLIGHTS):
    """A slot every five minutes. Whatever the seed, A buys 18:00, 18:05 and 18:50, and B gets the other nine."""
    await live.open(flights)
    first, second, third = (flight.id for flight in flights[:3])
    ranking = [RankingEntry(flight=first), RankingEntry(flight=second), RankingEntry(flight=third, first=at(50))]
    carrier = await live.carrier(flights[0].carrier)
    await carrier.submit(live.fca, Preferences(policy="priority", ranking=ranking))
    await live.manager.allocate(live.fca)
    return carrier


class Tabs:
    def __init__(self, window, live):
        self.window, self.live, self.faults = window, live, []
        window.on("weberror", lambda event: self.faults.append(event.error.stack))
        window.on("console", self._note_message)
        window.on("request", self._note_request)

    def _note_message(self, message):
        # The browser logs every refusal too, and those are the page's to show.
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def _note_request(self, request):
        if not request.url.startswith(f"{self.live.stack.api}/"):
            self.faults.append(f"asked for {request.url}")

    async def open(self, address):
        tab = Tab(await self.window.new_page())
        await tab.page.goto(address)
        return tab

    async def signed_in(self, carrier=None, **place):
        token = await self.live.manager.issue_token(carrier) if carrier else self.live.stack.manager_token
        return await self.open(
            f"{self.live.stack.api}/console/#{urlencode({'token': token, 'fca': self.live.fca} | place)}"
        )


class Tab:
    def __init__(self, page):
        self.page, self.loads = page, 0
        self.dialog = page.get_by_role("dialog")
        page.on("domcontentloaded", self._note_load)

    def _note_load(self, _):
        self.loads += 1

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def region(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def rows(self, table):
        return self.page.get_by_role("table", name=table, exact=True).locator("tbody").get_by_role("row")

    def row(self, table, cell):
        return self.rows(table).filter(has=self.page.get_by_text(cell, exact=True))

    async def click(self, target):
        # A tab at the back draws one frame a second, and a click waits for two.
        await self.page.bring_to_front()
        await target.click()

    async def go(self, view):
        link = self.page.get_by_role("navigation").get_by_role("link", name=view)
        await self.click(link)
        await expect(link).to_have_attribute("aria-current", "page")

    async def press(self, name):
        """An action that first shows what it would do is confirmed too."""
        is_previewed = name in ("Allocate", "Revise", "Compress")
        await self.click(self.button(f"{name}…" if is_previewed else name))
        if is_previewed:
            await self.confirm(name)

    async def fill(self, fields):
        for label, text in fields.items():
            await self.field(label).fill(text)

    async def confirm(self, verb):
        await self.click(self.dialog.get_by_role("button", name=verb, exact=True))
        await expect(self.dialog).to_have_count(0)

    async def act_on(self, flight, action):
        await self.click(self.row("Flights", flight))
        await self.press(action)

    async def upload(self, text):
        async with self.page.expect_file_chooser() as asked:
            await self.press("Upload CSV…")
        await (await asked.value).set_files({"name": "mine.csv", "mimeType": "text/csv", "buffer": text.encode()})

    async def sees(self, text):
        await expect(self.page.get_by_text(text).first).to_be_visible()

    async def reads(self, table, name, *cells):
        """Waits until the row with that name holds these texts, in this order."""
        pattern = re.compile(r"\s(.*\s)?".join(map(re.escape, cells)), re.S)
        await expect(self.row(table, name)).to_contain_text(pattern, use_inner_text=True)

    async def chart(self, title):
        """What Chart.js was given to draw, by label."""
        return await self.page.get_by_role("img", name=title).evaluate(
            """canvas => Object.fromEntries(
                Chart.getChart(canvas).data.datasets.map(({ label, data }) => [label, data.map(({ y }) => y)]))"""
        )
