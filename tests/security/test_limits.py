import asyncio
import gzip
import time
from contextlib import AsyncExitStack, closing

import pytest

from fairslot.stack.stack import COLLECTOR, service
from fairslot.stack.supervisor import Supervisor, free_port
from fairslot_preference_collector.admission import MAX_VALUES, TRUSTED_SECONDS
from fairslot_preference_collector.routes.carrier import WHAT_IFS
from fairslot_preference_collector.routes.events import MOST_STREAMS
from fairslot_schemas import Preferences
from fairslot_schemas.base import MAX_FLIGHTS
from fairslot_schemas.views import Odds
from tests.live import eventually
from tests.scenarios import fleet, flight


@pytest.fixture
def strict_api(fairslot_stack, tmp_path):
    """One more collector, whose limit even a slow machine can reach."""
    port, settings = free_port(), fairslot_stack.settings.model_copy(update={"requests_per_second": 2})
    with closing(Supervisor(tmp_path, print)) as supervisor:
        supervisor.start(service(COLLECTOR, settings, port))
        supervisor.wait_until_ready([COLLECTOR])
        yield f"http://127.0.0.1:{port}"


async def test_a_caller_over_the_rate_gets_429_for_a_moment_and_nobody_else_does(live, strict_api):
    hasty, other = await live.http("A"), await live.http("B")
    answers = await asyncio.gather(*(hasty.get(f"{strict_api}/v1/me") for _ in range(20)))
    assert {each.status_code for each in answers} == {200, 429}
    refused = next(each for each in answers if each.status_code == 429)
    assert "2 per 1 second" in refused.json()["detail"] and refused.headers["Retry-After"] == "1"
    assert (await other.get(f"{strict_api}/v1/me")).is_success

    async def admitted():
        return (await hasty.get(f"{strict_api}/v1/me")).is_success

    await eventually(admitted)


async def test_too_many_what_ifs_get_429_which_says_how_long_to_wait(live):
    await live.open([flight("A1")])
    http, began = await live.http(f"W{live.fca}"), time.monotonic()
    draft = {"ranking": [{"flight": "none such"}]}  # It counts, and costs no draws.
    answers = [await http.post(f"{live.path}/what-if", json=draft) for _ in range(WHAT_IFS.amount + 1)]
    assert [each.status_code for each in answers] == [422] * WHAT_IFS.amount + [429]
    assert 60 - (time.monotonic() - began) <= int(answers[-1].headers["Retry-After"]) <= 60
    assert (await http.get(live.path)).is_success


async def test_a_carriers_many_what_ifs_hold_up_neither_another_carrier_nor_its_own_moves(live):
    await live.open(fleet("H", 100) + fleet("B", 100), [100])
    heavy, other = await live.carrier("H"), await live.carrier("B")
    what_ifs = [asyncio.create_task(heavy.what_if(live.fca, Preferences())) for _ in range(30)]
    await asyncio.wait(what_ifs, return_when=asyncio.FIRST_COMPLETED)
    await asyncio.gather(other.submit(live.fca, Preferences()), heavy.submit(live.fca, Preferences()))
    await other.what_if(live.fca, Preferences())
    await live.manager.revoke_tokens("H")  # Which also ends those that are waiting.
    answered = [isinstance(each, Odds) for each in await asyncio.gather(*what_ifs, return_exceptions=True)]
    assert 1 <= sum(answered) < 15


async def test_a_body_that_is_held_back_does_not_outlast_its_tokens_revocation(live):
    await live.open([flight("A1")])
    http, asked_at = await live.http(code := f"S{live.fca}"), time.monotonic()

    async def body():
        yield b"{"
        await eventually(lambda: time.monotonic() > asked_at + 2 * TRUSTED_SECONDS)
        await live.manager.revoke_tokens(code)
        yield b"}"

    assert (await http.put(f"{live.path}/preferences/{code}", content=body())).status_code == 401


async def test_a_draft_is_read_no_further_than_the_longest_ranking_however_it_is_packed(live):
    await live.open([flight("A1")])
    answer = await (await live.http("A")).post(
        f"{live.path}/drafts", content=gzip.compress(b"flight\n" + b"A1\n" * 10**7)
    )
    assert (answer.status_code, "50,001 rows" in answer.json()["detail"]) == (422, True)


async def test_a_stream_too_many_gets_429_until_another_is_closed(live):
    http = await live.http(f"S{live.fca}")

    async def status():
        async with http.stream("GET", "/v1/events") as answer:
            return answer.status_code

    async with AsyncExitStack() as streams:
        burst = (streams.enter_async_context(http.stream("GET", "/v1/events")) for _ in range(MOST_STREAMS + 1))
        assert sorted(each.status_code for each in await asyncio.gather(*burst)) == [200] * MOST_STREAMS + [429]

    async def admitted():
        return await status() == 200

    await eventually(admitted)


async def test_a_list_over_the_limit_gets_413_which_names_it_whatever_else_is_wrong(live):
    body = {"ranking": [{}] * 5, "costs": [{"flight": "A1", "max_delay": 1}] * (MAX_FLIGHTS + 1)}
    answer = await (await live.http("A")).put(f"{live.path}/preferences/A", json=body)
    assert answer.status_code == 413 and answer.json()["detail"].startswith("costs")


async def test_a_body_of_countless_tiny_values_gets_413_and_the_largest_flight_list_does_not(live):
    answer = await (await live.http("A")).put(f"{live.path}/preferences/A", json={"ranking": [1] * MAX_VALUES})
    assert answer.status_code == 413 and "400,000 values" in answer.json()["detail"]

    whole = flight("A1").model_dump(mode="json")
    largest = {"fca": live.fca, "flights": [whole] * MAX_FLIGHTS, "dropped": ["A2"] * MAX_FLIGHTS}
    answer = await (await live.http()).post("/v1/flight-lists", json=largest)
    assert answer.json()["detail"] == "issued_at is missing"
