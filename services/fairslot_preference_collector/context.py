"""What a route is given: the collector, the caller's role, and a way to put a request on the log."""

import hashlib
import secrets
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import Depends, Header, HTTPException, Path, Request, Response

from fairslot.errors import InputError
from fairslot.negotiation.state import Negotiation
from fairslot.pipeline.tokens import Bearer
from fairslot_preference_collector.collector import Collector
from fairslot_schemas import log
from fairslot_schemas.base import FcaName, Input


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


async def _whole_state(fca: Fca, here: Here) -> Negotiation:
    return await here.gateway.programs.state(fca)


async def _callers_state(fca: Fca, here: Here, caller: Caller) -> Negotiation:
    return await here.gateway.programs.state(fca, caller.carrier)


WholeState = Annotated[Negotiation, Depends(_whole_state)]
State = Annotated[Negotiation, Depends(_callers_state)]
"""A carrier's has only its own flights and slots. Neither has anyone's preferences."""


async def require_true_flags(request: Request, body: Input) -> None:
    """The models also read CSV, and so are lenient enough to take `"seed": false` for the seed 0."""
    if await request.body() and (fault := next(_confusions(await request.json(), body, ""), None)):
        raise InputError(fault)


def _confusions(sent: object, read: Any, path: str) -> Iterator[str]:
    if isinstance(sent, dict):
        for name, value in sent.items():
            part = read[name] if isinstance(read, dict) else getattr(read, name)
            yield from _confusions(value, part, f"{path}.{name}")
    elif isinstance(sent, list):
        for index, value in enumerate(sent):
            yield from _confusions(value, read[index], f"{path}[{index}]")
    elif isinstance(sent, bool) != isinstance(read, bool):
        yield f"{path[1:]} should be {'true or false' if isinstance(read, bool) else 'a number, not true or false'}"


@dataclass
class Asker:
    here: Collector
    caller: Bearer
    request: Request
    idempotency_key: str | None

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
            stamps |= {"token": self.caller.token, "record_bytes": self.here.settings.max_record_bytes}
            return log.LOG_EVENT.validate_python(kind(**stamps | await fields()))

        status, body = await self.here.gateway.ask(request_id, fca, event)
        return Response(body, status, media_type="application/json" if body else None)


async def _asker(
    here: Here,
    caller: Caller,
    request: Request,
    idempotency_key: Annotated[
        str | None, Header(max_length=200, description="A request sent again with the same key takes effect once.")
    ] = None,
) -> Asker:
    # As a class, FastAPI would make it on a thread.
    return Asker(here, caller, request, idempotency_key)


Ask = Annotated[Asker, Depends(_asker)]
