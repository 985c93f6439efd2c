"""The speed of the pipeline, beside bare aiokafka on the same embedded broker in one run.

    python -m benchmarks.pipeline

Trigger: the clock runs from sending the HTTP request for a program's first draw (386 flights, 38 carriers, all with
cost-based preferences) until one consumer has the event of every carrier. The baseline produces one record, and
another process sends the same 38 values to the same topics. The two sides take turns.

Lists: a backlog of full lists of 2,000 flights, each with 5% changed, is produced as fast as the broker takes it. The
clock runs until Redis has the shares of the last. Both folds take in every list, and their views skip to the newest.
The baseline's first process parses each list and sends it on; its second parses it and writes it to Redis.
"""

import asyncio
import json
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from datetime import timedelta
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from redis.asyncio import Redis

from benchmarks import bare
from benchmarks.allocation import program
from benchmarks.row import Row, report
from fairslot.client import Carrier, Manager
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.reading import connection, reader
from fairslot.pipeline.store import ALLOCATOR, FAIR_SHARE, Store, unpack
from fairslot.stack import Stack
from fairslot.stack.supervisor import Child
from fairslot_schemas import FlightList, Scenario, topics
from fairslot_schemas.requests import Plan

TRIGGERS, WARM_UP = 200, 10
LISTS, LIST_ROUNDS = 300, 5


def start_hop(stack: Stack, *arguments: str) -> None:
    command = [sys.executable, "-m", "benchmarks.bare", *arguments]
    stack._supervisor.start(Child(f"bare-{arguments[0]}", command, lambda: True, stack.settings.as_environment()))


async def fan_out(consumer: AIOKafkaConsumer, trigger: Awaitable[object]) -> tuple[float, dict[str, str]]:
    """Milliseconds until every topic has given a record, and those records."""
    began, sending, heard = time.perf_counter(), asyncio.ensure_future(trigger), {}
    while len(heard) < len(consumer.subscription()):
        for place, records in (await consumer.getmany(timeout_ms=1_000)).items():
            heard[place.topic] = records[-1].value.decode()
    took = 1_000 * (time.perf_counter() - began)
    await sending
    return took, heard


async def triggers(stack: Stack, manager: Manager, producer: AIOKafkaProducer) -> list[Row]:
    scenario, fca = program(), "TRIGGER"
    async with AsyncExitStack() as exits:
        carriers = {
            code: await exits.enter_async_context(Carrier(stack.api, await manager.issue_token(code)))
            for code in scenario.preferences
        }
        consumer = await exits.enter_async_context(reader(stack.settings, *map(topics.assignments, carriers)))
        payloads = Path(exits.enter_context(tempfile.TemporaryDirectory())) / "payloads.json"
        plan = plan_of(scenario)
        await manager.publish(FlightList(fca=fca, issued_at=plan.start - timedelta(hours=6), flights=scenario.flights))

        ours, baseline = [], []
        for turn in range(WARM_UP + TRIGGERS):
            await manager.open(fca, plan)
            await asyncio.gather(*(each.submit(fca, scenario.preferences[code]) for code, each in carriers.items()))
            await asyncio.sleep(0.05)  # Each side starts on a machine at rest.
            took, heard = await fan_out(consumer, manager.allocate(fca))
            ours.append(took)
            if turn == 0:
                payloads.write_text(json.dumps(heard))
                start_hop(stack, "fan-out", str(payloads))
            await fan_out(consumer, manager.cancel(fca))
            await asyncio.sleep(0.05)
            baseline.append((await fan_out(consumer, producer.send_and_wait(bare.TRIGGERS, b"{}", fca.encode())))[0])

    cuts = [statistics.quantiles(side[WARM_UP:], n=100) for side in (ours, baseline)]
    return [
        Row("Trigger to the last carrier's event, median", cuts[0][49], cuts[1][49], "ms", at_most=3),
        Row("  99th percentile", cuts[0][98], cuts[1][98], "ms"),
    ]


def plan_of(scenario: Scenario) -> Plan:
    return Plan(**dict(scenario.program or {}))


async def lists(stack: Stack, manager: Manager, producer: AIOKafkaProducer) -> list[Row]:
    scenario, fca, dice = program(flights=2_000), "LISTS", random.Random(0)
    flights, clock = list(scenario.flights), plan_of(scenario).start - timedelta(days=1)
    await manager.open(fca, plan_of(scenario))
    broker = await Broker.connect(stack.settings)
    redis, store = Redis.from_url(stack.redis), Store(stack.settings, broker.cluster_id)
    start_hop(stack, "relay")
    start_hop(stack, "store")

    def next_list() -> bytes:
        nonlocal clock
        clock += timedelta(seconds=1)
        for at in dice.sample(range(len(flights)), len(flights) // 20):
            entry = flights[at].entry + timedelta(seconds=dice.choice([-30, 30]))
            flights[at] = flights[at].model_copy(update={"entry": entry})
        return FlightList(fca=fca, issued_at=clock, flights=tuple(flights)).model_dump_json(exclude_none=True).encode()

    async def ours_done() -> bool:
        ends = await broker.end_offsets(topics.PROGRAM_LOG)
        (shares,) = await store.read(FAIR_SHARE, at := broker.partition_of(fca), f"shares:{fca}")
        has_shares = shares and f"{clock:%FT%TZ}".encode() in unpack(shares)[-40:]
        return bool(has_shares) and await store.offset(ALLOCATOR, at) == ends[at]

    async def bare_done() -> bool:
        return await redis.get("bare:issued_at") == f"{clock:%FT%TZ}".encode()

    async def each_takes(topic: str, backlog: list[bytes], done: Callable[[], Awaitable[bool]]) -> float:
        began = time.perf_counter()
        for value in backlog:
            await producer.send_and_wait(topic, value, fca.encode())
        while not await done():  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        return 1_000 * (time.perf_counter() - began) / len(backlog)

    rounds = []
    for _ in range(1 + LIST_ROUNDS):
        backlog = [next_list() for _ in range(LISTS)]
        rounds.append(
            (await each_takes(topics.ADL, backlog, ours_done), await each_takes(bare.LISTS, backlog, bare_done))
        )
    await asyncio.gather(redis.aclose(), store.close(), broker.close())
    ours, baseline = (statistics.median(side) for side in zip(*rounds[1:], strict=True))
    return [Row("A full list of 2,000 flights, to shares in Redis", ours, baseline, "ms", faster=0.7)]


async def measure(stack: Stack) -> list[Row]:
    broker = await Broker.connect(stack.settings)
    await broker.create_topics(bare.SOURCES.values())
    await broker.close()
    async with (
        Manager(stack.api, stack.manager_token) as manager,
        AIOKafkaProducer(**connection(stack.settings), enable_idempotence=True) as producer,
    ):
        return [row for benchmark in (triggers, lists) for row in await benchmark(stack, manager, producer)]


def main() -> None:
    with Stack() as stack:
        sys.exit(report(asyncio.run(measure(stack))))


if __name__ == "__main__":
    main()
