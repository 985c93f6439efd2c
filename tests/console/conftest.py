import pytest
from playwright.async_api import async_playwright, expect

from tests.console.tabs import SECONDS, Tabs

expect.set_options(timeout=1000 * SECONDS)


@pytest.fixture
async def tabs(chromium, live):
    """One browser window. A script's error, a breach of the page's policy or a request elsewhere fails the test."""
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        # Far from UTC, and not by whole hours, so that a local time cannot pass for one.
        window = await browser.new_context(viewport={"width": 1440, "height": 900}, timezone_id="Asia/Kathmandu")
        window.set_default_timeout(1000 * SECONDS)
        opened = Tabs(window, live)
        yield opened
        await browser.close()
    assert opened.faults == []
