"""How a service begins and ends as a process."""

import asyncio
import gc
import logging
import os
import signal
import socket
from collections.abc import Callable, Coroutine, Iterable
from typing import Any, NoReturn

import uvloop

from fairslot.errors import InputError, UnavailableError
from fairslot.pipeline.telemetry import log, set_up_logs
from fairslot.settings import Settings

GRACE_SECONDS = 5
Main = Callable[[Settings, asyncio.Event], Coroutine[Any, Any, None]]


def run_process(name: str, main: Main) -> NoReturn:
    """Runs `main`, which is to return once its event is set. Exits with 2 for bad settings, and 1 for a failure."""
    set_up_logs(name)
    status = 0
    try:
        settings = Settings.load()
        settings.require("kafka"), settings.require("redis")
        logging.getLogger("fairslot").setLevel(settings.log_level)
        # A step makes tens of thousands of objects and no cycles. With the defaults, the collector walks every
        # imported module now and then, and holds an allocation up for 100 ms.
        gc.freeze()
        gc.set_threshold(100_000)
        new_event_loop().run_until_complete(_until_signal(main, settings))
        log.info("stopped")
    except (InputError, UnavailableError) as error:
        log.error(str(error))
        status = 2 if isinstance(error, InputError) else 1
    except (Exception, asyncio.CancelledError):
        log.exception("failed")
        status = 1
    # Faust's threads and the Kafka clients' tasks can wait for ever on a broker that is away. All that was
    # acknowledged is on the broker, so there is nothing to wait for.
    logging.shutdown()
    os._exit(status)


def new_event_loop() -> asyncio.AbstractEventLoop:
    """uvloop's, mended for the whole process.

    A write just after the peer has hung up raises `RuntimeError` there, which aiokafka and redis-py take for a bug.
    asyncio drops such a write, and they then learn from the read that the server is away.
    """

    def write(writer: asyncio.StreamWriter, data: bytes) -> None:
        if not writer.is_closing():
            writer.transport.write(data)

    def writelines(writer: asyncio.StreamWriter, data: Iterable[bytes]) -> None:
        if not writer.is_closing():
            writer.transport.writelines(data)

    asyncio.StreamWriter.write, asyncio.StreamWriter.writelines = write, writelines  # type: ignore[assignment]
    return uvloop.new_event_loop()


async def _until_signal(main: Main, settings: Settings) -> None:
    stopping, signalled = asyncio.Event(), asyncio.Event()

    def on_signal() -> None:
        signalled.set()
        stopping.set()

    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, on_signal)
    running = asyncio.create_task(main(settings, stopping))
    running.add_done_callback(lambda _: stopping.set())
    await stopping.wait()
    await asyncio.wait([running], timeout=GRACE_SECONDS)
    if running.done():
        running.result()
    elif not signalled.is_set():
        raise UnavailableError("stopped after a failure, without closing its connections")


def listen(settings: Settings, default_port: int) -> socket.socket:
    port = default_port if settings.port is None else settings.port
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, port), family=family)
    except OSError as error:
        raise UnavailableError(f"cannot listen on {settings.host}:{port}: {error}; set FAIRSLOT_PORT") from None
    # Connections inherit it. Without it, the body of an answer waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
