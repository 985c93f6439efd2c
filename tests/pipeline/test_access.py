import re
from datetime import timedelta

import httpx
import pytest

from fairslot.client import Carrier, RefusedError
from fairslot.pipeline import tokens
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import to_log
from fairslot_schemas import Preferences
from fairslot_schemas.log import ACCESS, TokensRevoked
from tests.scenarios import at, fleet, flight


async def routes(live, tag=None):
    document = (await (await live.http()).get("/openapi.json")).json()
    return [
        (method, re.sub(r"\{\w+\}", "1", path.replace("{fca}", live.fca)))
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
        if path.startswith("/v1/") and tag in (None, *operation["tags"])
    ]


async def test_every_route_refuses_a_missing_forged_or_expired_token(live):
    secret = live.stack.settings.require("token_secret")
    forged, expired = (
        tokens.issue("x" * 32, tokens.MANAGER),
        tokens.issue(secret, tokens.MANAGER, timedelta(seconds=-1)),
    )
    async with httpx.AsyncClient(base_url=live.stack.api) as http:
        for headers in ({}, *({"Authorization": f"Bearer {each}"} for each in ("x", forged.token, expired.token))):
            answers = {
                (await http.request(*route, headers=headers, content="{")).status_code for route in await routes(live)
            }
            assert answers == {401}
        for path in ("/livez", "/readyz", "/metrics"):
            assert (await http.get(path)).status_code == 200


@pytest.mark.parametrize(("caller", "tag"), [("A", "manager"), (None, "carrier")])
async def test_neither_role_may_use_the_others_routes(live, caller, tag):
    await live.open([flight("A1")])
    http = await live.http(caller)
    assert {(await http.request(*route, json={})).status_code for route in await routes(live, tag)} == {403}


async def test_a_carrier_cannot_issue_tokens_or_touch_anothers_preferences(live):
    await live.open([flight("A1"), flight("B1")])
    await (await live.carrier("B")).submit(live.fca, Preferences(policy="priority"))
    http = await live.http("A")
    for method, path in [
        ("POST", "/v1/carriers/B/tokens"),
        ("DELETE", "/v1/carriers/B/tokens"),
        ("DELETE", "/v1/manager/tokens"),
    ]:
        assert (await http.request(method, path)).status_code == 403
    for method in ("GET", "PUT"):
        assert (await http.request(method, f"{live.path}/preferences/B", json={})).status_code == 403


async def test_nothing_that_a_carrier_is_sent_names_anothers_flights_or_submission(live):
    await live.open(fleet("A", 9) + fleet("B", 9))
    await (await live.carrier("B")).submit(live.fca, Preferences(policy="priority"))
    await live.manager.allocate(live.fca)
    await live.manager.propose(live.fca, redraw=True)
    http = await live.http("A")
    seen = [
        (await http.get(f"{live.path}/{view}"))
        for view in ("flights", "position", "allocations/latest", "proposals/latest")
    ]
    for text in [*(answer.raise_for_status().text for answer in seen), str(await live.told("A"))]:
        assert "A00" in text and not re.search(r"""["']B\d*["']""", text)
    assert (await http.get(live.path)).json()["submitted"] == []


async def test_revoking_voids_the_tokens_so_far_and_ends_their_streams(live):
    code = f"R{live.fca}"
    await live.open([flight("R1").model_copy(update={"carrier": code})])
    await live.manager.allocate(live.fca)
    old = await live.carrier(code)
    events = old.events(live.fca)
    await anext(events)
    await live.manager.revoke_tokens(code)
    for attempt in (old.whoami(), anext(events)):
        with pytest.raises(RefusedError, match="revoked"):
            await attempt
    async with Carrier(live.stack.api, await live.manager.issue_token(code)) as new:
        assert (await new.whoami()).carrier == code


async def test_every_token_that_the_manager_issues_is_on_the_log_and_shown_to_the_carrier(live):
    code = f"T{live.fca}"
    await live.manager.issue_token(code)
    await live.manager.revoke_tokens(code)
    carrier, http = await live.carrier(code), await live.http()
    again = [await http.post(f"/v1/carriers/{code}/tokens", headers={"Idempotency-Key": "once"}) for _ in range(2)]
    assert again[0].json() == again[1].json()
    me = await carrier.whoami()
    assert [(each.revoked, each.id == me.token) for each in me.tokens] == [(True, False), (False, True), (False, False)]
    assert me.tokens_issued == 3


async def test_a_revocation_that_arrives_late_does_not_undo_a_later_one(live):
    code = f"L{live.fca}"
    revoked = await live.carrier(code)
    await live.manager.revoke_tokens(code)
    broker = await Broker.connect(live.stack.settings)
    await broker.publish([to_log(TokensRevoked(id=code, fca=ACCESS, at=at(0), subject=tokens.subject_of(code)))])
    await broker.close()
    await live.manager.revoke_tokens(f"{code}2")  # Its answer shows that the one before it has been decided.
    with pytest.raises(RefusedError, match="revoked"):
        await revoked.whoami()
    assert ACCESS not in await live.manager.programs()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('{"ranking": [{"flight": "A9"}]}', "flight 'A9' is not in the list"),
        ('{"ranking": [{"flight": "B1"}]}', "flight 'B1' belongs to another carrier"),
        ('{"policy": "greedy"}', "policy: 'greedy' should be 'priority' or 'volume'"),
        ('{"rankings": []}', "rankings is not a known field"),
        ('{"costs": [{"flight": "A1", "max_delay": NaN}]}', "costs[0].max_delay"),
        ('{"ranking": [{"flight": "\\ud800"}]}', "ranking[0].flight"),
        ('{"policy": ', "not valid JSON"),
    ],
)
async def test_a_bad_submission_gets_422_with_the_cause(live, body, cause):
    await live.open([flight("A1"), flight("B1")])
    answer = await (await live.http("A")).put(f"{live.path}/preferences/A", content=body)
    assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text


async def test_a_body_over_the_limit_gets_413_whether_or_not_it_says_its_length(live):
    async def chunks():
        for _ in range(17):
            yield b" " * 2**20

    http = await live.http()
    for content in (b" " * 17 * 2**20, chunks()):
        assert (await http.put(live.path, content=content)).status_code == 413


async def test_a_mistyped_fca_is_not_found_and_does_not_come_into_being(live):
    http = await live.http()
    assert (await http.post(f"{live.path}/allocations")).status_code == 404
    assert (await http.get(f"{live.path}/shares")).status_code == 404
    assert live.fca not in await live.manager.programs()
