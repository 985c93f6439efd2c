"""A deployment with its programs under negotiation, and what a fault needs to know of it."""

import asyncio
import itertools
import random
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from typing import Generic, TypeVar

import httpx

from chaos.audit import Audit
from chaos.ledger import Api, Ledger
from chaos.negotiator import Negotiator
from chaos.sites import Site
from chaos.waiting import until
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.patience import patiently
from fairslot.pipeline.store import ALLOCATOR, FAIR_SHARE, INGEST, Store
from fairslot_schemas import topics

WORKERS = {INGEST: topics.ADL, FAIR_SHARE: topics.PROGRAM_LOG, ALLOCATOR: topics.PROGRAM_LOG}
S = TypeVar("S", bound=Site)


class Experiment(Generic[S]):
    def __init__(self, site: S, api: Api, broker: Broker, store: Store, seed: str) -> None:
        self.site, self.api, self.broker, self.store = site, api, broker, store
        self.chance, self.ledger = random.Random(seed), Ledger()
        self.audit = Audit(broker, store, self.ledger)
        self.timings: dict[str, list[float]] = defaultdict(list)
        self.one_input_at_a_time = asyncio.Lock()
        # One FCA on each partition, so that every replica has work.
        self.negotiators = []
        for number in broker.partitions(topics.PROGRAM_LOG):
            fca = next(name for n in itertools.count() if broker.partition_of(name := f"FCA{n}") == number)
            self.negotiators.append(Negotiator(fca, api, broker, self.ledger, random.Random(f"{seed} {fca}")))

    async def progress(self) -> None:
        """Waits until every program has had a new request decided, and every worker has read the log that far."""
        # The first answer may be to a request that was decided before the fault.
        wanted = {each: each.answers + 2 for each in self.negotiators}
        await until("every program goes on", lambda: all(each.answers >= count for each, count in wanted.items()))
        for service, topic in WORKERS.items():
            ends = await patiently("reach Kafka", partial(self.broker.end_offsets, topic))
            await until(f"{service} reaches {ends}", partial(self._has_reached, service, ends))

    async def _has_reached(self, service: str, ends: list[int]) -> bool:
        return all([await self.store.offset(service, number) >= end for number, end in enumerate(ends)])

    async def recovery(self) -> None:
        for replica in self.site.replicas:
            await until(f"{replica.log.stem} is ready", partial(self.api.answers, f"{replica.url}/readyz"))
        await self.progress()

    async def is_settled(self) -> bool:
        """Whether Redis has every worker's views at the ends of the topics."""
        for service, topic in WORKERS.items():
            for number, end in enumerate(await self.broker.end_offsets(topic)):
                if await self.store.offset(service, number) != end:
                    return False
        return True

    @asynccontextmanager
    async def silence(self) -> AsyncIterator[None]:
        """No new input, and all earlier input folded by the workers and by the audit."""
        async with AsyncExitStack() as turns:
            for each in self.negotiators:
                await turns.enter_async_context(each.turn)
            await until("the workers settle", self._is_folded)
            yield

    async def _is_folded(self) -> bool:
        await self.audit.fold()
        ends = list(self.audit.offsets.values())
        return (
            not self.audit.awaits_a_deadline()
            and await self.is_settled()
            and ends == await self.broker.end_offsets(topics.PROGRAM_LOG)
        )


@asynccontextmanager
async def running(site: S, seed: str) -> AsyncIterator[Experiment[S]]:
    """Negotiates for as long as the block lasts, and then audits."""
    async with site, httpx.AsyncClient(timeout=60, trust_env=False) as http, AsyncExitStack() as exits:
        broker = await patiently("reach Kafka", partial(Broker.connect, site.settings))
        exits.push_async_callback(broker.close)
        store = Store(site.settings, broker.cluster_id)
        exits.push_async_callback(store.close)
        experiment = Experiment(site, Api(site, http), broker, store, seed)
        async with asyncio.TaskGroup() as group:
            players = [group.create_task(each.play()) for each in experiment.negotiators]
            await experiment.recovery()
            yield experiment
            async with experiment.silence():
                for player in players:
                    player.cancel()
                experiment.audit.check_ledger()
                await patiently("read the topics", experiment.audit.check_topics)
                await experiment.audit.check_redis()
