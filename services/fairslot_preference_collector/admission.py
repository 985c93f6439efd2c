"""What every request passes before a route sees it: its token, the limits, and the turning of faults into answers."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from functools import partial

import jwt
from fastapi.responses import JSONResponse
from limits import RateLimitItemPerSecond
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fairslot.errors import InputError, UnavailableError
from fairslot.negotiation.state import RefusalError
from fairslot.pipeline.broker import RefusedRecordError
from fairslot.pipeline.messages import MAX_INPUT_BYTES, MAX_VALUES, count_values
from fairslot.pipeline.patience import TRANSIENT, SetupError, cause
from fairslot.pipeline.telemetry import REQUEST_SECONDS, REQUESTS, log
from fairslot.pipeline.tokens import Bearer, bearer_of
from fairslot_preference_collector.collector import Collector
from fairslot_preference_collector.turns import Turns

STALLED_SECONDS = 20
"""A body that has stopped coming holds its carrier's turn for this long."""
TRUSTED_SECONDS = 0.5
"""A request that has waited this long, for its turn or its body, has its token checked again."""


async def authenticate(collector: Collector, headers: Headers) -> Bearer:
    scheme, _, token = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token:
        raise _unauthorized("send a token, as the header `Authorization: Bearer <token>`")
    try:
        bearer = bearer_of(collector.settings.require("token_secret"), token.strip())
    except jwt.ExpiredSignatureError:
        raise _unauthorized("the token has expired") from None
    except jwt.InvalidTokenError:
        raise _unauthorized("the token is not one of this fairslot's") from None
    if (await collector.gateway.access(bearer.subject)).is_revoked(bearer.issued_at):
        raise _unauthorized("the token has been revoked")
    return bearer


def _unauthorized(why: str) -> HTTPException:
    return HTTPException(401, why, {"WWW-Authenticate": "Bearer"})


def refusal(error: Exception) -> JSONResponse:
    match error:
        case HTTPException():
            return JSONResponse({"detail": error.detail}, error.status_code, error.headers)
        case RefusalError():
            return JSONResponse({"detail": str(error)}, error.status)
        case RefusedRecordError(too_large=True):
            return JSONResponse({"detail": str(error)}, 413)
        case RefusedRecordError() | SetupError():
            return JSONResponse({"detail": str(error)}, 500)
        case InputError():
            return JSONResponse({"detail": str(error)}, 422)
    return refusal(_unavailable(error))


def _unavailable(error: Exception) -> HTTPException:
    why = error if isinstance(error, UnavailableError) else cause(error)
    return HTTPException(503, f"{why}; try again, with the same Idempotency-Key", {"Retry-After": "1"})


class AdmissionMiddleware:
    def __init__(self, app: ASGIApp, collector: Collector) -> None:
        self._app, self._collector = app, collector
        self._rate = RateLimitItemPerSecond(collector.settings.requests_per_second)
        self._turns = Turns()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, answering, body, turn = time.perf_counter(), False, _Body(receive), ExitStack()

        async def counted(message: Message) -> None:
            nonlocal answering
            if message["type"] == "http.response.start":
                answering = True
                turn.close()  # A stream, or a slow reader, holds up nothing.
                # The route's pattern, not its path: users' text would make labels without end.
                route = getattr(scope.get("route"), "path", "other")
                REQUESTS.labels(route, message["status"]).inc()
                REQUEST_SECONDS.labels(route).observe(time.perf_counter() - began)
                log.debug("request", method=scope["method"], route=route, status=message["status"])
            await send(message)

        try:
            with turn:
                if scope["path"].startswith("/v1/"):
                    await self._admit(scope, body, turn)
                await self._app(scope, body.receive, counted)
        except (HTTPException, RefusalError, RefusedRecordError, InputError, UnavailableError, *TRANSIENT) as error:
            if not answering:
                await refusal(error)(scope, receive, counted)

    async def _admit(self, scope: Scope, body: "_Body", turn: ExitStack) -> None:
        headers = MutableHeaders(scope=scope)
        bearer = scope.setdefault("state", {})["bearer"] = await authenticate(self._collector, headers)
        body.authenticate = partial(authenticate, self._collector, headers)
        self._collector.limit(self._rate, bearer, "requests")
        if int(headers.get("content-length", 0)) > MAX_INPUT_BYTES:
            raise _too_large()
        # `curl -d` calls its JSON a form. No route takes a form, and no browser adds a bearer token by itself.
        if headers.get("content-type", "").startswith("application/x-www-form") or "content-type" not in headers:
            headers["content-type"] = "application/json"
        if bearer.carrier is not None:
            end_turn = await self._turns.take(bearer.carrier, scope)
            turn.callback(lambda: end_turn(body.values))
            await body.check_token()


def _too_large() -> HTTPException:
    return HTTPException(413, f"the body is larger than the limit of {MAX_INPUT_BYTES:,} bytes")


class _Body:
    """Counts a body as it arrives, since one that comes in chunks does not say its length."""

    def __init__(self, receive: Receive) -> None:
        self._receive, self._is_whole, self._checked_at = receive, False, time.monotonic()
        self.size = self.values = 0
        self.authenticate: Callable[[], Awaitable[Bearer]] | None = None

    async def check_token(self) -> None:
        """It may have been revoked meanwhile, and for this very request."""
        if self.authenticate and time.monotonic() - self._checked_at > TRUSTED_SECONDS:
            try:
                await self.authenticate()
            except (UnavailableError, *TRANSIENT) as error:  # FastAPI would call these a fault in the body.
                raise _unavailable(error) from None
            self._checked_at = time.monotonic()

    async def receive(self) -> Message:
        if self._is_whole:
            return await self._receive()  # Which waits for the client to leave.
        try:
            async with asyncio.timeout(STALLED_SECONDS):
                message = await self._receive()
        except TimeoutError:
            raise HTTPException(408, f"no more of the body came for {STALLED_SECONDS} seconds") from None
        self._is_whole = not message.get("more_body")
        await self.check_token()
        chunk = message.get("body", b"")
        self.size += len(chunk)
        self.values += count_values(chunk)
        if self.size > MAX_INPUT_BYTES:
            raise _too_large()
        if self.values > MAX_VALUES:
            raise HTTPException(413, f"the body has more than the limit of {MAX_VALUES:,} values")
        return message
