"""Telling an outage from a fault that can never pass, and waiting out an outage for a bounded time."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import TypeVar

from aiokafka import errors as kafka
from redis import exceptions as redis

from fairslot.errors import InputError, UnavailableError
from fairslot.pipeline.telemetry import OUTAGE, log

T = TypeVar("T")

TRANSIENT = (kafka.KafkaError, redis.RedisError, OSError)
"""Faults of the servers. A record that the broker will never take is a `RefusedRecordError` instead."""
KAFKA_SECONDS = 3
"""A broker that is silent for this long counts as away."""
PATIENCE_SECONDS = 60

_KAFKA_LOGIN = "FAIRSLOT_KAFKA_USERNAME, FAIRSLOT_KAFKA_PASSWORD and FAIRSLOT_KAFKA_MECHANISM"
_TO_CHECK: dict[tuple[type[Exception], ...], str] = {
    (redis.AuthenticationError,): "the user and the password in FAIRSLOT_REDIS",
    (redis.NoPermissionError,): "the rights of the user in FAIRSLOT_REDIS",
    (
        kafka.SaslAuthenticationFailed,
        kafka.AuthenticationFailedError,
        kafka.UnsupportedSaslMechanismError,
    ): _KAFKA_LOGIN,
    (kafka.TopicAuthorizationFailedError, kafka.GroupAuthorizationFailedError): "the ACLs of FAIRSLOT_KAFKA_USERNAME",
    (kafka.InvalidSessionTimeoutError,): (
        "that FAIRSLOT_SESSION_TIMEOUT, in seconds, is within the broker's group.min.session.timeout.ms and "
        "group.max.session.timeout.ms"
    ),
}
"""The faults that last until somebody changes a setting."""


class SetupError(InputError):
    """The broker or Redis cannot serve fairslot as it is set up. The message says what to change."""


def in_words(error: BaseException) -> str:
    """With its message, which redis-py leaves out of a `repr`."""
    name, message = type(error).__name__, str(error)
    return message if name in message else f"{name}: {message}".removesuffix(": ")


def lasting(error: BaseException) -> SetupError | None:
    """The error to give in this one's place, if no waiting will help."""
    for kinds, what in _TO_CHECK.items():
        if isinstance(error, kinds):
            return SetupError(f"{_server(error)} refuses fairslot ({in_words(error)}); check {what}")
    return None


def cause(error: Exception) -> str:
    """What to tell a user of one of the `TRANSIENT` errors."""
    state = "cannot be used" if isinstance(error, redis.ResponseError) else "is away"
    return str(lasting(error) or f"{_server(error)} {state} ({in_words(error)})")


def _server(error: BaseException) -> str:
    return "Redis" if isinstance(error, redis.RedisError) else "Kafka"


def waiting() -> bool:
    """Whether anything in this process is waiting out an outage."""
    return any(sample.value for metric in OUTAGE.collect() for sample in metric.samples)


async def patiently(what: str, attempt: Callable[[], Awaitable[T]]) -> T:
    """Tries until it works. After a minute of failures it gives up, so that the process ends and is restarted."""
    try:
        return await attempt()
    except TRANSIENT as error:
        fault = _passing(error)
    log.warning("outage", cannot=what, cause=fault)
    clock = asyncio.get_running_loop().time
    give_up_at = clock() + PATIENCE_SECONDS
    with OUTAGE.track_inprogress():
        while clock() < give_up_at:
            await asyncio.sleep(0.25)
            try:
                result = await attempt()
            except TRANSIENT as error:
                fault = _passing(error)
            else:
                log.info("outage over", can=what)
                return result
    raise UnavailableError(f"could not {what} for {PATIENCE_SECONDS} seconds: {fault}")


def _passing(error: Exception) -> str:
    if refusal := lasting(error):
        raise refusal from None
    return cause(error)
