"""Moments too narrow for a random run to hit, and a loss that fairslot cannot prevent."""

import asyncio
import os
from dataclasses import replace
from signal import SIGKILL, SIGTERM

import pytest
from redis.asyncio import Redis

from fairslot.pipeline.messages import Received
from fairslot.pipeline.partition import Partition
from fairslot.pipeline.store import ALLOCATOR, INGEST
from fairslot.stack.stack import COLLECTOR
from fairslot_fair_share.service import SERVICE
from fairslot_schemas import topics
from tests.live import eventually

pytestmark = pytest.mark.asyncio(loop_scope="package")


async def fair_share_replica(rig, feed):
    """Under a name of its own, so that the running service does not mend what it gets wrong."""
    partition = Partition(replace(SERVICE, name=feed.fca), feed.partition, rig.broker, rig.store)
    await partition.recover()
    return partition


async def last_record(feed):
    await feed.open()
    record = (await feed.records())[-1]
    return Received(topics.PROGRAM_LOG, record.partition, record.offset, record.key, record.value)


async def test_a_snapshot_taken_between_a_view_and_its_checkpoint_loses_no_state(rig, feed):
    partition = await fair_share_replica(rig, feed)
    await partition.handle(await last_record(feed))
    async with Redis.from_url(rig.settings.require("redis")) as redis:
        (key,) = await redis.keys(f"*:{feed.fca}:*")
        snapshot = await redis.dump(key)
        await partition.save(checkpoint=True)
        await redis.restore(key, 0, snapshot, replace=True)
    await partition.save(checkpoint=True)
    assert (await fair_share_replica(rig, feed)).states[feed.fca].plan


async def test_a_replica_that_was_overtaken_takes_up_the_newer_state(rig, feed):
    sleeper, other = await fair_share_replica(rig, feed), await fair_share_replica(rig, feed)
    await other.handle(await last_record(feed))
    await sleeper.save(checkpoint=True)
    assert sleeper.offset == other.offset and sleeper.states[feed.fca].plan


async def test_a_collector_that_stops_tells_its_waiting_requests_to_try_again(rig, feed):
    (collector,) = rig.of(COLLECTOR)
    async with rig.stopped(ALLOCATOR) as allocator:
        allocator.send(SIGTERM)
        await eventually(lambda: not allocator.process.is_alive())
        waiting = asyncio.create_task(rig.api.once(collector.url, "POST", f"{feed.path}/compressions"))
        await eventually(feed.records)
        collector.send(SIGTERM)
        assert (await waiting).status_code == 503
    await eventually(lambda: collector.exits == [0])
    await rig.ready()


async def test_after_the_broker_loses_its_last_records_fairslot_goes_on_from_those_that_are_left(rig, feed):
    await feed.send(feed.listing(0))
    kept = await feed.open()
    data = rig.folder / "kafka-1" / "data"
    segments = [*data.glob("fairslot.*/*.log")]
    sizes = [segment.stat().st_size for segment in segments]
    await feed.send(feed.listing(1))
    assert (await feed.open())["issued_at"] != kept["issued_at"]

    rig.servers.stop(["kafka-1"], SIGKILL)
    for segment, size in zip(segments, sizes, strict=True):
        os.truncate(segment, size)  # As a power cut does to what was never synced.
    rig.servers.children["kafka-1"].keep_alive = True

    async def is_back_at_the_first_list():
        return (await rig.api.send("GET", feed.path)).json() == kept

    await eventually(is_back_at_the_first_list, 120)
    await eventually(lambda: "the broker has lost records" in rig.of(INGEST)[0].log.read_text())
    await feed.send(feed.listing(2))
    await feed.open()
    assert (await rig.api.send("GET", f"{feed.path}/shares")).json()["flights"].keys() == {"A2"}
