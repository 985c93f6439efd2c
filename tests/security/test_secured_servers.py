"""The whole pipeline over TLS, with SASL and the ACLs that deploy/kafka gives."""

import asyncio
import json
import subprocess
import sys
from contextlib import aclosing, closing, suppress

import httpx
import pytest
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, errors
from redis import AuthenticationError, Redis, RedisError

from fairslot.pipeline.broker import Broker
from fairslot.pipeline.reading import connection, reader
from fairslot.stack import Stack
from fairslot.stack.stack import SERVICES
from fairslot.stack.supervisor import Supervisor
from fairslot_schemas import topics
from fairslot_schemas.requests import Plan
from tests.deploy.outside_tools import needs
from tests.live import Live, eventually
from tests.scenarios import at, flight
from tests.security.secured import DEPLOY, SecuredServers, certify

OWN, ANOTHERS = topics.assignments("A"), topics.assignments("AA")
OURS = (topics.ADL, topics.PROGRAM_LOG, topics.RECORDS, topics.DEAD_LETTERS)


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    needs("redis-server")
    folder = tmp_path_factory.mktemp("secured")
    with closing(Supervisor(folder / "logs", print)) as supervisor:
        servers = SecuredServers(folder, supervisor)
        servers.grant("services", "feed-faa", "carrier-A", "carrier-AA")
        yield servers


@pytest.fixture(scope="module")
def stack(secured):
    with Stack(secured.folder / "stack", settings=secured.settings("services", log_level="DEBUG")) as stack:
        yield stack


@pytest.fixture
async def live(secured, stack):
    """A program that has been allocated, on flights that the feed's own user sent."""
    async with Live(stack) as live:
        listing = live.listing([flight("A1"), flight("A2").model_copy(update={"carrier": "AA"})])
        await write(secured.settings("feed-faa"), topics.ADL, json.dumps(listing).encode())
        await live.manager.open(live.fca, Plan(start=at(0), end=at(60), rates=[12]))
        await live.manager.allocate(live.fca)
        yield live


async def write(settings, topic, value=b"{}"):
    async with AIOKafkaProducer(**connection(settings), acks="all") as producer:
        await producer.send_and_wait(topic, value)


async def read_one(settings, topic, group=None):
    consumer = AIOKafkaConsumer(topic, **connection(settings), group_id=group, auto_offset_reset="earliest")
    try:
        await consumer.start()
        return json.loads((await asyncio.wait_for(consumer.getone(), 30)).value)
    finally:
        await consumer.stop()


async def test_a_carrier_reads_its_topic_with_the_client_over_kafka_and_over_http(secured, live, monkeypatch):
    for name, value in secured.settings("carrier-A").as_environment().items():
        monkeypatch.setenv(name, value)
    carrier = await live.carrier("A")
    for kafka in (secured.kafka, None):
        async with aclosing(carrier.events(live.fca, kafka=kafka)) as events:
            assert [each.flight for each in (await anext(events)).assignments] == ["A1"]


@pytest.mark.parametrize(("user", "visible"), [("carrier-A", OWN), ("feed-faa", topics.ADL)])
async def test_a_carrier_only_reads_its_own_topic_and_a_feed_only_writes_flight_lists(secured, live, user, visible):
    settings = secured.settings(user)
    async with reader(settings) as consumer:
        assert await consumer.topics() == {visible}
    for topic in (*OURS, OWN, ANOTHERS):
        for attempt in (read_one, write):
            if (user, attempt, topic) not in [("carrier-A", read_one, OWN), ("feed-faa", write, topics.ADL)]:
                with pytest.raises(errors.TopicAuthorizationFailedError):
                    await attempt(settings, topic)


async def test_a_carrier_may_read_in_a_group_of_its_own_and_join_no_other(secured, live):
    assert (await read_one(secured.settings("carrier-A"), OWN, "carrier-A.desk"))["carrier"] == "A"
    for group in ("fairslot-allocator", "carrier-AA.desk"):
        with pytest.raises(errors.GroupAuthorizationFailedError):
            await read_one(secured.settings("carrier-A"), OWN, group)


async def test_kafka_is_not_reached_by_a_wrong_password_another_authority_or_plain_text(secured, tmp_path):
    stranger = certify(tmp_path, "stranger", "/CN=another authority")
    admin = {"kafka": f"127.0.0.1:{secured.ports['9094']}", "kafka_protocol": "SSL"}
    for change in ({"kafka_password": "wrong"}, {"kafka_ca_file": stranger}, {"kafka_protocol": "PLAINTEXT"}, admin):
        with pytest.raises(errors.KafkaError):
            await Broker.connect(secured.settings("services", **change))


def test_redis_is_not_reached_by_a_wrong_password_another_authority_or_plain_text(secured, tmp_path):
    assert Redis.from_url(secured.redis).ping()
    with pytest.raises(AuthenticationError):
        Redis.from_url(secured.redis.replace(secured.redis_password, "wrong")).ping()
    stranger = certify(tmp_path, "stranger", "/CN=another authority")
    plain = secured.redis.replace("rediss:", "redis:").partition("?")[0]
    for url in (secured.redis.replace(str(secured.ca), str(stranger)), plain):
        with pytest.raises(RedisError):
            Redis.from_url(url).ping()


async def test_no_token_password_or_secret_reaches_a_log_or_a_metric_at_debug(secured, live):
    token = await live.manager.issue_token("A")
    async with httpx.AsyncClient(base_url=live.stack.api) as http:
        for header in (f"Bearer {token}", f"Bearer {token}x", token):
            await http.put(f"{live.path}/preferences/A?token={token}", headers={"Authorization": header}, json={})
            await http.get(f"/{token}", headers={"Authorization": header})
        metrics = (await http.get("/metrics")).text
    await live.produce(b"not a flight list")
    await eventually(lambda: live.records(topics.DEAD_LETTERS))

    logs = [(secured.folder / f"stack/logs/{name}.log").read_text() for name in SERVICES]
    assert '"level": "debug"' in logs[-1] and all('"ready"' in each for each in logs)
    hidden = [token, live.stack.manager_token, live.stack.settings.require("token_secret"), secured.redis_password]
    assert not [each for each in (*hidden, *secured.passwords.values()) if each in "".join([*logs, metrics])]


@pytest.mark.parametrize(
    ("variable", "spoil", "said"),
    [
        ("KAFKA_PASSWORD", "{}-hush".format, "uthentication"),
        ("REDIS", lambda url: url.replace("@", "-hush@"), "uthentication"),
        ("REDIS", lambda url: url.replace("@", "-hush/@"), "FAIRSLOT_REDIS"),
        ("TOKEN_SECRET", lambda _: "short-hush", "FAIRSLOT_TOKEN_SECRET"),
    ],
    ids=["Kafka's password", "Redis's password", "Redis's URL", "the secret"],
)
async def test_a_service_says_which_credential_is_wrong_and_not_what_it_is(secured, tmp_path, variable, spoil, said):
    environment = secured.settings("services", port=0, log_level="DEBUG").as_environment()
    environment[f"FAIRSLOT_{variable}"] = spoil(environment[f"FAIRSLOT_{variable}"])
    log = tmp_path / "log"
    with log.open("w") as output:
        service = await asyncio.create_subprocess_exec(
            sys.executable, "-m", "fairslot_fair_share", env=environment, stderr=output
        )
    try:
        await eventually(lambda: said in log.read_text())
    finally:
        with suppress(ProcessLookupError):
            service.kill()
        await service.wait()
        print(log.read_text())
    assert not [
        each for each in ("hush", secured.redis_password, *secured.passwords.values()) if each in log.read_text()
    ]


async def test_a_revoked_carrier_loses_even_the_connection_that_it_has_open(secured, live):
    settings = secured.settings("carrier-AA")
    async with reader(settings) as consumer:
        assert await consumer.topics() == {ANOTHERS}
        await asyncio.to_thread(secured.access, "revoke", "carrier", "AA")
        assert await consumer.topics() == set()
    with pytest.raises(errors.KafkaConnectionError):
        await read_one(settings, ANOTHERS)


async def test_a_revoked_token_stays_void_when_redis_is_wiped(secured, live):
    http = await live.http("A")
    await live.manager.revoke_tokens("A")
    Redis.from_url(secured.redis).flushall()

    async def verdict():
        status = (await http.get("/v1/me")).status_code
        return status != 503 and status

    assert await eventually(verdict) == 401


@pytest.mark.parametrize("name", ["*", "A.B", "PA(1)", ""])
def test_the_access_script_refuses_a_name_that_is_not_one_topics(name):
    done = subprocess.run([DEPLOY / "access.sh", "grant", "carrier", name], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "") and "a name has only" in done.stderr
