"""One whole exercise in Chromium, over TLS on a second loopback address, with a manager, two people and a trader."""

import asyncio
import json
import re
import subprocess
import sys
from contextlib import AsyncExitStack, asynccontextmanager
from types import SimpleNamespace

import psutil
import pytest
from playwright.async_api import async_playwright, expect

from fairslot.client import Carrier
from fairslot_schemas.requests import Earlier, Later, Offer
from tests.command_line import run, run_json
from tests.console.tabs import MARKUP, SECONDS, Tab, Tabs
from tests.console.test_accessibility import check
from tests.exercise.days import SCENARIO, files_in, rows_in
from tests.live import eventually
from tests.scenarios import at

expect.set_options(timeout=1000 * SECONDS)
CERTIFICATE = (
    "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem "
    "-subj /CN=exercise -addext subjectAltName=IP:127.0.0.2"
)
OPTIONS = (
    "day.json --people A,B --method rbs --from 15:50 --until 16:15 --speed 1 --script weather.json "
    "--host 127.0.0.2 --port 0 --tls-cert cert.pem --tls-key key.pem"
)


@pytest.fixture
def folder(tmp_path):
    weather = [{"at": "16:05", "message": f"MIDDLE has closed. {MARKUP}", "rates": {"MIDDLE": 0}}]
    (tmp_path / "weather.json").write_text(json.dumps({"weather": weather}))
    (tmp_path / "day.json").write_text(SCENARIO.model_dump_json(exclude_none=True))
    subprocess.run(CERTIFICATE.split(), cwd=tmp_path, check=True, capture_output=True)
    return tmp_path


@asynccontextmanager
async def hosting(folder, *options):
    command = (sys.executable, "-m", "fairslot", "exercise", "kept", "--json", *options)
    with (folder / "told.txt").open("a") as told:
        host = await asyncio.create_subprocess_exec(*command, cwd=folder, stdout=subprocess.PIPE, stderr=told)
    try:
        links = await host.stdout.readline()
        assert links, (folder / "told.txt").read_text()
        yield host, json.loads(links)
    finally:
        if host.returncode is None:
            host.terminate()
        await host.wait()


async def shows(tab, clock, stage):
    await tab.page.bring_to_front()
    await expect(tab.field("Exercise clock")).to_have_text(clock)
    await expect(tab.region("Exercise").get_by_text(stage, exact=True)).to_be_visible()


async def debrief_of(tab, path):
    async with tab.page.expect_download() as download:
        await tab.press("Download the debrief")
    await (await download.value).save_as(path)
    return path.read_text()


async def check_each_view(tab):
    for name in await tab.page.get_by_role("navigation").get_by_role("link").all_inner_texts():
        await tab.go(re.sub(r"\s*\d+$", "", name))
        await check(tab, "Ends at")


@pytest.mark.timeout(900)
async def test_a_manager_and_two_people_play_a_day_through_a_restart_to_its_debrief(chromium, folder, monkeypatch):
    async with AsyncExitStack() as exits:
        host, links = await exits.enter_async_context(hosting(folder, *OPTIONS.split()))
        family = [psutil.Process(host.pid), *psutil.Process(host.pid).children(recursive=True)]
        ports = {each.laddr for one in family for each in one.net_connections() if each.status == "LISTEN"}
        opened = [f"https://{ip}:{port}" for ip, port in ports if not ip.endswith("127.0.0.1")]
        assert opened == [links["url"]] and "127.0.0.2" in links["url"] and len(ports) > 6

        playwright = await exits.enter_async_context(async_playwright())
        browser = await playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        exits.push_async_callback(browser.close)
        size = {"width": 1440, "height": 900}
        window = await browser.new_context(viewport=size, timezone_id="Asia/Kathmandu", ignore_https_errors=True)
        window.set_default_timeout(1000 * SECONDS)
        tabs = Tabs(window, SimpleNamespace(stack=SimpleNamespace(api=links["url"])))
        everyone = manager, a, b = [await tabs.open(link) for link in (links["manager"], *links["people"].values())]

        # Before the draw. The trader has submitted, and nobody has for the people.
        await shows(manager, "15:50:00Z", "Paused")
        await manager.reads("Slot timeline", "C", "Submitted")
        await manager.reads("Slot timeline", "A", "Not yet")
        await check(manager, "Draw at 16:00Z")
        await expect(a.button("Run")).to_have_count(0)
        await expect(manager.field("Method")).to_have_value("rbs")
        await a.sees("The method rbs has no premium slots.")
        await a.go("Preferences")
        await a.sees("fresh draws by rbs")
        for person in (a, b):
            await person.go("Preferences")
            await person.press("Load my true costs")
            await person.press("Submit")
            await person.sees("Submitted: ")

        # The clock runs between lists, and stops at one time for everyone.
        await manager.press("Run")
        await shows(b, re.compile(r"15:5[0-4]:(?!00)"), "Running at 1×")  # noqa: RUF001
        await manager.press("Pause")
        await shows(manager, re.compile("15:5"), "Paused")
        await shows(a, await manager.field("Exercise clock").inner_text(), "Paused")
        await manager.press("Skip to the draw")
        await shows(b, "16:00:00Z", "Paused")
        await expect(b.region("Your cost so far")).to_contain_text(f"{20 * 10 + 3 * 10} by your true costs")

        # One person posts a trade, and the other accepts it.
        await a.go("Flights")
        await a.act_on("A1", "Offer a trade…")
        await a.field("If this one moves earlier").select_option("A2")
        await a.fill({"As late as (UTC)": "18:30", "To this or better (UTC)": "18:15"})
        await a.sees(f"Saves at least {10 * (19 - 14) - 1 * 30} by your true costs")
        await a.click(a.field("Post it on the market"))
        await a.confirm("Offer")
        await b.go("Market")
        await b.reads("Market", "B1", f"Saves {20 * 10 - 3 * 10}")
        await b.press("Accept")
        await expect(b.region("Your cost so far")).to_contain_text(f"{3 * 20} by your true costs")

        # A crash. The same links work again, with no options and no files.
        host.kill()
        await host.wait()
        await shows(a, "16:00:00Z", "No contact")
        for name in ("day.json", "weather.json"):
            (folder / name).unlink()
        host, again = await exits.enter_async_context(hosting(folder))
        assert again == links
        await shows(a, "16:00:00Z", "Paused")
        assert "is running already" in run("exercise", folder / "kept").stderr

        # The trader answers an offer while the clock is paused.
        monkeypatch.setenv("SSL_CERT_FILE", str(folder / "cert.pem"))
        async with Carrier(links["url"], links["people"]["A"].partition("#token=")[2]) as client:
            assert (await client.whoami()).tokens_issued == 1
            offer = Offer(later=Later(flight="A3", latest=at(10)), earlier=Earlier(flight="A4"), post=True)
            await client.send("GAPS", offer)
        await a.reads("Flights", "A4", "18:30:00")

        # The script closes a gap, and the day runs to its end.
        await manager.press("Step 5 minutes")
        for tab in everyone:
            await shows(tab, "16:05:00Z", "Paused")
            await tab.sees(f"MIDDLE has closed. {MARKUP}")
        await expect(manager.page.get_by_role("textbox", name="MIDDLE")).to_have_value("0")
        await check_each_view(manager)
        await check_each_view(a)
        await manager.field("Speed").select_option("60")
        await manager.press("Run")
        await shows(b, "16:15:00Z", "Ended")
        own, whole = await debrief_of(b, folder / "b.html"), await debrief_of(manager, folder / "all.html")
        await manager.go("History")
        await check(manager, "Trade")
        assert tabs.faults == [] and [tab.loads for tab in everyone] == [1, 1, 1]
        await window.close()

        debrief, asked = Tab(await browser.new_page()), []
        debrief.page.on("request", lambda request: asked.append(request.url))
        await debrief.page.goto((folder / "all.html").as_uri())
        await check(debrief, f"MIDDLE has closed. {MARKUP}")
        await debrief.reads("Costs", "B", "person", "60", "230", "+170", "230", "+170")
        async with debrief.page.expect_download() as download:
            await debrief.page.get_by_role("link", name="history.jsonl.gz").click()
        await (await download.value).save_as(folder / "history.jsonl.gz")
        assert [url for url in asked if not url.startswith("data:")] == [debrief.page.url]

    assert host.returncode == 0 and "Traceback" not in (folder / "told.txt").read_text()
    await eventually(lambda: not any(each.is_running() and each.status() != "zombie" for each in family))
    assert run_json("verify", folder / "history.jsonl.gz")["verified"]
    assert whole == (folder / "kept/debrief.html").read_text() and "history.jsonl.gz" not in files_in(own)
    assert {row["status"] for row in rows_in(whole, "flights.csv") if row["flight"] in ("A3", "C1")} == {"unassigned"}
    done = [(row["carrier"], row["action"]) for row in rows_in(whole, "actions.csv")]
    assert ("C", "offer-accepted") in done
    assert [each for each in done if each[0] in ("A", "B")] == [
        ("A", "preferences-submitted"),
        ("B", "preferences-submitted"),
        ("A", "trade-offered"),
        ("B", "offer-accepted"),
        ("A", "trade-offered"),
    ]
