"""What a route is given: the collector, the caller's role, and a way to put a request on the log."""

import asyncio
import hashlib
import math
import secrets
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import Depends, Header, HTTPException, Path, Request, Response
from limits import RateLimitItem
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter

from fairslot.errors import InputError, UnavailableError
from fairslot.negotiation.state import Negotiation
from fairslot.pipeline.tokens import Bearer
from fairslot.settings import Settings
from fairslot_preference_collector.gateway import Gateway
from fairslot_schemas import log
from fairslot_schemas.base import FcaName, Input


@dataclass
class Collector:
    settings: Settings
    connected: Gateway | None = None
    stopping: asyncio.Event = field(default_factory=asyncio.Event)
    streams: Counter[str] = field(default_factory=Counter)
    _limiter: FixedWindowRateLimiter = field(default_factory=lambda: FixedWindowRateLimiter(MemoryStorage()))

    @property
    def gateway(self) -> Gateway:
        if self.connected is None:
            raise UnavailableError("the collector has not reached Kafka yet")
        return self.connected

    def limit(self, rate: RateLimitItem, bearer: Bearer, what: str) -> None:
        if not self._limiter.hit(rate, what, bearer.subject):
            wait = math.ceil(self._limiter.get_window_stats(rate, what, bearer.subject).reset_time - time.time())
            raise HTTPException(429, f"too many {what}: the limit is {rate}", {"Retry-After": str(max(wait, 1))})


async def _collector(request: Request) -> Collector:
    collector: Collector = request.app.state.collector
    return collector


async def _caller(request: Request) -> Bearer:
    bearer: Bearer = request.state.bearer
    return bearer


Here = Annotated[Collector, Depends(_collector)]
Caller = Annotated[Bearer, Depends(_caller)]
Fca = Annotated[FcaName, Path(description="The FCA that names the program.")]


async def manager_only(caller: Caller) -> None:
    if caller.carrier is not None:
        raise HTTPException(403, "only the manager may do this")


async def _own_carrier(caller: Caller) -> str:
    if caller.carrier is None:
        raise HTTPException(403, "only a carrier may do this; the manager can issue it a token")
    return caller.carrier


OwnCarrier = Annotated[str, Depends(_own_carrier)]


async def _named_carrier(carrier: str, caller: Caller) -> str:
    if caller.carrier != carrier:
        raise HTTPException(403, f"only {carrier!r:.110} itself may do this")
    return carrier


NamedCarrier = Annotated[str, Depends(_named_carrier)]


async def _state(fca: Fca, here: Here) -> Negotiation:
    return await here.gateway.state(fca)


State = Annotated[Negotiation, Depends(_state)]


async def require_true_flags(request: Request, body: Input) -> None:
    """The models also read CSV, and so are lenient enough to take `"seed": false` for the seed 0."""
    if await request.body() and (fault := next(_confusions(await request.json(), body, ""), None)):
        raise InputError(fault)


def _confusions(sent: object, read: Any, path: str) -> Iterator[str]:
    if isinstance(sent, dict):
        for name, value in sent.items():
            yield from _confusions(value, getattr(read, name), f"{path}.{name}")
    elif isinstance(sent, list):
        for index, value in enumerate(sent):
            yield from _confusions(value, read[index], f"{path}[{index}]")
    elif isinstance(sent, bool) != isinstance(read, bool):
        yield f"{path[1:]} should be {'true or false' if isinstance(read, bool) else 'a number, not true or false'}"


@dataclass
class Asker:
    here: Here
    caller: Caller
    request: Request
    idempotency_key: Annotated[
        str | None, Header(max_length=200, description="A request sent again with the same key takes effect once.")
    ] = None

    async def __call__(self, kind: type[log.Request], fca: str, **fields: Any) -> Response:
        for body in fields.values():
            if isinstance(body, Input):
                await require_true_flags(self.request, body)

        async def given() -> dict[str, Any]:
            return fields

        return await self.lazily(kind, fca, given)

    async def lazily(
        self, kind: type[log.Request], fca: str, fields: Callable[[], Awaitable[dict[str, Any]]]
    ) -> Response:
        """Works out the event's fields only if the request has not been answered before."""
        scope, key = self.request.scope, self.idempotency_key or secrets.token_hex(16)
        identity = repr((self.caller.subject, key, scope["method"], scope["path"], scope["query_string"])).encode()
        request_id = hashlib.sha256(identity + await self.request.body()).hexdigest()[:32]

        async def event() -> log.LogEvent:
            stamps = {"id": request_id, "fca": fca, "at": datetime.now(UTC), "entropy": secrets.token_hex(32)}
            return log.LOG_EVENT.validate_python(kind(**stamps | await fields()))

        status, body = await self.here.gateway.ask(request_id, event)
        return Response(body, status, media_type="application/json" if body else None)


Ask = Annotated[Asker, Depends()]
