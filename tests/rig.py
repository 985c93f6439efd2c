"""A deployment that tests may abuse."""

import secrets
from contextlib import asynccontextmanager
from functools import partial

import httpx
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from chaos.ledger import Api
from chaos.sites import Replicated
from chaos.waiting import until
from fairslot.pipeline import topic_settings
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.patience import patiently
from fairslot.pipeline.reading import connection
from fairslot.pipeline.store import Store
from fairslot_schemas import topics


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
        """Every write by `send_backdated`, and so a worker's, fails as if a clock were wrong: a passing fault."""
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
