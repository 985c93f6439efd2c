"""Serves the routes until the process is told to stop."""

import asyncio
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from fairslot.methods.table import plugins
from fairslot.pipeline.process import listen
from fairslot.pipeline.telemetry import log
from fairslot.settings import Settings
from fairslot_preference_collector.app import create_app
from fairslot_preference_collector.collector import Collector


class Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # The process handles them, as it does for the workers.


async def serve(settings: Settings, stopping: asyncio.Event) -> None:
    settings.require("token_secret")
    for name, plugin in plugins().items():
        if plugin.fault:
            log.warning("a method cannot be used", method=name, package=plugin.package, cause=plugin.fault)
    # A request needs the interpreter dozens of times, and waits this long each time that a what-if has it.
    sys.setswitchinterval(0.0005)
    collector = Collector(settings, stopping=stopping)
    server = Server(
        uvicorn.Config(
            create_app(collector), log_config=None, access_log=False, timeout_graceful_shutdown=4, timeout_keep_alive=75
        )
    )
    # Listening comes first, so that /livez answers, and the rest says 503, while Kafka is away.
    serving = asyncio.create_task(server.serve([listen(settings, 8000)]))
    connecting = asyncio.create_task(collector.stay_connected())
    for task in (serving, connecting):
        task.add_done_callback(lambda _: stopping.set())

    await stopping.wait()
    if connecting.done():
        connecting.result()
    collector.refuse("this collector is stopping")
    server.should_exit = True
    await serving
    connecting.cancel()
    await asyncio.wait([connecting])
