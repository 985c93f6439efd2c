import secrets
from contextlib import asynccontextmanager
from functools import partial

import httpx
import pytest
import pytest_asyncio
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from chaos.ledger import Api
from chaos.sites import Replicated
from chaos.waiting import until
from fairslot.pipeline import topic_settings
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import Message
from fairslot.pipeline.patience import patiently
from fairslot.pipeline.reading import connection, read
from fairslot.pipeline.store import Store
from fairslot_schemas import FlightList, topics
from tests.scenarios import at, flight


class Rig(Replicated):
    """One replica of each service under the chaos launcher, on a broker that the tests may abuse."""

    copies = 1

    async def start(self):
        await super().start()
        self.http = await self.enter_async_context(httpx.AsyncClient(timeout=60, trust_env=False))
        self.api = Api(self, self.http)
        self.broker = await patiently("reach Kafka", partial(Broker.connect, self.settings))
        self.push_async_callback(self.broker.close)
        self.store = Store(self.settings, self.broker.cluster_id)
        self.push_async_callback(self.store.close)
        self.admin = AIOKafkaAdminClient(**connection(self.settings))
        await self.admin.start()
        self.push_async_callback(self.admin.close)
        await self.ready()

    async def ready(self):
        for replica in self.replicas:
            await until(f"{replica.service} is ready", partial(self.api.answers, f"{replica.url}/readyz"))

    @asynccontextmanager
    async def stopped(self, service):
        """It is not restarted once it ends, until the block does."""
        (replica,) = self.of(service)
        replica.keep_alive = False
        try:
            yield replica
        finally:
            replica.keep_alive = True

    @asynccontextmanager
    async def configured(self, topic, **changes):
        """The topic has these settings until the block ends."""
        usual = topic_settings.wanted(topic, self.settings)
        await self._configure(topic, usual | {name.replace("_", "."): str(value) for name, value in changes.items()})
        try:
            yield
        finally:
            await self._configure(topic, usual)

    def failing(self, topic=topics.PROGRAM_LOG):
        """Every write to the topic fails, as if the clocks were wrong: a fault that may pass."""
        return self.configured(topic, message_timestamp_type="CreateTime", message_timestamp_before_max_ms=0)

    async def _configure(self, topic, config):
        async def in_force():
            (answer,) = await self.admin.describe_configs([resource])
            return {name: value for name, value, *_ in answer.resources[0][4]} == config

        resource = ConfigResource(ConfigResourceType.TOPIC, topic, config)
        await self.admin.alter_configs([resource])
        await until("the broker has the new settings", in_force)
        # It shows a change before it has applied it, but applies it before it shows the next.
        await self.broker.create_topics([topics.assignments(secrets.token_hex(4))])


class Feed:
    """An FCA of one test's own."""

    def __init__(self, rig):
        self._rig, self.fca = rig, f"FCA{secrets.token_hex(3).upper()}"
        self.partition, self.path = rig.broker.partition_of(self.fca), f"programs/{self.fca}"

    def listing(self, number, flights=None):
        """The list with that number. By default it has one flight, which is named for it."""
        listed = FlightList(fca=self.fca, issued_at=at(number - 300), flights=flights or [flight(f"A{number}")])
        return listed.model_dump_json(exclude_none=True).encode()

    async def send(self, *values):
        messages = [Message(topics.ADL, self.fca.encode(), value) for value in values]
        await patiently("send", partial(self._rig.broker.publish, messages))

    async def end(self):
        return (await self._rig.broker.end_offsets(topics.ADL))[self.partition]

    async def committed(self):
        return await self._rig.broker.committed("fairslot-adl-ingest", topics.ADL, self.partition)

    async def records(self, topic=topics.PROGRAM_LOG):
        found = read(self._rig.settings, topic, self.partition if topic == topics.PROGRAM_LOG else 0)
        return [record async for record in found if record.key == self.fca.encode()]

    async def open(self):
        """Its answer comes after every list so far has been folded."""
        plan = {"start": at(0), "end": at(60), "rates": [12]}
        return (await self._rig.api.send("PUT", self.path, plan)).raise_for_status().json()


@pytest_asyncio.fixture(scope="package", loop_scope="package")
async def rig(tmp_path_factory):
    async with Rig(tmp_path_factory.mktemp("rig")) as site:
        yield site


@pytest.fixture
def feed(rig):
    return Feed(rig)
