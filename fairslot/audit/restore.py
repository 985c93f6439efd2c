"""Puts a history's events on an empty broker's log, from which the services make all else again."""

from itertools import islice

from fairslot.audit.history import History
from fairslot.pipeline.broker import Broker
from fairslot.pipeline.messages import to_log

BATCH = 100


async def restore(broker: Broker, history: History) -> None:
    events = history.events()
    while batch := list(map(to_log, islice(events, BATCH))):
        await broker.publish(batch)
