"""Records that a client may send, and that aiokafka cannot read or send again as it stands."""

import json

import pytest
from aiokafka import AIOKafkaProducer

from chaos.odd_records import send_raw
from fairslot.pipeline.reading import connection
from fairslot_schemas import topics
from tests.live import eventually
from tests.scenarios import flight


@pytest.mark.parametrize("compression", [None, "gzip", "snappy", "lz4", "zstd"])
async def test_a_list_counts_whatever_its_headers_are_named_and_however_it_is_compressed(live, compression):
    await live.open([flight("A1")])
    value = json.dumps(live.listing([flight("A2")], -110)).encode()
    headers = [(b"gr\xf6sse", b"1"), (b"", None), (b"ce_type", b"\xff")]
    await send_raw(live.stack.settings, topics.ADL, live.fca.encode(), value, headers, compression)
    assert await live.listed(-110) == ["A2"]


@pytest.mark.parametrize(
    ("key", "size", "reason"),
    [(None, None, "the record is empty"), (b"k" * 2**20, 0, "the record is empty"), (None, 130 * 2**20, "unpacks to")],
    ids=["no key and no value", "a huge key", "a bomb"],
)
async def test_a_record_of_no_use_makes_one_dead_letter_and_the_stream_goes_on(live, key, size, reason):
    await live.open([flight("A1")])
    place = await send_raw(live.stack.settings, topics.ADL, key, None if size is None else bytes(size), (), "zstd")
    await live.produce(live.listing([flight("A2")], -110), partition=place[0])
    assert await live.listed(-110) == ["A2"]
    letters = [each for each in await live.manager.dead_letters() if each.source_topic == topics.ADL]
    (letter,) = [each for each in letters if (each.source_partition, each.source_offset) == place]
    assert reason in letter.reason


async def test_an_outsiders_records_on_fairslots_own_topics_stop_nothing(live):
    await live.open([flight("A1")])
    for topic in (topics.PROGRAM_LOG, topics.DEAD_LETTERS):
        await send_raw(
            live.stack.settings, topic, live.fca.encode(), b"?", [(b"\xff", b""), (b"ce_source", b"fairslot")]
        )
    # A transaction's marker takes an offset, which must not pass for a gap.
    producer = AIOKafkaProducer(**connection(live.stack.settings), transactional_id=live.fca)
    async with producer, producer.transaction():
        await producer.send_and_wait(topics.PROGRAM_LOG, b"?", live.fca.encode())
    assert (await live.manager.allocate(live.fca)).assignments

    async def strays():
        return [each for each in await live.manager.dead_letters() if each.key == live.fca][1:]

    assert "not an event" in (await eventually(strays))[0].reason
