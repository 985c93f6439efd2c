"""Many FCAs at once, and memory over many days, on two replicas of each service.

    python -m benchmarks.scale

FCAs: each has 386 flights of 38 carriers. It gets a flight list, is opened, takes every carrier's costs and is drawn,
and its allocation must be the library's. Requests alternate between the two collectors. The baseline is one FCA at a
time on the same stack.

Memory: `fairslot replay` plays the bundled day ten times, revising and compressing every half hour. The figures are
after the tenth day and after the second: the resident memory of each service's two replicas, and the bytes of the
views in Redis. Answers to requests are shown apart, as they expire after an hour.
"""

import asyncio
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack
from dataclasses import replace
from datetime import timedelta

import psutil
from redis import Redis

from benchmarks.allocation import program
from benchmarks.pipeline import plan_of
from benchmarks.row import Row, report
from fairslot import allocate
from fairslot.client import Carrier, Manager
from fairslot.stack import Stack
from fairslot.stack.stack import COLLECTOR, SERVICES, service
from fairslot.stack.supervisor import free_port
from fairslot_schemas import FlightList

FCAS, ALONE, DAYS = 100, 5, 10
FLAT = 1.1


def add_replicas(stack: Stack) -> str:
    """Returns the second collector's address."""
    ports = {name: free_port() for name in SERVICES}
    for name, port in ports.items():
        stack._supervisor.start(replace(service(name, stack.settings, port), name=f"{name}-2"))
    stack._supervisor.wait_until_ready([*(f"{name}-2" for name in SERVICES), *SERVICES])
    return f"http://127.0.0.1:{ports[COLLECTOR]}"


async def many_fcas(stack: Stack, apis: list[str]) -> Row:
    scenario = program()
    plan = plan_of(scenario)
    expected = [(each.flight, each.slot) for each in allocate(scenario).assignments]
    async with AsyncExitStack() as exits:
        managers = [await exits.enter_async_context(Manager(api, stack.manager_token)) for api in apis]
        tokens = {code: await managers[0].issue_token(code) for code in scenario.preferences}
        carriers = [{c: await exits.enter_async_context(Carrier(api, t)) for c, t in tokens.items()} for api in apis]

        async def run(number: int) -> None:
            fca, manager = f"FCA{number}", managers[number % 2]
            await manager.open(fca, plan)
            await manager.publish(
                FlightList(fca=fca, issued_at=plan.start - timedelta(hours=6), flights=scenario.flights)
            )
            for code, carrier in carriers[number % 2].items():
                await carrier.submit(fca, scenario.preferences[code])
            if [(each.flight, each.slot) for each in (await manager.allocate(fca, seed=0)).assignments] != expected:
                raise SystemExit(f"{fca} did not get the library's allocation")

        await run(-1)
        began = time.perf_counter()
        for number in range(ALONE):
            await run(FCAS + number)
        between = time.perf_counter()
        await asyncio.gather(*map(run, range(FCAS)))
        each, alone = (time.perf_counter() - between) / FCAS, (between - began) / ALONE
    return Row(f"A program among {FCAS} at once, to one alone", 1_000 * each, 1_000 * alone, "ms")


def megabytes(stack: Stack) -> dict[str, float]:
    children = stack._supervisor.children
    figures = {
        name: sum(
            psutil.Process(each.process.pid).memory_info().rss
            for each in (children[name], children[f"{name}-2"])
            if each.process
        )
        for name in SERVICES
    }
    with Redis.from_url(stack.redis) as redis:
        hashes = [redis.hgetall(key) for key in redis.scan_iter(_type="hash")]
    sizes = [(name.startswith(b"answer:"), len(name) + len(view)) for each in hashes for name, view in each.items()]
    figures["Redis, answers"] = sum(size for is_answer, size in sizes if is_answer)
    figures["Redis, views"] = sum(size for is_answer, size in sizes if not is_answer)
    return {name: size / 1e6 for name, size in figures.items()}


def many_days(stack: Stack) -> Iterator[Row]:
    command = [sys.executable, "-m", "fairslot", "replay", "--revise-every", "30", "--compress-every", "30", "--json"]
    days = []
    for _ in range(DAYS):
        subprocess.run(command, env=os.environ | stack.settings.as_environment(), capture_output=True, check=True)
        days.append(megabytes(stack))
    if any(child.starts > 1 for child in stack._supervisor.children.values()):
        raise SystemExit("a process was restarted, so its memory would mean nothing")
    for name, last in days[-1].items():
        yield Row(
            f"Day {DAYS} to day 2: {name}", last, days[1][name], "MB", at_most=None if "answers" in name else FLAT
        )


def main() -> None:
    with Stack() as stack:
        apis = [stack.api, add_replicas(stack)]
        rows = [*many_days(stack), asyncio.run(many_fcas(stack, apis))]
    sys.exit(report(rows))


if __name__ == "__main__":
    main()
