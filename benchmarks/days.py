"""Whole days: how fast one is replayed, and how fast Redis is rebuilt after many.

    python -m benchmarks.days

Replay: the bundled day, flat out, revising and compressing every half hour, from the first list to the last carrier's
topic read back. The stack is running and the file is read before the clock starts. The baseline parses and decides the
events that this put on the log, in one process. Both are the median of the ten days below.

Rebuilding: the log has 10 ended programs, and then 100. Each is that replayed day's log again, ended by a cancellation,
and each is on an FCA of its own, which is the hard case, as every FCA keeps its views. Redis is wiped, and the clock
runs until both folds have all their views there again: once with the workers running, and once from the start of their
processes, so that they have nothing in memory. Each is the median of five.
"""

import asyncio
import signal
import statistics
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from datetime import UTC, datetime

from redis.asyncio import Redis

from benchmarks.row import Row, report
from fairslot.commands.replay import play_through
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot.negotiation.decisions import decide, untouched
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import to_log
from fairslot.pipeline.reading import read
from fairslot.pipeline.store import ALLOCATOR, FAIR_SHARE, Store
from fairslot.replay.endpoints import Endpoints
from fairslot.simulation.planning import DayOptions
from fairslot.simulation.true_costs import RunningCosts
from fairslot.simulation.turns import Players
from fairslot.stack import Stack
from fairslot_schemas import log, topics

FEW, MANY, ROUNDS = 10, 100, 5
FOLDS = (FAIR_SHARE, ALLOCATOR)


async def replay(stack: Stack, broker: Broker) -> tuple[float, list[bytes]]:
    """The seconds that a day takes, and its events."""
    day = DayOptions(revise_every=30, compress_every=30)
    scripts, times = day.scripts(None, [], RunningCosts(), ReadOptions(on_note=lambda _: None), ProgramOptions())
    partition, key = broker.partition_of(scripts[0].fca), scripts[0].fca.encode()
    start = (await broker.end_offsets(topics.PROGRAM_LOG))[partition]
    began = time.perf_counter()
    endpoints = Endpoints(stack.api, stack.manager_token, stack.kafka)
    await asyncio.to_thread(play_through, scripts, times, Players(), endpoints, None, replace=True)
    took = time.perf_counter() - began
    return took, [
        each.value async for each in read(stack.settings, topics.PROGRAM_LOG, partition, start) if each.key == key
    ]


def fold(events: list[bytes]) -> float:
    began, state = time.perf_counter(), untouched("")
    for event in map(log.LOG_EVENT.validate_json, events):
        state = decide(state if state.demand.fca else untouched(event.fca), event).state
    if not state.in_force:
        raise SystemExit("the day's log gives no allocation, so its time would mean nothing")
    return time.perf_counter() - began


async def replays() -> tuple[Row, list[bytes]]:
    with Stack() as stack:
        broker = await Broker.connect(stack.settings)
        rounds = []
        for _ in range(1 + FEW):
            took, events = await replay(stack, broker)
            rounds.append((took, fold(events)))
        await broker.close()
    ours, baseline = map(statistics.median, zip(*rounds[1:], strict=True))
    return Row("A day's replay, to folding its log", ours, baseline, "s", at_most=5), events


async def rebuilds(day: list[bytes]) -> list[Row]:
    events = list(map(log.LOG_EVENT.validate_json, day))
    events.append(log.ProgramCancelled(id="end", fca="", at=datetime.now(UTC)))
    async with AsyncExitStack() as exits:
        stack = exits.enter_context(Stack())
        broker, supervisor = await Broker.connect(stack.settings), stack._supervisor
        store, redis = Store(stack.settings, broker.cluster_id), Redis.from_url(stack.redis)
        for close in (broker.close, store.close, redis.aclose):
            exits.push_async_callback(close)

        async def until_whole() -> None:
            for partition, end in enumerate(await broker.end_offsets(topics.PROGRAM_LOG)):
                for service in FOLDS:
                    while await store.offset(service, partition) < end:  # noqa: ASYNC110
                        await asyncio.sleep(0.005)

        async def warm() -> None:
            await redis.flushall()
            await until_whole()

        async def cold() -> None:
            await redis.flushall()
            for service in FOLDS:
                supervisor.children[service].keep_alive = True
            await until_whole()

        async def median(rebuild: Callable[[], Awaitable[None]]) -> float:
            seconds = []
            for number in range(ROUNDS):
                # The workers look four times a second, so the wipes are spread over that time.
                await asyncio.sleep(1 + number / ROUNDS / 4)
                if rebuild is cold:
                    await asyncio.to_thread(supervisor.stop, FOLDS, signal.SIGTERM)
                began = time.perf_counter()
                await rebuild()
                seconds.append(time.perf_counter() - began)
            return statistics.median(seconds)

        figures = []
        for first, last in ((0, FEW), (FEW, MANY)):
            for number in range(first, last):
                copies = (
                    each.model_copy(update={"fca": f"FCA{number}", "id": f"{each.id}-{number}"}) for each in events
                )
                await broker.publish(list(map(to_log, copies)))
            await until_whole()
            figures.append((await median(warm), await median(cold)))
    return [
        Row(f"Rebuilding Redis, {MANY} programs to {FEW}: {name}", many, few, "s", at_most=2)
        for name, few, many in zip(("running", "starting"), *figures, strict=True)
    ]


def main() -> None:
    row, day = asyncio.run(replays())
    sys.exit(report([row, *asyncio.run(rebuilds(day))]))


if __name__ == "__main__":
    main()
