import secrets
from functools import partial

import pytest
import pytest_asyncio

from fairslot.pipeline.messages import Message
from fairslot.pipeline.patience import patiently
from fairslot.pipeline.reading import read
from fairslot_schemas import FlightList, topics
from tests.rig import Rig
from tests.scenarios import at, flight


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
