"""One process of a service, under the launcher."""

import multiprocessing
import os
import re
import signal
from multiprocessing.process import BaseProcess
from pathlib import Path

from chaos.launcher import launch
from fairslot.settings import Settings
from fairslot.stack.stack import service

# Each process is forked from one that has done the imports, which would otherwise be most of what a fault costs.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["chaos.preloaded"])


class Replica:
    def __init__(
        self, name: str, settings: Settings, port: int, folder: Path, group: int, acknowledge_early: bool
    ) -> None:
        """`group` is a supervisor's process group, which ends with the harness however that ends."""
        self.service, self.url, self.log = name, f"http://127.0.0.1:{port}", folder / "logs" / f"{name}-{port}.log"
        self.keep_alive = True
        self.exits: list[int] = []
        """The status of each process before the present one."""
        self.last_words: list[str] = []
        """Of each that ended by itself."""
        self.environment = dict(service(name, settings, port).environment)
        self._arguments = (name, self.environment, folder, self.log, group, acknowledge_early)
        self._start()

    def _start(self) -> None:
        self.process: BaseProcess = _FORKS.Process(target=launch, args=self._arguments)
        self.process.start()

    def revive(self) -> None:
        if self.keep_alive and (status := self.process.exitcode) is not None:
            self.exits.append(status)
            if status not in (0, -signal.SIGKILL):
                said = re.findall(r'"event": "([^":]*)', self.log.read_text(errors="replace"))
                self.last_words.append(said[-1] if said else f"status {status}")
            self._start()

    def send(self, sign: signal.Signals) -> None:
        if self.process.pid and self.process.is_alive():
            os.kill(self.process.pid, sign)

    def close(self) -> None:
        self.keep_alive = False
        self.process.kill()
        self.process.join()
