import json

import pytest

from fairslot_schemas import topics
from tests.live import eventually
from tests.scenarios import fleet, flight


async def test_an_older_or_repeated_list_changes_nothing(live):
    await live.open([flight("A1")])
    await live.produce(live.listing([flight("B1")], -130), live.listing([flight("B2")], -120))
    await live.produce(live.listing([flight("A2")], -110, kind="delta"))
    assert await live.listed(-110) == ["A1", "A2"]


async def test_only_the_changed_flights_of_a_full_list_reach_the_log(live):
    await live.open(fleet("A", 3))
    await live.produce(live.listing([*fleet("A", 1), flight("A01", 5)], -110))
    assert await live.listed(-110) == ["A00", "A01"]
    patch = json.loads((await live.records(topics.PROGRAM_LOG))[-1].value)
    assert (patch["kind"], [each["id"] for each in patch["flights"]], patch["dropped"]) == ("patch", ["A01"], ["A02"])


async def test_lists_for_one_fca_may_come_by_any_partition(live):
    await live.open([])
    for minutes, partition, flights in [(-119, 0, fleet("A", 2)), (-118, 1, fleet("B", 1)), (-117, 0, fleet("A", 3))]:
        await live.produce(live.listing(flights, minutes), partition=partition)
        assert await live.listed(minutes) == [each.id for each in flights]


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (None, "the record is empty"),
        (b'{"fca": ', "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        ({"flights": [1] * 4_000_000}, "more than the limit of 400,000 values"),
        (b"\xff\xfe\x00garbage", "ADL"),
        ({"issued_at": "soon"}, "issued_at: 'soon' is not a time"),
        (
            {"flights": [flight("A1").model_dump(mode="json", exclude_none=True), {"id": "A2"}]},
            "flights[1].carrier is missing",
        ),
        ({"flights": [flight("A1").model_dump(mode="json")] * 2}, "'A1' is listed twice"),
        ({"version": 2}, "version"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_record_that_cannot_be_used_becomes_a_dead_letter_and_the_stream_goes_on(live, bad, reason):
    await live.open([flight("A1")])
    sent = json.dumps(live.listing([], -115) | bad).encode() if isinstance(bad, dict) else bad
    await live.produce(sent, live.listing([flight("A1"), flight("A3")], -110))
    assert await live.listed(-110) == ["A1", "A3"]

    (letter,) = await live.records(topics.DEAD_LETTERS)
    headers = {name: value.decode() for name, value in letter.headers}
    assert (letter.value, headers["source_topic"]) == (sent, topics.ADL)
    assert reason in headers["reason"]
    assert headers["source_partition"].isdigit() and headers["source_offset"].isdigit()
    assert [each.reason for each in await live.manager.dead_letters() if each.key == live.fca] == [headers["reason"]]


async def test_a_dead_letter_has_room_for_the_largest_record(live):
    sent = b"{" + b" " * (16 * 2**20 - 1)
    await live.produce(sent)
    (letter,) = await eventually(lambda: live.records(topics.DEAD_LETTERS))
    assert letter.value == sent


async def test_a_stray_record_on_the_log_stops_neither_fold(live):
    await live.produce(b"not an event", topic=topics.PROGRAM_LOG)
    await live.open([flight("A1")])
    assert await live.listed(-120) == ["A1"]
    assert {letter.value for letter in await live.records(topics.DEAD_LETTERS)} == {b"not an event"}
