"""The deployments that are broken. Each has servers of its own on loopback, whatever the environment names."""

import asyncio
import json
import os
import signal
import sys
from collections.abc import Mapping
from contextlib import AsyncExitStack
from pathlib import Path
from typing import Self

import psutil
from pydantic import SecretStr

from chaos.replica import Replica
from chaos.waiting import STUCK_SECONDS, BrokenPromiseError, until
from fairslot.pipeline import tokens
from fairslot.settings import Settings
from fairslot.stack import servers
from fairslot.stack.data_folder import Memory
from fairslot.stack.jars import kafka_jars
from fairslot.stack.stack import COLLECTOR, SERVICES
from fairslot.stack.supervisor import Child, Supervisor

SESSION_SECONDS = 3


class Site(AsyncExitStack):
    token: str
    apis: list[str]
    pace = 0.1
    """The mean seconds between a program's requests."""

    def __init__(self, folder: Path, acknowledge_early: bool = False) -> None:
        super().__init__()
        self.folder, self._acknowledge_early = folder, acknowledge_early
        self.replicas: list[Replica] = []
        given = Settings.load()
        self.settings = Settings.model_construct(
            kafka_jars=given.kafka_jars, maven_mirror=given.maven_mirror, session_timeout=SESSION_SECONDS
        )

    async def __aenter__(self) -> Self:
        self.folder.mkdir(parents=True, exist_ok=True)
        self.servers = Supervisor(self.folder / "logs", lambda _: None)
        self.callback(self.servers.close)
        self.callback(self.servers.stop, self.servers.children, signal.SIGKILL)
        try:
            await self.start()
        except BaseException:
            await self.aclose()
            raise
        return self

    async def start(self) -> None:
        raise NotImplementedError

    def pid_of(self, server: str) -> int:
        process = self.servers.children[server].process
        assert process
        return process.pid


class Replicated(Site):
    """One broker, Redis, and two replicas of each service."""

    brokers, copies = 1, 2
    broker_settings: Mapping[str, object] = {}

    async def start(self) -> None:
        self.memory = memory = Memory()
        await asyncio.to_thread(self._start_servers)
        self._group = os.getpgid(self.pid_of("redis"))
        self.token = tokens.issue(memory.token_secret, tokens.MANAGER).token
        for name in SERVICES:
            for copy in range(self.copies):
                self.replicas.append(self.replica(name, memory.port(f"{name}-{copy}")))
        self.apis = [replica.url for replica in self.of(COLLECTOR)]
        self.callback(asyncio.create_task(self._revive()).cancel)

    def _start_servers(self) -> None:
        memory, jars = self.memory, kafka_jars(self.settings, print)
        nodes = {n: (memory.port(f"kafka-{n}"), memory.port(f"controller-{n}")) for n in range(1, self.brokers + 1)}
        cluster = {
            "controller.quorum.voters": ",".join(f"{n}@127.0.0.1:{ports[1]}" for n, ports in nodes.items()),
            "offsets.topic.replication.factor": self.brokers,
            **self.broker_settings,
        }
        for n, ports in nodes.items():
            folder = self.folder / f"kafka-{n}"
            self.servers.start(servers.kafka(folder, jars, memory.cluster_id, *ports, cluster | {"node.id": n}))
        self.servers.start(servers.redis(self.folder / "redis", memory.port("redis"), memory.redis_password))
        self.servers.wait_until_ready(self.servers.children)
        reach = {
            "kafka": ",".join(f"127.0.0.1:{ports[0]}" for ports in nodes.values()),
            "redis": SecretStr(servers.redis_url(memory.ports["redis"], memory.redis_password)),
            "token_secret": SecretStr(memory.token_secret),
            "replication_factor": self.brokers,
        }
        self.settings = self.settings.model_copy(update=reach)

    def replica(self, name: str, port: int) -> Replica:
        replica = Replica(name, self.settings, port, self.folder, self._group, self._acknowledge_early)
        self.callback(replica.close)
        return replica

    def of(self, service: str) -> list[Replica]:
        return [replica for replica in self.replicas if replica.service == service]

    async def _revive(self) -> None:
        while True:
            await asyncio.sleep(0.1)
            for replica in self.replicas:
                replica.revive()


class ThreeBrokers(Replicated):
    brokers, copies = 3, 1


class Embedded(Site):
    """The command `fairslot up`, as a user runs it."""

    async def start(self) -> None:
        command = [sys.executable, "-m", "fairslot", "up", f"--data-dir={self.folder / 'data'}", "--port=0", "--json"]
        settings, log = self.settings.model_copy(update={"kafka": None, "redis": None}), self.servers.log_of("up")
        log.write_text("")

        def has_spoken() -> bool:
            if not psutil.pid_exists(self.pid_of("up")):
                raise BrokenPromiseError(f"`fairslot up` did not start: see {log}")
            return '"manager_token"' in (said := log.read_text()) and said.endswith("}\n")

        self.servers.start(Child("up", command, has_spoken, settings.as_environment(), keep_alive=False))
        await until("`fairslot up` is ready", has_spoken, 2 * STUCK_SECONDS)
        reach = json.loads(log.read_text().splitlines()[-1])
        self.token, self.apis = reach["manager_token"], [reach["api"]]
        self.settings = settings.model_copy(update={"kafka": reach["kafka"], "redis": SecretStr(reach["redis"])})
