"""Runs a real service, wrapped so that it can be struck between any two of its steps.

A trap is a file named for a service and a step, which holds a signal's number. The first replica to come to that step
takes the file away, and sends itself the signal. SIGUSR1 makes that step raise an exception.
"""

import os
import runpy
import signal
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from aiokafka import AIOKafkaProducer
from faust.events import Event
from faust.types import TP

from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import Message, Received
from fairslot.pipeline.partition import Partition
from fairslot.pipeline.store import ALLOCATOR, FAIR_SHARE, INGEST
from fairslot.pipeline.worker import Worker
from fairslot.stack.stack import COLLECTOR
from fairslot_preference_collector.gateway import Gateway

STEPS = {
    "after-reading": (INGEST, FAIR_SHARE, ALLOCATOR, COLLECTOR),
    "while-publishing": (INGEST, ALLOCATOR),
    "after-publishing": (INGEST, ALLOCATOR, COLLECTOR),
    "before-acknowledging": (INGEST, FAIR_SHARE, ALLOCATOR, COLLECTOR),
    "after-acknowledging": (INGEST, FAIR_SHARE, ALLOCATOR),
}
"""With the services that have each. Redis is written just before acknowledging, which the collector does by HTTP."""


class Trap:
    def __init__(self, folder: Path, service: str, step: str) -> None:
        self._path = folder / f"{service}.{step}"

    def arm(self, sign: signal.Signals) -> None:
        draft = self._path.with_suffix(".draft")
        draft.write_text(str(sign.value))
        draft.replace(self._path)

    def is_armed(self) -> bool:
        return self._path.exists()

    def spring(self) -> None:
        with suppress(FileNotFoundError):
            number = int(self._path.read_text())
            self._path.unlink()
            signal.raise_signal(number)


def launch(
    service: str, environment: Mapping[str, str], folder: Path, log: Path, group: int, acknowledge_early: bool
) -> None:
    os.setpgid(0, group)
    os.environ.update(environment)
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    signal.signal(signal.SIGUSR1, _raise)
    traps = {step: Trap(folder, service, step) for step in STEPS}
    if service == COLLECTOR:
        _wrap(Gateway, "publish", traps["after-reading"], traps["after-publishing"])
        _wrap(Gateway, "ask", None, traps["before-acknowledging"])
    else:
        _wrap_worker(traps)
        AIOKafkaProducer.send = send_backdated
        if acknowledge_early:
            _acknowledge_early()
    runpy.run_module(f"fairslot_{service.replace('-', '_')}", run_name="__main__")


async def send_backdated(*arguments: object, send: Any = AIOKafkaProducer.send, **options: object) -> object:
    """Stamps a record a second early. Our topics ignore the stamp, unless a test has one refuse all that are old."""
    return await send(*arguments, **options, timestamp_ms=int(1000 * time.time()) - 1000)


def _raise(*_: object) -> None:
    raise RuntimeError("a trap has sprung")


def _wrap(owner: type, name: str, before: Trap | None, after: Trap) -> None:
    real: Callable[..., Awaitable[object]] = getattr(owner, name)

    async def wrapped(*arguments: object) -> object:
        if before:
            before.spring()
        result = await real(*arguments)
        after.spring()
        return result

    setattr(owner, name, wrapped)


def _wrap_worker(traps: Mapping[str, Trap]) -> None:
    publish, ack = Broker.publish, Event.ack

    async def publish_half(broker: Broker, messages: Sequence[Message]) -> list[int]:
        if traps["while-publishing"].is_armed():
            half = len(messages) // 2
            await publish(broker, messages[:half])
            traps["while-publishing"].spring()
            messages = messages[half:]
        return await publish(broker, messages)

    def ack_and_spring(event: Event) -> bool:
        result = ack(event)
        traps["after-acknowledging"].spring()
        return result

    Broker.publish, Event.ack = publish_half, ack_and_spring  # type: ignore[method-assign, assignment]
    _wrap(Broker, "publish", None, traps["after-publishing"])
    _wrap(Partition, "handle", traps["after-reading"], traps["before-acknowledging"])


def _acknowledge_early() -> None:
    """The mistake that the harness must catch. Faust's own ack would not do: it only commits a second later."""
    make_app, handle = Worker._faust_app, Partition.handle
    apps: list[Any] = []

    def remember_app(worker: Worker[Any], folder: str) -> Any:
        apps.append(make_app(worker, folder))
        return apps[0]

    async def commit_first(partition: Partition[Any], /, *records: Received) -> None:
        await apps[0].consumer._commit({TP(records[0].topic, records[0].partition): records[-1].offset + 1})
        await handle(partition, *records)

    Worker._faust_app, Partition.handle = remember_app, commit_first  # type: ignore[method-assign, assignment]
