"""Passes requests on to the stack's API, which itself listens only on loopback."""

from contextlib import suppress

import httpx
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, StreamingResponse
from starlette.types import Receive, Scope, Send

_OF_ONE_HOP = {b"connection", b"keep-alive", b"transfer-encoding", b"upgrade", b"expect", b"te", b"date", b"server"}
AWAY = JSONResponse({"detail": "the API is starting or stopping; try again"}, 502)


def client_of(api: str) -> httpx.AsyncClient:
    """An event stream holds its connection for as long as it likes."""
    timeout, limits = httpx.Timeout(None, connect=5), httpx.Limits(max_connections=None)
    return httpx.AsyncClient(base_url=api, timeout=timeout, limits=limits, verify=False, trust_env=False)


class Proxy:
    """Bodies are streamed both ways, so the API's own checks of token and size come before any is held."""

    def __init__(self, client: httpx.AsyncClient) -> None:
        self._client = client

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        has_body = "content-length" in request.headers or "transfer-encoding" in request.headers
        # The path goes as it came. As a URL it would be tidied, and /v1/../metrics would become /metrics.
        target = scope["raw_path"] + (b"?" + scope["query_string"] if scope["query_string"] else b"")
        onward = httpx.Request(
            request.method,
            self._client.base_url,
            headers=[(name, value) for name, value in request.headers.raw if name not in _OF_ONE_HOP],
            content=request.stream() if has_body else None,
            extensions={"target": target, "timeout": self._client.timeout.as_dict()},
        )
        try:
            answer = await self._client.send(onward, stream=True)
        except (httpx.TransportError, ClientDisconnect):
            return await AWAY(scope, receive, send)
        response = StreamingResponse(answer.aiter_raw(), answer.status_code)
        response.raw_headers = [(name, value) for name, value in answer.headers.raw if name.lower() not in _OF_ONE_HOP]
        try:
            with suppress(httpx.TransportError, ClientDisconnect):
                await response(scope, receive, send)
        finally:
            await answer.aclose()
