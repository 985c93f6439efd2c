import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import uvicorn

from fairslot.pipeline.broker import Broker
from fairslot.pipeline.patience import patiently
from fairslot.pipeline.process import listen, run_process
from fairslot.pipeline.store import Store
from fairslot.pipeline.telemetry import log
from fairslot.settings import Settings
from fairslot_preference_collector.app import create_app
from fairslot_preference_collector.context import Collector
from fairslot_preference_collector.gateway import Gateway


class Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # The process handles them, as it does for the workers.


async def serve(settings: Settings, stopping: asyncio.Event) -> None:
    settings.require("token_secret")
    collector = Collector(settings, stopping=stopping)
    server = Server(
        uvicorn.Config(
            create_app(collector), log_config=None, access_log=False, timeout_graceful_shutdown=4, timeout_keep_alive=75
        )
    )
    # Listening comes first, so that /livez answers, and the rest says 503, while Kafka is away.
    serving = asyncio.create_task(server.serve([listen(settings, 8000)]))
    serving.add_done_callback(lambda _: stopping.set())
    broker = await patiently("reach Kafka", partial(Broker.connect, settings))
    gateway = Gateway(broker, Store(settings, broker.cluster_id))
    await patiently("reach Kafka", gateway.start)
    watching = asyncio.create_task(gateway.watch())
    watching.add_done_callback(lambda _: stopping.set())
    collector.connected = gateway
    log.info("ready")

    await stopping.wait()
    if watching.done():
        watching.result()
    watching.cancel()
    gateway.leave()
    server.should_exit = True
    await serving
    await gateway.close()


run_process("preference-collector", serve)
