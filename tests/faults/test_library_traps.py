"""Faust and aiokafka lose data in each of these ways, unless they are used with care."""

import asyncio
import json
import socket
import threading
from functools import partial
from signal import SIGKILL, SIGTERM, SIGUSR1

import psutil
import pytest
from aiokafka import AIOKafkaProducer

from chaos.launcher import Trap, send_backdated
from chaos.odd_records import send_raw
from fairslot.errors import UnavailableError
from fairslot.pipeline import patience
from fairslot.pipeline.messages import Message, Received
from fairslot.pipeline.partition import Partition
from fairslot.pipeline.reading import connection, reader
from fairslot.pipeline.service import Effects, Service
from fairslot.pipeline.store import ALLOCATOR, INGEST
from fairslot_schemas import topics
from tests.live import eventually
from tests.scenarios import fleet

pytestmark = pytest.mark.asyncio(loop_scope="package")


async def listed(feed):
    """The flights that have reached the log, each once, in order."""
    await feed.open()
    events = [json.loads(record.value) for record in await feed.records()]
    return list(dict.fromkeys(flight["id"] for event in events for flight in event.get("flights", ())))


async def not_ready(rig, replica):
    return (await rig.http.get(f"{replica.url}/readyz")).status_code == 503


async def test_a_record_whose_handler_raises_is_neither_acknowledged_nor_stepped_over(rig, feed):
    failing = await feed.end()
    async with rig.stopped(INGEST) as ingest:
        Trap(rig.folder, INGEST, "after-reading").arm(SIGUSR1)
        await feed.send(*map(feed.listing, range(3)))
        assert await eventually(lambda: ingest.process.exitcode) == 1
        assert await feed.committed() <= failing
    assert await listed(feed) == ["A0", "A1", "A2"]


async def test_a_delivery_that_fails_is_not_committed_over_and_does_not_block_sigterm(rig, feed):
    failing = await feed.end()
    async with rig.stopped(INGEST) as ingest, rig.failing():
        await feed.send(feed.listing(0))
        await eventually(lambda: not_ready(rig, ingest))
        ingest.send(SIGTERM)
        await eventually(lambda: not ingest.process.is_alive(), 10)
        assert ingest.process.exitcode == 0 and await feed.committed() <= failing
    assert await listed(feed) == ["A0"]


async def test_retries_are_bounded_and_a_producer_outlives_a_failed_batch(rig, feed, monkeypatch):
    monkeypatch.setattr(patience, "PATIENCE_SECONDS", 0.5)
    monkeypatch.setattr(AIOKafkaProducer, "send", send_backdated)
    await rig.broker.create_topics([topic := topics.assignments(feed.fca)])
    publish = partial(rig.broker.publish, [Message(topic, feed.fca.encode(), b"x" * 200)])
    await publish()
    async with rig.failing(topic):
        with pytest.raises(UnavailableError, match=r"could not publish.*InvalidTimestamp"):
            await patience.patiently("publish", publish)
    await publish()
    assert len(await feed.records(topic)) == 2


async def test_a_record_that_is_null_or_does_not_decode_becomes_a_dead_letter(feed):
    await feed.send(None, b"\xff\xfe{", feed.listing(0))
    assert await listed(feed) == ["A0"]
    assert [letter.value for letter in await feed.records(topics.DEAD_LETTERS)] == [None, b"\xff\xfe{"]


async def test_what_fairslot_writes_is_idempotent_and_in_no_transaction_or_table(rig, feed):
    await feed.open()
    segment = (rig.folder / "kafka-1/data" / f"{topics.PROGRAM_LOG}-{feed.partition}" / f"{0:020}.log").read_bytes()
    # From the header of the first batch. Only a producer that waits for all replicas is given an id.
    transactional, producer_id = segment[22] & 0x10, int.from_bytes(segment[43:51], signed=True)
    assert not transactional and producer_id >= 0
    assert all(name.startswith(("fairslot.", "__")) for name in await rig.broker.existing_topics())


async def test_an_outside_transaction_holds_nothing_up_and_counts_even_if_aborted(rig, feed):
    async with AIOKafkaProducer(**connection(rig.settings), transactional_id=feed.fca) as producer:
        for number, end in enumerate([producer.commit_transaction, producer.abort_transaction]):
            await producer.begin_transaction()
            await producer.send_and_wait(topics.ADL, feed.listing(number), feed.fca.encode())
            await end()
    assert await listed(feed) == ["A0", "A1"]


async def test_a_transactions_marker_holds_nothing_up_while_another_partition_is_busy(rig, feed):
    busy = next(other for other in iter(partial(type(feed), rig), None) if other.partition != feed.partition)
    producer = AIOKafkaProducer(**connection(rig.settings), transactional_id=feed.fca)
    async with producer, producer.transaction():
        await producer.send_and_wait(topics.ADL, feed.listing(0), feed.fca.encode())
    opening = asyncio.create_task(feed.open())
    for number in range(200):
        await busy.send(busy.listing(number))
        if (await asyncio.wait([opening], timeout=0.1))[0]:
            break
    assert opening.done() and opening.result()["carriers"] == ["A"]


async def test_a_carriers_topic_that_was_deleted_is_made_again(rig, feed):
    await feed.send(feed.listing(0, fleet("D", 1)))
    await feed.open()
    await rig.admin.delete_topics([topics.assignments("D")])
    assert (await rig.api.once(rig.apis[0], "POST", f"{feed.path}/allocations")).status_code == 200


async def test_a_fetch_unpacks_no_more_than_a_few_batches_at_once(rig, feed):
    await rig.broker.create_topics([topic := topics.assignments(feed.fca)])
    for _ in range(6):
        await send_raw(rig.settings, topic, None, bytes(10 * 2**20), (), "zstd")
    async with reader(rig.settings, topic) as consumer:
        fetches = [await consumer.getmany(timeout_ms=10_000) for _ in range(3)]
    assert [record.offset // 2 for fetch in fetches for records in fetch.values() for record in records] == [
        0,
        0,
        1,
        1,
        2,
        2,
    ]


async def test_a_rebalance_may_repeat_records_but_loses_and_reorders_none(rig, feed):
    second, sent = rig.replica(INGEST, rig.memory.port("second")), 0
    try:
        while sent < 250 and not await rig.api.answers(f"{second.url}/readyz"):
            await feed.send(feed.listing(sent))
            await asyncio.sleep(0.02)
            sent += 1
        await eventually(lambda: rig.api.answers(f"{second.url}/readyz"))
        second.send(SIGTERM)
        await feed.send(feed.listing(sent))
        assert await listed(feed) == [f"A{number}" for number in range(sent + 1)]
    finally:
        second.close()


async def test_a_list_comes_before_a_later_request_even_while_ingest_is_being_replaced(rig, feed):
    async with rig.stopped(INGEST) as ingest:
        ingest.send(SIGKILL)
        await feed.send(feed.listing(0))
        opening = asyncio.create_task(feed.open())
        # A revocation waits for no list.
        assert (await rig.api.send("DELETE", f"carriers/{feed.fca}/tokens")).status_code == 204
        assert not await feed.records()
    # Faust's default would keep the dead one's partitions from its replacement for 60 seconds.
    assert (await asyncio.wait_for(opening, 45))["carriers"] == ["A"]


async def test_a_long_step_leaves_the_event_loop_free(rig, feed):
    begun, released, seen = threading.Event(), threading.Event(), []

    def step(states, received):
        begun.set()
        seen.append(released.wait(10))
        return Effects()

    partition = Partition(Service(feed.fca, topics.ADL, 0, step), 0, rig.broker, rig.store)
    handling = asyncio.create_task(partition.handle(Received(topics.ADL, 0, 0, None, b"")))
    await eventually(begun.is_set)
    released.set()
    await handling
    assert seen == [True]


async def test_asking_after_a_mistyped_carrier_makes_no_topic(rig, feed):
    await rig.admin.describe_topics([topics.assignments("MISTYPED")])
    await rig.broker.create_topics([topics.assignments(feed.fca)])  # The broker makes topics in the order asked.
    assert topics.assignments("MISTYPED") not in await rig.broker.existing_topics()


async def test_a_list_and_a_dead_letter_may_pass_a_megabyte(feed):
    await feed.send(junk := b"{" * 2**21, big := feed.listing(0, fleet("A", 12_000)))
    assert len(big) > 2**20 and len(await listed(feed)) == 12_000
    assert [letter.value for letter in await feed.records(topics.DEAD_LETTERS)] == [junk]


async def test_a_worker_listens_on_its_own_port_alone(rig):
    for replica in rig.replicas:
        ports = [each.laddr for each in psutil.Process(replica.process.pid).net_connections() if not each.raddr]
        assert [f"http://{ip}:{port}" for ip, port in ports] == [replica.url]


async def test_fausts_own_variables_override_nothing(rig, feed):
    with socket.create_server(("127.0.0.1", 0)) as decoy:
        (ingest,) = rig.of(INGEST)
        ingest.environment["BROKER_URL"] = f"kafka://127.0.0.1:{decoy.getsockname()[1]}"
        process = ingest.process
        ingest.send(SIGTERM)
        await eventually(lambda: ingest.process is not process)
        del ingest.environment["BROKER_URL"]
        await rig.ready()
    await feed.send(feed.listing(0))
    assert await listed(feed) == ["A0"]


async def test_a_backlog_of_large_lists_stays_on_the_broker(rig, feed):
    (ingest,) = rig.of(INGEST)
    memory = psutil.Process(ingest.process.pid).memory_info
    before = memory().rss

    async def sees_the_backlog():
        return "fairslot_lag_records 200.0" in (await rig.http.get(f"{ingest.url}/metrics")).text

    async with rig.failing():
        for number in range(200):
            await feed.send(feed.listing(number) + b" " * 2**20)
        await eventually(sees_the_backlog)
        grown = memory().rss - before
    assert len(await listed(feed)) == 200 and grown < 100 * 2**20


async def test_a_carriers_topic_is_there_before_the_trigger(rig, feed):
    await feed.send(feed.listing(0, fleet("N", 1)))
    await feed.open()
    assert topics.assignments("N") in await rig.broker.existing_topics()


async def test_a_reader_begins_at_the_start_and_commits_nothing(rig, feed):
    await rig.broker.publish([Message(topic := topics.assignments(feed.fca), None, b"first")])
    async with reader(rig.settings, topic) as consumer:
        assert (await consumer.getone()).value == b"first"
    groups = {group for group, *_ in await rig.admin.list_consumer_groups()}
    assert groups == {"fairslot-adl-ingest", "fairslot-fair-share", "fairslot-allocator"}


async def test_an_outage_is_logged_once(rig):
    (allocator,) = rig.of(ALLOCATOR)
    before = len(allocator.log.read_text().splitlines())
    rig.servers.stop(["kafka-1"], SIGKILL)
    await eventually(lambda: not_ready(rig, allocator))
    rig.servers.children["kafka-1"].keep_alive = True
    await rig.ready()
    lines = [json.loads(line)["event"] for line in allocator.log.read_text().splitlines()[before:]]
    assert lines.count("outage") == 1 and len(lines) < 30
