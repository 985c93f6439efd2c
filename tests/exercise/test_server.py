"""The exercise's server over plain HTTP on a second loopback address, in front of the stack that tests share."""

import asyncio
from contextlib import aclosing

import httpx
import pytest

from fairslot.client import Carrier
from fairslot.exercise.access import carrier_token, manager_token
from fairslot.exercise.address import Address
from fairslot.exercise.control import Control
from fairslot.exercise.folder import Folder, Progress
from fairslot.exercise.server import serving
from fairslot.replay.endpoints import Endpoints
from fairslot.replay.live import Clients
from fairslot_schemas import Preferences
from tests.exercise.days import SCENARIO, small_day
from tests.scenarios import at, fleet

ORDERS = (("PUT", "clock", {"speed": 2}), ("POST", "skips", {"to": "2025-07-18T16:00:00Z"}), ("POST", "end", {}))


@pytest.fixture
async def front(live, tmp_path):
    setup = small_day(tmp_path, scenario=SCENARIO.model_copy(update={"fca": live.fca}))
    control = Control(Folder(tmp_path), setup, Progress(listed=at(-150), time=at(-150), speed=1))
    with Address(host="127.0.0.2", port=0).listen() as listener, serving(control, live.stack.api, listener):
        url = f"http://127.0.0.2:{listener.getsockname()[1]}"
        async with httpx.AsyncClient(base_url=url, timeout=45, trust_env=False) as client:
            yield client


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


async def test_only_the_console_and_the_api_are_passed_on(front, live):
    assert "default-src 'none'" in (await front.get("/", follow_redirects=True)).headers["content-security-policy"]
    assert (await front.get("/v1/programs")).status_code == 401
    for path in (b"/metrics", b"/readyz", b"/v1/../metrics", b"/v1/%2e%2e/metrics", b"/console/../metrics"):
        answer = await front.get("/", headers=bearer(live.stack.manager_token), extensions={"target": path})
        assert answer.status_code == 404, path


async def test_an_event_stream_comes_through_as_it_is_written(front, live):
    await live.open(fleet("A", 2))
    async with Carrier(str(front.base_url), await live.manager.issue_token("A")) as carrier:
        await carrier.submit(live.fca, Preferences())
        await live.manager.allocate(live.fca)
        async with asyncio.timeout(45), aclosing(carrier.events(live.fca)) as events:
            assert (await anext(events)).reason == "allocation"


async def test_each_token_gets_only_what_is_its_own(front, live):
    await live.open(SCENARIO.flights)
    manager, b = bearer(live.stack.manager_token), bearer(await live.manager.issue_token("B"))
    assert Preferences(**(await front.get("/v1/exercise/costs", headers=b)).json()) == SCENARIO.preferences["B"]
    assert (await front.get("/v1/exercise/costs", headers=manager)).status_code == 403
    assert (await front.get("/v1/exercise/debrief", headers=manager)).status_code == 404
    for body, status in (('{"speed": 0}', 422), ('{"running": "no"}', 422), ("{", 422), (" " * 2_000, 413)):
        assert (await front.put("/v1/exercise/clock", content=body, headers=manager)).status_code == status
    for headers, status in (({}, 401), (b, 403), (manager, 200)):
        for method, path, body in ORDERS:
            answer = await front.request(method, f"/v1/exercise/{path}", json=body, headers=headers)
            assert answer.status_code == status, answer.text
    assert (await front.put("/v1/exercise/clock", json={"running": True}, headers=manager)).status_code == 409

    revoked = bearer(await live.manager.issue_token(f"{live.fca}-gone"))
    await live.manager.revoke_tokens(f"{live.fca}-gone")
    for path in ("", "/costs", "/debrief"):
        answer = await front.get(f"/v1/exercise{path}", headers=revoked)
        assert (answer.status_code, answer.json()["detail"]) == (401, "the token has been revoked")


def test_a_token_is_found_again_until_it_is_revoked(fairslot_stack):
    secret, code = fairslot_stack.settings.require("token_secret"), "a person"
    with Clients(Endpoints(fairslot_stack.api, fairslot_stack.manager_token)) as clients:
        first = carrier_token(clients, secret, code)
        assert carrier_token(clients, secret, code) == first
        clients.wait(clients.manager.revoke_tokens(code))
        replacement = clients.wait(clients.manager.issue_token(code))
        assert carrier_token(clients, secret, code) == replacement != first
        assert manager_token(clients, "void") == fairslot_stack.manager_token
