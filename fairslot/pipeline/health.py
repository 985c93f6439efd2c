"""A worker's HTTP routes: /livez, /readyz and /metrics."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from fairslot.pipeline.process import listen
from fairslot.settings import Settings


@asynccontextmanager
async def health_routes(settings: Settings, default_port: int, is_ready: Callable[[], bool]) -> AsyncIterator[None]:
    async def live(_: web.Request) -> web.Response:
        return web.json_response({"detail": "live"})

    async def ready(_: web.Request) -> web.Response:
        return (
            web.json_response({"detail": "ready"})
            if is_ready()
            else web.json_response({"detail": "not ready"}, status=503)
        )

    async def metrics(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(), headers={"Content-Type": CONTENT_TYPE_LATEST})

    routes = web.Application()
    routes.add_routes([web.get("/livez", live), web.get("/readyz", ready), web.get("/metrics", metrics)])
    runner = web.AppRunner(routes, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await web.SockSite(runner, listen(settings, default_port)).start()
        yield
    finally:
        await runner.cleanup()
