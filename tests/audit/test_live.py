"""The audit on the real stack, through the commands."""

import io
import json

from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from fairslot.audit.export import export
from fairslot.audit.verification import verify
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.reading import connection
from fairslot_schemas import Preferences, topics
from tests.audit.newcomer import newcomer
from tests.command_line import run
from tests.scenarios import fleet


async def test_a_swap_by_the_managers_own_token_is_found_by_the_carrier_and_by_an_auditor(live, tmp_path):
    code, flights = newcomer(9)
    await live.open(flights + fleet("B", 9))
    token, receipts, history = await live.manager.issue_token(code), tmp_path / "receipts", tmp_path / "history.jsonl"
    environment = live.stack.settings.as_environment() | {"FAIRSLOT_TOKEN": token, "FAIRSLOT_RECEIPTS": str(receipts)}

    def fairslot(*arguments):
        return run(*arguments, env=environment)

    assert fairslot("carrier", "submit", live.fca, "--policy", "priority").returncode == 0
    impostor = await live.carrier(code)
    wanted = await impostor.preferences(live.fca)
    planted = await impostor.submit(live.fca, Preferences(ranking=[{"flight": "C08"}]))
    await live.manager.allocate(live.fca)
    await impostor.submit(live.fca, wanted)

    audited = fairslot("carrier", "audit", live.fca)
    assert audited.returncode == 1
    for finding in ("has issued 2 tokens", "put back by submission 3", "no receipt for submission 2 used in the draw"):
        assert finding in audited.stdout
    assert planted.token in fairslot("carrier", "tokens").stdout

    assert fairslot("export", live.fca, "-o", history).returncode == 0
    verified = fairslot("verify", history, "--receipts", receipts, "--json")
    verdict = json.loads(verified.stdout)
    assert (verified.returncode, verdict["difference"], len(verdict["faults"])) == (1, None, 3)
    assert [planted.token in remark for remark in verdict["remarks"]] == [True, False]

    unkept = fairslot("carrier", "submit", live.fca, "--policy", "volume", "--receipts", history / "folder")
    assert unkept.returncode == 0 and "an audit will miss its receipt" in unkept.stderr


async def test_an_export_has_what_was_slipped_into_the_records_or_any_partition_of_a_carriers_topic(live):
    code, flights = newcomer(3)
    admin = AIOKafkaAdminClient(**connection(live.stack.settings))
    live.push_async_callback(admin.close)
    await admin.start()
    await admin.create_topics([NewTopic(topics.assignments(code), 3, 1)])
    await live.open(flights)
    await live.manager.allocate(live.fca)
    broker = await Broker.connect(live.stack.settings)
    live.push_async_callback(broker.close)

    async def difference():
        await export(broker, live.fca, stream := io.BytesIO())
        return verify(stream.getvalue().decode().splitlines()).difference

    exported = run("export", live.fca, env=live.stack.settings.as_environment())
    assert verify(exported.stdout.splitlines()).verified and "can lose records" in exported.stderr
    (told,) = await live.told(code)
    await live.produce(told | {"late": ["X"]}, topic=topics.assignments(code), partition=2)
    assert f"in what {code} was told: late has 1 entries" in await difference()
    (record,) = await live.records(topics.RECORDS)
    await live.produce(json.loads(record.value) | {"cause": "nothing"}, topic=topics.RECORDS)
    assert 'in its record: cause is "nothing"' in await difference()
