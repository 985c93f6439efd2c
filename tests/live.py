"""Ways for a test to reach a running stack as outside programs do."""

import asyncio
import inspect
import json
import secrets
from contextlib import AsyncExitStack

import httpx
from aiokafka import AIOKafkaProducer

from fairslot.client import Carrier, Manager
from fairslot.pipeline.reading import connection, read
from fairslot_schemas import FlightList, topics
from fairslot_schemas.requests import Plan
from tests.scenarios import at


async def eventually(condition, seconds=45):
    """Waits until the condition gives something true, and returns that."""
    async with asyncio.timeout(seconds):
        while True:
            result = condition()
            if result := await result if inspect.isawaitable(result) else result:
                return result
            await asyncio.sleep(0.05)


class Live(AsyncExitStack):
    """One FCA of its own on a stack that other tests share."""

    def __init__(self, stack):
        super().__init__()
        self.stack, self.fca = stack, f"FCA{secrets.token_hex(3).upper()}"
        self.path = f"/v1/programs/{self.fca}"
        self.manager = Manager(stack.api, stack.manager_token)
        self.push_async_callback(self.manager.close)

    async def carrier(self, code):
        return await self.enter_async_context(Carrier(self.stack.api, await self.manager.issue_token(code)))

    async def http(self, code=None):
        """A plain HTTP client with the carrier's token, or the manager's."""
        token = await self.manager.issue_token(code) if code else self.stack.manager_token
        headers = {"Authorization": f"Bearer {token}"}
        # No TLS, so no certificates to load.
        client = httpx.AsyncClient(base_url=self.stack.api, headers=headers, timeout=40, verify=False)
        return await self.enter_async_context(client)

    async def produce(self, *values, topic=topics.ADL, partition=None):
        async with AIOKafkaProducer(**connection(self.stack.settings), acks="all", max_request_size=2**25) as producer:
            for value in values:
                raw = value if value is None or isinstance(value, bytes) else json.dumps(value).encode()
                await producer.send_and_wait(topic, raw, self.fca.encode(), partition)

    def listing(self, flights, minutes=-120, **fields):
        listed = FlightList(fca=self.fca, issued_at=at(minutes), flights=flights, **fields)
        return listed.model_dump(mode="json", exclude_none=True)

    async def open(self, flights, rates=(12,), start=0, end=60):
        await self.produce(self.listing(flights))
        return await self.manager.open(self.fca, Plan(start=at(start), end=at(end), rates=rates))

    async def records(self, topic):
        """This FCA's records on a topic, as they are now."""
        count = self.stack.settings.partitions if topic in (topics.ADL, topics.PROGRAM_LOG, topics.RECORDS) else 1
        found = [record for number in range(count) async for record in read(self.stack.settings, topic, number)]
        return [record for record in found if record.key == self.fca.encode()]

    async def told(self, carrier):
        return [json.loads(record.value) for record in await self.records(topics.assignments(carrier))]

    async def listed(self, minutes):
        """The ids in the shares, once they are those of the list issued at that time."""

        async def current():
            shares = await self.manager.shares(self.fca)
            return shares if shares.issued_at == at(minutes) else None

        return sorted((await eventually(current)).flights)
