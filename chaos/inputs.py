"""Faults that come from users: inputs at and just past each limit, and odd records.

What is at a limit must be carried out, what is past it must be refused or make a dead letter, and the other programs
must go on. Each runs on an FCA of its own, with a program open on it, whose inputs are audited like any others.
"""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

import httpx
from pydantic_core import to_json

from chaos.experiment import Experiment
from chaos.odd_records import CODECS, send_raw
from chaos.player import MINUTE, START, Player
from chaos.sites import Replicated
from chaos.waiting import BrokenPromiseError
from fairslot.negotiation.limits import ENTRY_BYTES, RESERVE_BYTES
from fairslot.negotiation.trades import MOST_OPEN_OFFERS
from fairslot.pipeline.aiokafka_fixes import MAX_BATCH_BYTES
from fairslot.pipeline.messages import MAX_INPUT_BYTES, MAX_VALUES
from fairslot_preference_collector.routes.audit import TRANSCRIPTS
from fairslot_preference_collector.routes.carrier import WHAT_IFS
from fairslot_preference_collector.routes.events import MOST_STREAMS
from fairslot_schemas import Flight, topics
from fairslot_schemas.base import MAX_CARRIERS, MAX_FLIGHTS, MAX_RECORD_BYTES

PLAN = {"start": START, "end": START + 60 * MINUTE, "rates": [12]}
Input = Callable[[Player, Replicated], Awaitable[None]]


def _expect(status: int, response: httpx.Response) -> None:
    if response.status_code != status:
        request = f"{response.request.method} {response.request.url.path}"
        raise BrokenPromiseError(f"{request} was answered {response.status_code}, not {status}: {response.text:.300}")


def _fleet(carrier: str, count: int, first: int = 0) -> list[Flight]:
    return [Flight(id=f"{carrier}{number:05}", carrier=carrier, entry=START) for number in range(first, first + count)]


def _listing(player: Player, flights: list[Flight], kind: str = "full", minutes: int = 1) -> bytes:
    listed = {"fca": player.fca, "issued_at": player.clock + minutes * MINUTE, "kind": kind, "flights": flights}
    return to_json(listed, exclude_none=True)


async def _submit(player: Player, status: int, carrier: str, **preferences: object) -> None:
    _expect(status, await player.ask("preferences", "PUT", f"/preferences/{carrier}", preferences, carrier))


async def _allocate(player: Player) -> dict[str, Any]:
    _expect(200, answer := await player.ask("allocation", "POST", "/allocations"))
    return dict(answer.json())


async def _pass_over(player: Player, listed: bytes) -> None:
    await player.produce(listed)
    player.ledger.passed_over += 1


# Limits on one request.


async def names(player: Player, _: Replicated) -> None:
    longest = Flight(id="航" * 100, carrier="A", entry=START)
    await player.list("delta", [longest])
    await _submit(player, 200, "A", ranking=[{"flight": longest.id}])
    await _submit(player, 422, "A", ranking=[{"flight": f"{longest.id}x"}])
    await player.produce_unusable(_listing(player, [longest.model_copy(update={"id": f"{longest.id}x"})]))
    await _allocate(player)


async def route_options(player: Player, _: Replicated) -> None:
    for status, count, length in ((200, 20, 500), (413, 21, 500), (422, 20, 501)):
        await _submit(player, status, "A", routes=[{"flight": "A00000", "options": [{"route": "x" * length}] * count}])
    await _allocate(player)


async def open_offers(player: Player, _: Replicated) -> None:
    await player.list("delta", _fleet("A", count := 2 * MOST_OPEN_OFFERS + 2))
    _expect(200, await player.ask("plan", "PUT", "", PLAN | {"rates": [count]}))
    own = [each["flight"] for each in (await _allocate(player))["assignments"]]
    for number in range(MOST_OPEN_OFFERS + 1):
        # No other flight can use the second that each would give up, so none is cleared.
        later = {"flight": own[number], "latest": START + (number * 3600 // count + 1) * MINUTE / 60}
        offer = {"later": later, "earlier": {"flight": own[-1 - number]}}
        _expect(200 if number < MOST_OPEN_OFFERS else 409, await player.ask("offer", "POST", "/offers", offer, "A"))


async def rates_of_requests(player: Player, site: Replicated) -> None:
    """A carrier's own burst of each kind, at one collector. Each is answered, and some with 429."""
    token, path = await player.new_token(secrets.token_hex(4)), f"programs/{player.fca}"
    bursts = [("POST", "what-if", WHAT_IFS, 422), ("GET", "transcript", TRANSCRIPTS, 404)]
    async with player.api.probe(api := player.chance.choice(site.apis)) as probe:
        for method, route, rate, usual in bursts:
            body = {"json": {"ranking": [{"flight": "none"}]}} if method == "POST" else {}
            window_ends = time.monotonic() + rate.get_expiry()
            answers = [await probe.once(api, method, f"{path}/{route}", token, **body) for _ in range(rate.amount + 1)]
            # A burst that outlasts the limit's window was not over the limit.
            for number, answer in enumerate(answers if time.monotonic() < window_ends else answers[:-1]):
                _expect(usual if number < rate.amount else 429, answer)


async def event_streams(player: Player, site: Replicated) -> None:
    headers = {"Authorization": f"Bearer {await player.new_token(secrets.token_hex(4))}"}
    url = f"{player.chance.choice(site.apis)}/v1/events"
    async with httpx.AsyncClient(headers=headers, timeout=60, trust_env=False) as http, AsyncExitStack() as streams:
        burst = (streams.enter_async_context(http.stream("GET", url)) for _ in range(MOST_STREAMS + 1))
        statuses = sorted(each.status_code for each in await asyncio.gather(*burst))
    if statuses != [200] * MOST_STREAMS + [429]:
        raise BrokenPromiseError(f"{len(statuses)} event streams at once were answered {statuses}")


# Large inputs, and limits on a program as a whole.


async def bytes_and_values(player: Player, site: Replicated) -> None:
    token, path = await player.token("A"), f"programs/{player.fca}/what-if"
    bodies = [(200, b"{}".ljust(MAX_INPUT_BYTES)), (413, b"{}".ljust(MAX_INPUT_BYTES + 1))]
    bodies += [(status, b'{"x":[%s0]}' % (b"0," * (MAX_VALUES - less))) for status, less in ((422, 2), (413, 1))]
    async with player.api.probe(api := player.chance.choice(site.apis)) as probe:
        for status, body in bodies:
            _expect(status, await probe.once(api, "POST", path, token, content=body))
    await player.produce_unusable(_listing(player, []).ljust(MAX_INPUT_BYTES + 1))
    await player.produce_unusable(b'{"flights":[%s0]}' % (b"0," * MAX_VALUES))
    await player.produce(_listing(player, [*player.flights.values()]).ljust(MAX_INPUT_BYTES))
    player.clock += MINUTE
    player.note_list("full")


async def flights_and_slots(player: Player, _: Replicated) -> None:
    await player.list("full", flights := _fleet("A", MAX_FLIGHTS))
    one_more = _fleet("A", 1, MAX_FLIGHTS)
    await player.produce_unusable(_listing(player, flights + one_more))
    await _pass_over(player, _listing(player, one_more, "delta"))
    for status, rates in ((422, [3_601, 0]), (422, [*[3_600] * 6, 3_401]), (200, [*[3_600] * 6, 3_400])):
        _expect(status, await player.ask("plan", "PUT", "", PLAN | {"end": START + 420 * MINUTE, "rates": rates}))
    for status, named in ((413, flights + one_more), (200, flights)):
        await _submit(player, status, "A", costs=[{"flight": each.id, "max_delay": 600} for each in named])
    await _allocate(player)
    for status, named in ((413, flights + one_more), (200, flights)):
        moves = [{"flight": each.id, "slot_name": None} for each in named]
        _expect(status, await player.ask("substitution", "POST", "/substitutions", {"moves": moves}, "A"))


async def carriers(player: Player, _: Replicated) -> None:
    """Outside the window, where they need no topics."""
    others = [Flight(id=f"C{n}", carrier=f"C{n}", entry=START + 600 * MINUTE) for n in range(MAX_CARRIERS)]
    await player.list("full", others[1:])
    await player.produce_unusable(_listing(player, [*player.flights.values(), others[0]]))
    await _pass_over(player, _listing(player, others[:1], "delta"))
    await _allocate(player)


async def rankings(player: Player, _: Replicated) -> None:
    """Carriers fill what they share to the last entry, and one more still gets its reserve."""
    await player.list("delta", [flight for code in "BCDEF" for flight in _fleet(code, 1)])
    entry, most = ENTRY_BYTES + len("A00000"), 2 * MAX_FLIGHTS
    last = (MAX_RECORD_BYTES // 4 - 3 * (most * entry - RESERVE_BYTES) + RESERVE_BYTES) // entry
    steps = [(413, "B", most + 1), *((200, code, most) for code in "BCD"), (413, "E", last + 1), (200, "E", last)]
    for status, code, count in [*steps, (200, "F", RESERVE_BYTES // entry)]:
        await _submit(player, status, code, ranking=[{"flight": f"{code}00000"}] * count)
    await _allocate(player)


# Odd records.


async def odd_headers(player: Player, site: Replicated) -> None:
    await _allocate(player)  # So that the lists before this one have been read, as it is sent another way.
    player.flights |= {flight.id: flight for flight in _fleet("B", 1)}
    headers = [(b"gr\xf6sse", b"1"), (b"", None), (b"ce_type", b"\xff")]
    value = _listing(player, [*player.flights.values()])
    await send_raw(site.settings, topics.ADL, player.fca.encode(), value, headers, player.chance.choice(CODECS))
    player.clock += MINUTE
    player.note_list("full")


async def useless_records(player: Player, site: Replicated) -> None:
    noise = player.chance.randbytes(200)
    for key, value in ((None, None), (bytes(2**20), b""), (noise, noise), (None, bytes(MAX_BATCH_BYTES))):
        player.ledger.odd_records.add(await send_raw(site.settings, topics.ADL, key, value, [(noise, noise)], "zstd"))
    await send_raw(site.settings, topics.PROGRAM_LOG, player.fca.encode(), noise, [(noise, noise)])


async def lists_out_of_order(player: Player, _: Replicated) -> None:
    """A delta overtakes its full list by another partition, and then comes a full list that is older than both."""
    full, older = _listing(player, _fleet("B", 3)), _listing(player, [], minutes=-1)
    await player.list("delta", delta := _fleet("C", 1))
    await _allocate(player)
    await player.produce(full, (player.broker.partition_of(player.fca, topics.ADL) + 1) % 4)
    player.flights = {flight.id: flight for flight in _fleet("B", 3) + delta}
    player.note_list("full")
    await _allocate(player)
    await _pass_over(player, older)


def _named(*inputs: Input) -> Mapping[str, Input]:
    return {each.__name__.replace("_", " "): each for each in inputs}


LIMITS = _named(names, route_options, open_offers, rates_of_requests, event_streams)
LARGE = _named(bytes_and_values, flights_and_slots, carriers, rankings)
ODD = _named(odd_headers, useless_records, lists_out_of_order)


async def send(experiment: Experiment[Replicated], name: str) -> None:
    async with _program(experiment) as player:
        await {**LIMITS, **LARGE, **ODD}[name](player, experiment.site)


@asynccontextmanager
async def _program(experiment: Experiment[Replicated]) -> AsyncIterator[Player]:
    async with experiment.one_input_at_a_time:
        player = Player(
            f"INPUT{secrets.token_hex(4)}", experiment.api, experiment.broker, experiment.ledger, experiment.chance
        )
        await player.list("full", _fleet("A", 1))
        _expect(200, await player.ask("plan", "PUT", "", PLAN))
        yield player
        _expect(200, await player.ask("cancellation", "DELETE", "?forget_flights=true"))
        player.flights = {}
        await player.list("full", [])  # Or the workers would keep the last list, for the next to build on.
