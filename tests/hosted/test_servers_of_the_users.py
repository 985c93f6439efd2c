"""A broker and a Redis that fairslot did not set up, with the defaults that such servers have. The order matters: the
last tests spoil the broker."""

import asyncio
import json
import secrets
import socket
from contextlib import AsyncExitStack, aclosing, asynccontextmanager, suppress
from datetime import timedelta
from functools import partial
from types import SimpleNamespace
from unittest.mock import AsyncMock

import pytest
import pytest_asyncio
from aiokafka import TopicPartition
from aiokafka.admin import NewTopic, RecordsToDelete
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaConnectionError
from pydantic import SecretStr
from redis.asyncio import Redis

from fairslot.client import Carrier, RefusedError
from fairslot.pipeline import broker, tokens
from fairslot.pipeline.store import ALLOCATOR, FAIR_SHARE
from fairslot.stack import servers
from fairslot.stack.data_folder import Memory
from fairslot.stack.jars import kafka_jars
from fairslot.stack.stack import COLLECTOR
from fairslot_schemas import Preferences, log, topics
from fairslot_schemas.requests import Plan, Trigger
from tests.command_line import run, run_json
from tests.live import Live, eventually
from tests.rig import Rig
from tests.scenarios import at, fleet, flight

pytestmark = pytest.mark.asyncio(loop_scope="module")
RECORD_BYTES = 1_000_000


class Hosted(Rig):
    broker_settings = {
        "auto.create.topics.enable": "true",
        "num.partitions": 3,
        "log.retention.bytes": 2**20,
        "log.cleanup.policy": "compact,delete",
        "group.min.session.timeout.ms": 2_000,
    }

    async def start(self):
        self.settings = self.settings.model_copy(update={"max_record_bytes": RECORD_BYTES})
        await super().start()

    async def refusal(self, service, **changes):
        """The last words of one more replica, which must refuse to start with these settings."""
        usual, self.settings = self.settings, self.settings.model_copy(update=changes)
        replica, self.settings = self.replica(service, self.memory.port(secrets.token_hex(4))), usual
        try:
            assert await eventually(lambda: replica.process.exitcode, 30) == 2, replica.log.read_text()
        finally:
            replica.close()
        return json.loads(replica.log.read_text().splitlines()[-1])["event"]


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def hosted(tmp_path_factory):
    async with Hosted(tmp_path_factory.mktemp("hosted")) as site:
        yield site


@pytest_asyncio.fixture(loop_scope="module")
async def live(hosted):
    async with Live(SimpleNamespace(api=hosted.apis[0], manager_token=hosted.token, settings=hosted.settings)) as live:
        yield live


def verified(live, folder):
    exported = run("export", live.fca, "-o", folder / "history.jsonl", env=live.stack.settings.as_environment())
    assert exported.returncode == 0, exported.stderr
    return run_json("verify", folder / "history.jsonl")["verified"]


async def test_no_topic_takes_a_setting_from_the_broker_that_would_lose_records(hosted, live):
    await live.manager.issue_token("A")
    names = [topics.PROGRAM_LOG, topics.RECORDS, topics.DEAD_LETTERS, topics.assignments("A")]
    (answer,) = await hosted.admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, n) for n in names])
    wanted = {("cleanup.policy", "delete"), ("retention.bytes", "-1"), ("retention.ms", "-1")}
    assert [wanted - {entry[:2] for entry in resource[4]} for resource in answer.resources] == [set()] * 4


async def test_a_carrier_that_follows_kafka_before_its_first_program_makes_no_topic_and_misses_nothing(hosted, live):
    token = tokens.issue(hosted.memory.token_secret, tokens.subject_of("E"), timedelta(hours=1)).token
    async with Carrier(hosted.apis[0], token) as early, aclosing(early.events(kafka=hosted.settings.kafka)) as events:
        first = asyncio.ensure_future(anext(events))
        await live.open([flight("A1")])  # Long enough for it to have asked after its topic.
        await live.manager.allocate(live.fca)
        assert topics.assignments("E") not in await hosted.broker.existing_topics()
        await live.produce(live.listing([flight("E1")], -110))
        assert (await first).carrier == "E"


async def test_a_carriers_topic_that_its_own_client_made_is_used_and_earns_a_warning(hosted, live, tmp_path):
    await hosted.admin.create_topics([NewTopic(topics.assignments("K"), 32, 1)])
    await live.open([flight("K1")])
    await live.manager.allocate(live.fca)
    async with aclosing((await live.carrier("K")).events(live.fca)) as events:
        assert (await asyncio.wait_for(anext(events), 20)).reason == "allocation"
    assert await asyncio.to_thread(verified, live, tmp_path)
    assert (
        "--topic fairslot.assignments.K --add-config cleanup.policy=delete" in hosted.of(ALLOCATOR)[0].log.read_text()
    )


@pytest.mark.parametrize(
    ("change", "mend"),
    [
        ({"retention_bytes": 2**30}, "retention.bytes=-1"),
        ({"retention_ms": 10**9}, "retention.ms=-1"),
        ({"max_message_bytes": 10**5}, f"max.message.bytes={RECORD_BYTES}`, or lower FAIRSLOT_MAX_RECORD_BYTES"),
        ({"cleanup_policy": "compact"}, "cleanup.policy=delete"),
    ],
)
async def test_no_service_starts_on_a_log_that_could_lose_records(hosted, change, mend):
    async with hosted.configured(topics.PROGRAM_LOG, **change):
        for said in await asyncio.gather(hosted.refusal(ALLOCATOR), hosted.refusal(COLLECTOR)):
            assert f"--topic {topics.PROGRAM_LOG} --add-config {mend}" in said


async def test_what_a_smaller_record_cannot_hold_is_refused_at_once(live):
    await live.open([flight("A1")])
    with pytest.raises(RefusedError, match="1,000,000") as refusal:
        await (await live.carrier("A")).submit(live.fca, Preferences(ranking=[{"flight": "A1"}] * 30_000))
    assert refusal.value.status == 413
    assert (await live.manager.allocate(live.fca)).assignments


async def test_a_draw_at_which_the_first_release_was_stuck_goes_through_and_verifies(hosted, live, tmp_path):
    await live.open(fleet("A", 2) + fleet("B", 2))
    stamps = {"version": 1, "fca": live.fca, "at": at(0)}
    events = [
        log.PreferencesSubmitted(**stamps, id=c, carrier=c, preferences={"ranking": [{"flight": f"{c}00"}] * 15_000})
        for c in "AB"
    ]
    events.append(log.AllocationRequested(**stamps, id="stuck", trigger=Trigger()))
    await live.produce(*(event.model_dump_json().encode() for event in events), topic=topics.PROGRAM_LOG)
    assert len((await live.manager.compress(live.fca)).assignments) == 4
    assert (await (await live.carrier("A")).transcript(live.fca)).turns
    assert await asyncio.to_thread(verified, live, tmp_path)


async def test_a_cluster_that_is_replaced_in_mid_connection_is_not_taken_for_the_old_one(hosted, monkeypatch):
    _, addresses = await broker.locate(hosted.settings)
    monkeypatch.setattr(broker, "locate", AsyncMock(return_value=(Memory().cluster_id, addresses)))
    with pytest.raises(KafkaConnectionError, match="replaced"):
        await broker.Broker.connect(hosted.settings)


async def test_a_session_timeout_under_the_brokers_minimum_is_refused_at_the_start(hosted):
    assert "FAIRSLOT_SESSION_TIMEOUT" in await hosted.refusal(FAIR_SHARE, session_timeout=1)


@pytest.mark.parametrize("service", [FAIR_SHARE, COLLECTOR])
async def test_a_wrong_password_for_redis_is_called_one(hosted, service):
    said = await hosted.refusal(service, redis=SecretStr(servers.redis_url(hosted.memory.ports["redis"], "wrong")))
    assert "invalid username-password pair" in said and "FAIRSLOT_REDIS" in said


async def test_a_redis_cluster_is_refused_at_the_start(hosted):
    port = hosted.memory.port("cluster")
    cluster = servers.redis(hosted.folder / "cluster", port, "password")
    cluster.command = [*cluster.command, "--cluster-enabled", "yes", "--cluster-port", str(hosted.memory.port("bus"))]
    hosted.servers.start(cluster)
    await eventually(cluster.is_ready)
    url = SecretStr(servers.redis_url(port, "password"))
    for said in await asyncio.gather(*(hosted.refusal(service, redis=url) for service in (ALLOCATOR, COLLECTOR))):
        assert "Redis Cluster" in said


@pytest.mark.parametrize("policy", ["volatile-lru", "allkeys-random"])
async def test_a_redis_that_evicts_loses_no_answer(hosted, live, policy):
    await live.open(fleet("A", 3))
    http = await live.http()
    ask = partial(http.post, f"{live.path}/allocations", headers={"Idempotency-Key": "once"})
    first = (await ask()).raise_for_status()
    async with Redis.from_url(hosted.settings.require("redis")) as redis:
        await redis.config_set("maxmemory", (await redis.info())["used_memory"] + 2**21, "maxmemory-policy", policy)
        for number in range(1_000):
            await redis.set(f"another program's {number}", bytes(2**16), ex=600)
        assert (await redis.info())["evicted_keys"] > 500
        await redis.config_set("maxmemory", 0)

    async def answer():
        return (again := await ask()).status_code != 503 and again

    assert (await eventually(answer)).content == first.content


@asynccontextmanager
async def forwarding(port, target):
    """A name that stays while the broker behind it changes."""

    async def copy(reader, writer):
        with suppress(OSError):
            while data := await reader.read(2**16):
                writer.write(data)
        writer.close()

    async def serve(reader, writer):
        back, forth = await asyncio.open_connection("127.0.0.1", target)
        with suppress(asyncio.CancelledError):  # Which asyncio would log, burying a failure's report.
            await asyncio.gather(copy(reader, forth), copy(back, writer))

    async with await asyncio.start_server(serve, "127.0.0.1", port):
        yield


async def restart_broker(hosted, folder, cluster_id, listeners):
    await asyncio.to_thread(hosted.servers.stop, ["kafka-1"], 9)
    ports = hosted.memory.ports
    jars = kafka_jars(hosted.settings, print)
    child = await asyncio.to_thread(
        servers.kafka, hosted.folder / folder, jars, cluster_id, ports["kafka-1"], ports["controller-1"], listeners
    )
    child.name = "kafka-1"
    hosted.servers.start(child)
    await eventually(child.is_ready, 90)


async def test_no_revoked_token_comes_back_from_a_log_that_has_lost_its_start(hosted, live):
    token = await live.manager.issue_token("R")
    await live.manager.revoke_tokens("R")
    partition = hosted.broker.partition_of(log.ACCESS)
    end = (await hosted.broker.end_offsets(topics.PROGRAM_LOG))[partition]
    await hosted.admin.delete_records({TopicPartition(topics.PROGRAM_LOG, partition): RecordsToDelete(end)})
    async with Redis.from_url(hosted.settings.require("redis")) as redis:
        await redis.flushall()

    async def is_told_why():
        answer = await hosted.api.once(hosted.apis[0], "GET", "me", token)
        assert answer.status_code in (401, 503)
        return f"has lost its records 0 to {end - 1}" in answer.text

    await eventually(is_told_why)
    assert "has lost its records" in await hosted.refusal(ALLOCATOR)


async def test_the_collector_leaves_a_replaced_clusters_views_behind_and_follows_a_broker_that_moves(hosted, live):
    (collector,) = hosted.of(COLLECTOR)
    process, cluster_id, ports = collector.process, Memory().cluster_id, hosted.memory.ports

    async def serve_from(name):
        """The settings name the broker's own port, and it sends its clients on to this one."""
        listeners = {"advertised.listeners": f"PLAINTEXT://127.0.0.1:{hosted.memory.port(name)}"}
        await restart_broker(hosted, "another", cluster_id, listeners)
        await addresses.aclose()
        await addresses.enter_async_context(forwarding(ports[name], ports["kafka-1"]))

    async with AsyncExitStack() as addresses:
        await serve_from("first")
        assert await live.manager.programs() == []
        await live.manager.open(live.fca, plan := Plan(start=at(0), end=at(60), rates=[1]))
        await serve_from("second")
        with socket.socket() as vacated:
            vacated.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            vacated.bind(("127.0.0.1", ports["first"]))
            assert (await live.manager.open(live.fca, plan)).plan == plan
    assert collector.process is process
