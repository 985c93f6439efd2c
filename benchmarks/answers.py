"""What one request costs Redis, and what one carrier's heavy use costs the others.

    python -m benchmarks.answers

Both are on a program of 4,000 flights and 38 carriers, drawn with cost-based preferences.

Bytes: Redis's own count of all that it was sent, by every service, over 300 requests of one kind from the carrier
with the most flights. The baseline is the target itself, 100 kB.

Heavy use: the largest carrier keeps 30 requests of one kind under way for ten seconds, from another process. Meanwhile
another carrier moves a flight every tenth of a second. The figure is its slowest answer, against the target of 1 s.
"""

import asyncio
import itertools
import multiprocessing
import sys
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from datetime import timedelta
from functools import partial

import httpx
from pydantic_core import to_json
from redis.asyncio import Redis

from benchmarks.allocation import program
from benchmarks.pipeline import plan_of
from benchmarks.row import Row, report
from fairslot.client import Carrier, Manager, RefusedError
from fairslot.stack import Stack
from fairslot_schemas import FlightList

FCA, REQUESTS, AT_ONCE, SECONDS = "LARGE", 300, 30, 10
Action = Callable[[], Awaitable[object]]


async def mover(carrier: Carrier) -> Action:
    """Takes one flight out of its slot, and puts it back the next time."""
    given = (await carrier.position(FCA)).assignments[-1]
    slots = itertools.cycle([None, given.slot_name])
    return lambda: carrier.substitute(FCA, {given.flight: next(slots)})


async def refused(carrier: Carrier) -> None:
    with suppress(RefusedError):
        await carrier.cancel(FCA, "none such")
        raise SystemExit("a request that should be refused was granted")


async def kilobytes(redis: Redis, action: Action) -> float:
    before = (await redis.info("stats"))["total_net_input_bytes"]
    for _ in range(REQUESTS):
        await action()
    return ((await redis.info("stats"))["total_net_input_bytes"] - before) / REQUESTS / 1e3


def heavy_uses(carrier: str, flight: str) -> Iterator[tuple[str, str, str, bytes]]:
    ranking = to_json({"ranking": [{"flight": flight}] * 50_000})
    yield "what-ifs", "POST", "what-if", b"{}"
    yield "rankings of 50,000", "PUT", f"preferences/{carrier}", ranking
    yield "such rankings, refused", "PUT", f"preferences/{carrier}", ranking.replace(b"}]", b',"last":true}]')
    yield "drafts of 50,000 rows", "POST", "drafts", ("flight\n" + f"{flight}\n" * 50_000).encode()
    yield "transcripts", "GET", "transcript", b""
    yield "reads of its flights", "GET", "flights", b""
    yield "moves", "POST", "substitutions", to_json({"moves": [{"flight": flight, "slot_name": None}]})


def use_heavily(url: str, token: str, method: str, body: bytes) -> None:
    async def keep_on(http: httpx.AsyncClient) -> None:
        while True:
            await http.request(method, url, content=body)

    async def run() -> None:
        async with httpx.AsyncClient(headers={"Authorization": f"Bearer {token}"}, timeout=None) as http:
            await asyncio.gather(*(keep_on(http) for _ in range(AT_ONCE)))

    asyncio.run(run())


async def slowest(action: Action) -> float:
    most, stop_at = 0.0, time.perf_counter() + SECONDS
    while (began := time.perf_counter()) < stop_at:
        await action()
        most = max(most, time.perf_counter() - began)
        await asyncio.sleep(0.1)
    return most


async def measure(stack: Stack) -> list[Row]:
    scenario = program(flights=4_000)
    plan, codes = plan_of(scenario), sorted(scenario.preferences, key=lambda c: -len(scenario.preferences[c].costs))
    async with Manager(stack.api, stack.manager_token) as manager, Redis.from_url(stack.redis) as redis:
        await manager.publish(FlightList(fca=FCA, issued_at=plan.start - timedelta(hours=6), flights=scenario.flights))
        await manager.open(FCA, plan)
        carriers = [Carrier(stack.api, await manager.issue_token(code)) for code in codes]
        for code, carrier in zip(codes, carriers, strict=True):
            await carrier.submit(FCA, scenario.preferences[code])
        await manager.allocate(FCA)

        largest, move = carriers[0], await mover(carriers[1])
        rows = [
            Row(f"Bytes to Redis: {name}", await kilobytes(redis, action), 100, "kB", at_most=1)
            for name, action in (("a refusal", partial(refused, largest)), ("one flight moved", await mover(largest)))
        ]
        rows.append(Row("Slowest answer, on a quiet stack", await slowest(move), 1, "s"))
        for name, method, route, body in heavy_uses(codes[0], scenario.preferences[codes[0]].costs[0].flight):
            arguments = f"{stack.api}/v1/programs/{FCA}/{route}", await manager.issue_token(codes[0]), method, body
            user = multiprocessing.get_context("fork").Process(target=use_heavily, args=arguments)
            await asyncio.to_thread(user.start)  # From a thread, so that the child has no running loop.
            rows.append(Row(f"  beside {name}", await slowest(move), 1, "s", at_most=1))
            user.kill()
            await manager.revoke_tokens(codes[0])  # Ends those that still wait their turn.
        await asyncio.gather(*(carrier.close() for carrier in carriers))
    return rows


def main() -> None:
    with Stack() as stack:
        sys.exit(report(asyncio.run(measure(stack))))


if __name__ == "__main__":
    main()
