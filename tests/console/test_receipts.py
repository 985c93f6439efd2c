"""What a carrier's page keeps and shows so that nobody acts in its name unnoticed."""

from playwright.async_api import expect

from fairslot.audit.carrier import audit
from fairslot.audit.receipts import read
from tests.audit.newcomer import newcomer
from tests.scenarios import fleet


async def test_the_page_keeps_receipts_that_pass_an_audit_and_tells_of_another_token(tabs, live, tmp_path):
    code, flights = newcomer(6)
    await live.open(flights + fleet("B", 6))
    tab = await tabs.signed_in(code, view="preferences")
    await tab.press("Move C00 down")
    await tab.press("Submit")
    await tab.sees("This browser has 1 receipt,")
    await tab.page.reload()
    await tab.sees("This browser has 1 receipt,")

    await tab.page.evaluate("() => { Storage.prototype.setItem = () => { throw new Error('full') } }")
    await tab.click(tab.field("Priority"))
    await tab.click(tab.field("Cost of delay"))
    await tab.fill({"Cost curve, C00": "30:0 30:500", "Longest delay, C00": "45"})
    await tab.sees("This browser has no room for it")
    await tab.press("Submit")
    await tab.confirm("Erase and submit")
    await tab.sees("1 receipt will be lost")
    async with tab.page.expect_download() as started:
        await tab.press("Download receipts")
    await (await started.value).save_as(tmp_path / "receipts.jsonl")
    await expect(tab.region("Your tokens")).to_have_count(0)

    carrier = await live.carrier(code)
    await live.manager.allocate(live.fca)
    kept = read(live.fca, tmp_path)
    assert [cost.curve for each in kept for cost in each.preferences.costs] == [((30, 0), (30, 500))]
    found = await audit(carrier, live.fca, kept)
    assert (found.receipts, found.faults, found.remarks) == (2, (), ())

    await tab.sees("The manager has issued 1 other token for you")
    await tab.press("Noted")
    await expect(tab.region("Your tokens")).to_have_count(0)
    await tab.press("Forget…")
    await tab.confirm("Forget")
    await expect(tab.region("Your receipts")).to_have_count(0)
