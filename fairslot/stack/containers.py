"""Kafka and Redis in Docker, through testcontainers."""

import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from docker.errors import DockerException  # type: ignore[import-untyped]
from pydantic import SecretStr
from testcontainers.core.container import DockerContainer
from testcontainers.core.wait_strategies import LogMessageWaitStrategy

from fairslot.errors import UnavailableError
from fairslot.settings import Settings

KAFKA_IMAGE = "apache/kafka:4.4.0"
REDIS_IMAGE = "redis:7"

_BROKER = {
    "KAFKA_NODE_ID": "1",
    "KAFKA_PROCESS_ROLES": "broker,controller",
    "KAFKA_CONTROLLER_QUORUM_VOTERS": "1@127.0.0.1:9093",
    "KAFKA_CONTROLLER_LISTENER_NAMES": "CONTROLLER",
    "KAFKA_INTER_BROKER_LISTENER_NAME": "ITSELF",
    "KAFKA_LISTENERS": "HOST://:9092,CONTROLLER://127.0.0.1:9093,ITSELF://127.0.0.1:9094",
    "KAFKA_LISTENER_SECURITY_PROTOCOL_MAP": "HOST:PLAINTEXT,CONTROLLER:PLAINTEXT,ITSELF:PLAINTEXT",
    "KAFKA_AUTO_CREATE_TOPICS_ENABLE": "false",
    "KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR": "1",
    "KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS": "1",
    "KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR": "1",
    "KAFKA_TRANSACTION_STATE_LOG_MIN_ISR": "1",
    "KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS": "1",
    "KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS": "0",
    "KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS": "1000",
    "KAFKA_HEAP_OPTS": "-Xmx512m",
}
# The broker must tell its clients the port that Docker picks for it, which is known only once the container runs.
_AWAIT_ADDRESS = """
until [ -s /tmp/address ]; do sleep 0.1; done
export KAFKA_ADVERTISED_LISTENERS="HOST://$(cat /tmp/address),ITSELF://127.0.0.1:9094"
exec /etc/kafka/docker/run
"""


@contextmanager
def servers_in_containers(settings: Settings) -> Iterator[Settings]:
    """Starts a broker and a Redis, and gives the settings with those two named."""
    password = secrets.token_hex(16)
    with ExitStack() as exits:
        try:
            kafka = DockerContainer(KAFKA_IMAGE, env=dict(_BROKER)).with_command(["sh", "-c", _AWAIT_ADDRESS])
            kafka_address = _start(exits, kafka, 9092)
            kafka.exec(["sh", "-c", 'echo "$0" >/tmp/address', kafka_address])
            redis = DockerContainer(REDIS_IMAGE).with_command(["redis-server", "--requirepass", password])
            redis_address = _start(exits, redis, 6379)
        except DockerException as error:
            raise UnavailableError(f"cannot start Kafka and Redis in containers; is Docker running? {error}") from None
        for container, ready in ((redis, "Ready to accept connections"), (kafka, "Kafka Server started")):
            LogMessageWaitStrategy(ready).with_startup_timeout(120).wait_until_ready(container)
        redis_url = SecretStr(f"redis://default:{password}@{redis_address}/0")
        yield settings.model_copy(update={"kafka": kafka_address, "kafka_protocol": "PLAINTEXT", "redis": redis_url})


def _start(exits: ExitStack, container: DockerContainer, port: int) -> str:
    # By default Docker would offer the port to the whole network, and this broker asks for no password.
    is_local = container.get_docker_client().host() in ("localhost", "127.0.0.1")
    binding: Any = ("127.0.0.1", None) if is_local else None
    container.ports[str(port)] = binding
    exits.enter_context(container)
    return f"{'127.0.0.1' if is_local else container.get_container_host_ip()}:{container.get_exposed_port(port)}"
