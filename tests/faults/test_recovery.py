"""Moments too narrow for a random run to hit, records that the broker refuses, and a loss that nothing prevents."""

import asyncio
import os
import random
from dataclasses import replace
from signal import SIGKILL, SIGTERM

import pytest

from fairslot.pipeline.checkpoints import Checkpoints, Place, digest
from fairslot.pipeline.messages import Message
from fairslot.pipeline.partition import Partition
from fairslot.pipeline.reading import as_received
from fairslot.pipeline.store import ALLOCATOR, INGEST, unpack
from fairslot.pipeline.topic_settings import CHECKPOINTS_PREFIX
from fairslot.stack.stack import COLLECTOR
from fairslot_fair_share.service import SERVICE
from fairslot_schemas import topics
from tests.live import eventually
from tests.scenarios import fleet, flight

pytestmark = pytest.mark.asyncio(loop_scope="package")


async def fair_share_replica(rig, feed, step=SERVICE.step):
    """Under a name of its own, so that the running service does not mend what it gets wrong."""
    partition = Partition(replace(SERVICE, name=feed.fca, step=step), feed.partition, rig.broker, rig.store)
    await partition.recover()
    return partition


async def last_record(rig, feed):
    await feed.open()
    return as_received((await feed.records())[-1], rig.settings)


async def checkpointed(rig, feed, monkeypatch):
    """A replica that has read the log and written a checkpoint at its end."""
    partition = await fair_share_replica(rig, feed)
    await partition.handle(await last_record(rig, feed))
    with monkeypatch.context() as patch:
        patch.setattr("fairslot.pipeline.partition.CHECKPOINT_SECONDS", 0)
        await partition.save()
    await partition._checkpointing
    return partition


async def test_views_that_redis_lost_come_back_from_the_checkpoint_and_the_log_before_it_is_not_read(
    rig, feed, monkeypatch
):
    await feed.send(feed.listing(0))
    first, read = await checkpointed(rig, feed, monkeypatch), []
    await rig.store.forget(feed.fca, feed.partition)
    second = await fair_share_replica(rig, feed, lambda states, received: read.append(received))
    assert (read, second.offset, second.states[feed.fca]) == ([], first.offset, first.states[feed.fca])
    assert b'"A0":1.0' in unpack(*await rig.store.read(feed.fca, feed.partition, f"shares:{feed.fca}"))


async def test_a_checkpoint_is_what_was_last_written_whole_however_it_came_to_be_so(rig, feed):
    last = await last_record(rig, feed)
    place, chance, entries = Place(last.offset + 1, digest(last.value)), random.Random(0), {}
    writer = Checkpoints(rig.broker, feed.fca, feed.partition)
    await writer.load()
    for _ in range(12):
        entries = dict(chance.sample(sorted(entries.items()), len(entries) // 2))
        entries |= {f"é{chance.randrange(9)}": chance.randbytes(chance.choice([1, 400_000])) for _ in range(3)}
        await writer.write(place, entries)
    # A page with no manifest after it, as a writer leaves that dies.
    await rig.broker.publish([Message(CHECKPOINTS_PREFIX + feed.fca, b"0", b"half", partition=feed.partition)])
    assert await writer.load() == (place, entries)
    assert len(writer._pages) < 12  # It has begun anew on the way.

    await writer.write(Place(place.offset, digest(b"the record of another log")), entries)
    assert await writer.load() == (Place(), {})


async def test_a_replica_that_was_overtaken_takes_up_the_newer_state(rig, feed):
    sleeper, other = await fair_share_replica(rig, feed), await fair_share_replica(rig, feed)
    await other.handle(await last_record(rig, feed))
    await other.save()
    await sleeper.save()
    assert sleeper.offset == other.offset and sleeper.states[feed.fca].plan


async def test_a_record_that_the_broker_will_never_take_costs_one_request_or_makes_one_dead_letter(rig, feed):
    await feed.send(feed.listing(0, fleet("A", 1)))
    plan = (await feed.open())["plan"]
    async with rig.configured(topics.PROGRAM_LOG, max_message_bytes=2_000):
        refused = await rig.api.send("PUT", feed.path, plan | {"rates": [12] * 1_000})
        await feed.send(feed.listing(1, fleet("A", 100)))
        assert (await feed.open())["carriers"] == ["A"]
    assert (refused.status_code, "MessageSizeTooLarge" in refused.json()["detail"]) == (413, True)

    # The next list must not be sent as its differences from the one that was refused.
    await feed.send(feed.listing(2, [*fleet("A", 100), flight("R1")]))
    await feed.open()
    async with rig.configured(topics.assignments("R"), max_message_bytes=100):
        allocation = (await rig.api.send("POST", f"{feed.path}/allocations")).json()
    assert len(allocation["assignments"]) + len(allocation["unassigned"]) == 101
    assert await feed.records(topics.assignments("A"))
    reasons = [dict(letter.headers)["reason"].decode() for letter in await feed.records(topics.DEAD_LETTERS)]
    assert [reason.split()[6] for reason in reasons] == [f"{topics.PROGRAM_LOG}:", f"{topics.assignments('R')}:"]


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
