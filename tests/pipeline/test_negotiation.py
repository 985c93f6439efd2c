import asyncio
from contextlib import aclosing
from datetime import UTC, datetime, timedelta

import pytest

from fairslot.client import ConflictError, RefusedError
from fairslot_schemas import Preferences, topics
from tests.scenarios import at, fleet, flight


async def queue(live, *names):
    """The flights hold slots ten minutes apart from 18:00, in this order."""
    extra = {"origin": "ORD", "destination": "LGA", "departure": at(-60)}
    await live.open([flight(name, n / 60 - 1, **extra) for n, name in enumerate(names)], [6], -10, 10 * len(names))
    return await live.manager.allocate(live.fca, method="rbs")


def order(allocation):
    return [each.flight for each in allocation.assignments]


async def test_a_request_sent_again_with_its_key_takes_effect_once_and_gets_the_same_answer(live):
    await queue(live, "A1", "B1")
    http = await live.http()

    def redraw():
        return http.post(f"{live.path}/allocations", json={"redraw": True}, headers={"Idempotency-Key": "once"})

    answers = [*await asyncio.gather(redraw(), redraw(), redraw()), await redraw()]
    assert len({answer.raise_for_status().content for answer in answers}) == 1
    assert [line.reason for line in await live.manager.history(live.fca)] == ["allocation", "redraw"]


async def test_a_request_against_an_outdated_position_gets_409(live):
    await queue(live, "A1", "A2")
    carrier = await live.carrier("A")
    (slot,) = (await carrier.reroute(live.fca, "A1", hold_slot=True, revision=1)).open_slots
    with pytest.raises(ConflictError, match="outdated"):
        await carrier.release(live.fca, slot.slot_name, revision=1)
    await carrier.release(live.fca, slot.slot_name, revision=2)
    assert (await live.manager.compress(live.fca)).assignments[0].slot == at(0)
    assert [each.status for each in await carrier.flights(live.fca)] == ["rerouted", "assigned"]


async def test_a_packet_applies_whole_or_not_at_all(live):
    await queue(live, "A1", "B1", "A2")
    carrier = await live.carrier("A")

    def packet(second_slot):
        return (
            f"SS AAA0718160000.01\nFM A2 ORD LGA 07181700 A2 {live.fca}.181800A T5 181701 T6 181800\n"
            f"FM A1 KORD KLGA 07181700 A2 {live.fca}.{second_slot}A\n"
        )

    with pytest.raises(RefusedError, match="not one of A's"):
        await carrier.send_packet(live.fca, packet("181810"))
    assert order(await live.manager.allocation(live.fca)) == ["A1", "B1", "A2"]
    assert await carrier.send_packet(live.fca, packet("181820")) == await carrier.send_packet(
        live.fca, packet("181820")
    )
    assert order(await live.manager.allocation(live.fca)) == ["A2", "B1", "A1"]


@pytest.mark.parametrize("transport", ["http", "kafka"])
async def test_a_carrier_follows_its_events_with_repeats_dropped(live, transport):
    await queue(live, "A1", "B1", "B2", "A2")
    a, b = await live.carrier("A"), await live.carrier("B")
    await a.offer(live.fca, later="A1", until=at(10), earlier="A2")
    first = (await live.records(topics.assignments("A")))[0]
    await live.produce(first.value, topic=topics.assignments("A"))

    async with aclosing(a.events(live.fca, kafka=live.stack.kafka if transport == "kafka" else None)) as events:
        assert [(await anext(events)).reason for _ in range(2)] == ["allocation", "offer"]
        await b.offer(live.fca, later="B2", until=at(30), earlier="B1")
        traded = await anext(events)
    assert (traded.reason, [each.slot for each in traded.assignments]) == ("trade", [at(10), at(20)])


async def test_the_deadline_allocates_with_no_further_request(live):
    await live.open(fleet("A", 3))
    carrier = await live.carrier("A")
    promised = (await live.manager.allocate_at(live.fca, datetime.now(UTC) + timedelta(seconds=2))).commitment
    async with aclosing(carrier.events(live.fca)) as events:
        position = await anext(events)
    assert (position.reason, position.lottery.commitment) == ("allocation", promised)


async def test_dialling_revises_and_the_history_says_what_changed(live):
    await live.open(fleet("A", 8) + fleet("B", 4), [12])
    await live.manager.allocate(live.fca)
    revised = await live.manager.dial(live.fca, [6])
    assert {code: account.slots for code, account in revised.carriers.items()} == {"A": 4, "B": 2}
    record = await live.manager.record(live.fca, revised.revision)
    assert sum(change.after is None for change in record.changes) == 6
    assert (await live.manager.record(live.fca, 1)).draw is None
    assert len(await live.manager.slots(live.fca)) == len((await live.manager.under_rbs(live.fca)).assignments) == 6


async def test_a_carrier_tries_a_csv_draft_before_it_submits(live):
    await live.open(fleet("A", 11) + fleet("B", 9), [10])
    carrier, http = await live.carrier("A"), await live.http("A")
    read = await http.post(f"{live.path}/drafts", content="flight\nA10\nA09\n", headers={"Content-Type": "text/csv"})
    draft = Preferences.model_validate(read.raise_for_status().json())
    odds = await carrier.what_if(live.fca, draft)
    assert (odds.policies["priority"].flights["A10"].expected_delay, odds.fair_share) == (0, pytest.approx(5.5))
    await carrier.submit(live.fca, draft)
    assert await carrier.preferences(live.fca) == draft
