"""Starting and stopping the whole pipeline."""

import os
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout
from pydantic import SecretStr

from fairslot.errors import InputError
from fairslot.methods.table import GROUP
from fairslot.pipeline import tokens
from fairslot.settings import Settings
from fairslot.stack import servers
from fairslot.stack.data_folder import Memory
from fairslot.stack.jars import kafka_jars
from fairslot.stack.supervisor import Child, Supervisor, is_free

COLLECTOR = "preference-collector"
SERVICES = ("adl-ingest", "fair-share", "allocator", COLLECTOR)


class Stack:
    """A running fairslot, as a context manager. `api`, `kafka`, `redis` and `manager_token` say how to reach it.

    Without a data folder, all is thrown away at the end. Port 0 picks a free port. A broker or a Redis that the
    settings name is used in place of an embedded one. `methods` are functions that no package names, each as
    `module:function`, which is then its name on this stack.
    """

    api: str
    kafka: str
    redis: str
    manager_token: str

    def __init__(
        self,
        data_dir: Path | str | None = None,
        *,
        port: int = 0,
        settings: Settings | None = None,
        progress: Callable[[str], None] = lambda _: None,
        methods: Sequence[str] = (),
    ) -> None:
        self.settings = settings or Settings.load()
        """Once it has started, these reach this stack."""
        self._data_dir, self._port, self._progress, self._methods = data_dir, port, progress, methods
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as exits:
            folder = self._claim_folder(exits)
            self._supervisor = Supervisor(folder / "logs", self._progress)
            exits.callback(self._supervisor.close)
            self._start(folder)
            # The services go first, so that they can commit their offsets and leave their groups.
            exits.callback(self._supervisor.stop, SERVICES)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def _claim_folder(self, exits: ExitStack) -> Path:
        folder = Path(self._data_dir or exits.enter_context(tempfile.TemporaryDirectory(prefix="fairslot-"))).resolve()
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
            exits.enter_context(FileLock(folder / "lock", timeout=1, thread_local=False))
        except Timeout:
            raise InputError(f"another fairslot is running on {folder}; stop it, or name another folder") from None
        except OSError as error:
            raise InputError(f"cannot keep data in {folder}: {error.strerror}") from None
        return folder

    def _start(self, folder: Path) -> None:
        if self._port and not is_free(self._port):
            raise InputError(f"port {self._port} is in use; name another with --port, or 0 for any")
        given, memory = self.settings, Memory.load(folder)
        ports = {name: memory.port(name) for name in ("kafka", "controller", "redis", *SERVICES)}
        ports[COLLECTOR] = self._port or ports[COLLECTOR]
        memory.save(folder)

        self.api = f"http://127.0.0.1:{ports[COLLECTOR]}"
        self.kafka = given.kafka or f"127.0.0.1:{ports['kafka']}"
        self.redis = given.require("redis") if given.redis else servers.redis_url(ports["redis"], memory.redis_password)
        secret = given.require("token_secret") if given.token_secret else memory.token_secret
        self.manager_token = tokens.issue(secret, tokens.MANAGER).token
        secrets = {"redis": self.redis, "token_secret": secret, "token": self.manager_token}
        self.settings = given.model_copy(
            update={"api": self.api, "kafka": self.kafka} | {name: SecretStr(value) for name, value in secrets.items()}
        )

        if not given.kafka:
            jars = kafka_jars(given, self._progress)
            self._progress("Starting Apache Kafka")
            fsync = {"log.flush.interval.messages": 1} if given.kafka_fsync else {}
            self._supervisor.start(
                servers.kafka(folder / "kafka", jars, memory.cluster_id, ports["kafka"], ports["controller"], fsync)
            )
        if not given.redis:
            self._progress("Starting Redis")
            self._supervisor.start(servers.redis(folder / "redis", ports["redis"], memory.redis_password))
        self._progress("Starting the four services")
        path = _package(self._methods, folder / "methods") if self._methods else {}
        for name in SERVICES:
            child = service(name, self.settings, ports[name])
            self._supervisor.start(replace(child, environment={**child.environment, **path}))
        self._supervisor.wait_until_ready(SERVICES)


def _package(methods: Sequence[str], folder: Path) -> dict[str, str]:
    """Makes a package of entry points alone. Returns the environment in which it and their modules are found."""
    (about := folder / "unpackaged-0.dist-info").mkdir(parents=True, exist_ok=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: its module\nVersion: (in no package)\n")
    (about / "entry_points.txt").write_text("\n".join([f"[{GROUP}]", *(f"{each} = {each}" for each in methods)]))
    return {"PYTHONPATH": os.pathsep.join([str(folder), *(str(Path(each).resolve()) for each in sys.path)])}


def service(name: str, settings: Settings, port: int) -> Child:
    def is_ready() -> bool:
        try:
            with closing(HTTPConnection("127.0.0.1", port, timeout=5)) as connection:
                connection.request("GET", "/readyz")
                return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False

    environment = settings.model_copy(update={"host": "127.0.0.1", "port": port, "token": None}).as_environment()
    return Child(name, [sys.executable, "-P", "-m", f"fairslot_{name.replace('-', '_')}"], is_ready, environment)
