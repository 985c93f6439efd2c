"""The one server that an exercise opens to people: the console, the API and the exercise's own routes."""

import socket
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import httpx
import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from fairslot.errors import InputError, UnavailableError
from fairslot.exercise.control import Control
from fairslot.exercise.proxy import AWAY, Proxy, client_of
from fairslot.exercise.routes import Routes
from fairslot_schemas.base import describe

_PASSED_ON = ("/", "/console", "/console/{rest:path}", "/v1/{rest:path}")
_REFUSED = (HTTPException, ValidationError, InputError, UnavailableError, httpx.TransportError)


def application(control: Control, api: str) -> Starlette:
    client = client_of(api)

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        async with client:
            yield

    routes = [*Routes(control, client).all, *(Route(path, Proxy(client)) for path in _PASSED_ON)]
    return Starlette(routes=routes, exception_handlers=dict.fromkeys(_REFUSED, _refusal), lifespan=lifespan)


async def _refusal(_: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return JSONResponse({"detail": error.detail}, error.status_code, error.headers)
        case ValidationError():
            return JSONResponse({"detail": describe(error)}, 422)
        case httpx.TransportError():
            return AWAY
    return JSONResponse({"detail": str(error)}, 409 if isinstance(error, InputError) else 500)


@contextmanager
def serving(control: Control, api: str, listener: socket.socket) -> Iterator[None]:
    """On a thread of its own, so that pages are answered while a list is played."""
    address = control.progress.address
    config = uvicorn.Config(
        application(control, api),
        ssl_certfile=address.tls_cert,
        ssl_keyfile=address.tls_key,
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="fairslot exercise", daemon=True)
    thread.start()
    try:
        yield
    finally:
        server.should_exit = True
        thread.join(5)
