"""What all requests share: the way to the pipeline, made anew after every outage, and the limits on each caller."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import NoReturn, TypeVar

from fastapi import HTTPException
from limits import RateLimitItem
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter

from fairslot.errors import UnavailableError
from fairslot.pipeline.patience import TRANSIENT, SetupError, cause, lasting
from fairslot.pipeline.telemetry import OUTAGE, log
from fairslot.pipeline.tokens import Bearer
from fairslot.settings import Settings
from fairslot_preference_collector.gateway import Gateway

T = TypeVar("T")
RETRY_SECONDS = 0.25


@dataclass
class Collector:
    settings: Settings
    stopping: asyncio.Event = field(default_factory=asyncio.Event)
    streams: Counter[str] = field(default_factory=Counter)
    _gateway: Gateway | None = None
    _refusal: str = "the collector has not reached Kafka yet"
    _limiter: FixedWindowRateLimiter = field(default_factory=lambda: FixedWindowRateLimiter(MemoryStorage()))
    _computer: ThreadPoolExecutor = field(default_factory=partial(ThreadPoolExecutor, 2))

    @property
    def gateway(self) -> Gateway:
        if self._gateway is None:
            raise UnavailableError(self._refusal)
        return self._gateway

    def refuse(self, why: str) -> None:
        """Answers every request with 503, those that are waiting too."""
        if self._gateway:
            self._gateway.refusal = why
        self._gateway, self._refusal = None, why

    async def stay_connected(self) -> NoReturn:
        """Starts from the settings each time, as the broker may be back elsewhere, or as another cluster.

        It never gives up, so that there is always somebody to say 503. Only a wrong setting at the start ends it.
        """
        has_served = is_logged = False
        while True:
            try:
                async with Gateway.open(self.settings) as self._gateway:
                    log.info("outage over" if has_served else "ready")
                    OUTAGE.set(0)
                    has_served, is_logged = True, False
                    self.refuse(await self._gateway.watch())
            except (SetupError, *TRANSIENT) as error:
                if not has_served and (wrong := error if isinstance(error, SetupError) else lasting(error)):
                    raise wrong from None
                self.refuse(str(error) if isinstance(error, SetupError) else cause(error))
            if not is_logged:
                log.warning("outage", cause=self._refusal)
                OUTAGE.set(is_logged := True)
            await asyncio.sleep(RETRY_SECONDS)

    def limit(self, rate: RateLimitItem, bearer: Bearer, what: str) -> None:
        if not self._limiter.hit(rate, what, bearer.subject):
            wait = math.ceil(self._limiter.get_window_stats(rate, what, bearer.subject).reset_time - time.time())
            raise HTTPException(429, f"too many {what}: the limit is {rate}", {"Retry-After": str(max(wait, 1))})

    async def compute(self, work: Callable[..., T], *arguments: object) -> T:
        """For long work, on two threads of its own, so that however much of it waits, the rest gets its turn."""
        return await asyncio.get_running_loop().run_in_executor(self._computer, work, *arguments)
