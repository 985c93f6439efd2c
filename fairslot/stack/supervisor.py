"""Child processes that are restarted when they die, and cannot outlive their parent."""

import os
import random
import signal
import socket
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fairslot.errors import UnavailableError

LOG_BYTES = 20 * 2**20
"""A log that has grown past this is set aside when its process next starts."""
MOST_CLAIMS = 64
"""Of ports, as each takes one of the process's file descriptors. The oldest go first."""
_claims: deque[int] = deque()


@dataclass
class Child:
    name: str
    command: Sequence[str]
    is_ready: Callable[[], bool]
    environment: Mapping[str, str] = field(default_factory=dict)
    folder: Path | None = None
    process: subprocess.Popen[bytes] | None = None
    starts: int = 0
    started_at: float = 0
    keep_alive: bool = True


class Supervisor:
    def __init__(self, logs: Path, progress: Callable[[str], None]) -> None:
        self.children: dict[str, Child] = {}
        self._logs, self._progress = logs, progress
        self._lock, self._closed = threading.Lock(), threading.Event()
        logs.mkdir(exist_ok=True)
        # The children share a process group with a shell that waits on a pipe from us. However we end, even by
        # SIGKILL, the pipe closes and the shell kills the group.
        self._guard = subprocess.Popen(
            ["/bin/sh", "-c", "read _; kill -KILL 0"], stdin=subprocess.PIPE, process_group=0
        )
        threading.Thread(target=self._watch, name="fairslot supervisor", daemon=True).start()

    def log_of(self, name: str) -> Path:
        return self._logs / f"{name}.log"

    def start(self, child: Child) -> None:
        with self._lock:
            self.children[child.name] = child
            self._spawn(child)

    def _spawn(self, child: Child) -> None:
        path = self.log_of(child.name)
        if path.exists() and path.stat().st_size > LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("ab") as output:
            child.process = subprocess.Popen(
                child.command,
                cwd=child.folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env={**os.environ, **child.environment},
                process_group=self._guard.pid,
            )
        child.starts, child.started_at = child.starts + 1, time.monotonic()

    def _watch(self) -> None:
        while not self._closed.wait(0.1):
            with self._lock:
                for child in self.children.values():
                    ended = child.process.poll() if child.process else None
                    if ended is not None and child.keep_alive and time.monotonic() - child.started_at > 1:
                        self._progress(f"{child.name} ended with status {ended}; starting it again")
                        self._spawn(child)

    def wait_until_ready(self, names: Iterable[str], seconds: float = 120) -> None:
        deadline = time.monotonic() + seconds
        starts = {name: child.starts for name, child in self.children.items()}
        for name in names:
            while not self.children[name].is_ready():
                failing = [each for each, count in starts.items() if self.children[each].starts >= count + 3]
                if failing or time.monotonic() > deadline:
                    log = self.log_of(culprit := failing[0] if failing else name)
                    last_words = "\n".join(line[:500] for line in log.read_text(errors="replace").splitlines()[-5:])
                    raise UnavailableError(f"{culprit} did not start. The end of {log}:\n{last_words}")
                time.sleep(0.05)

    def stop(self, names: Iterable[str], sign: signal.Signals = signal.SIGTERM) -> None:
        """They stay stopped until their `keep_alive` is set again."""
        with self._lock:
            children = [self.children[name] for name in names]
            for child in children:
                child.keep_alive = False
        processes = [child.process for child in children if child.process]
        for process in processes:
            process.send_signal(sign)
        deadline = time.monotonic() + 10
        for process in processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(deadline - time.monotonic(), 0))
            process.kill()
            process.wait()

    def close(self) -> None:
        self._closed.set()
        try:
            self.stop(self.children)
        finally:
            self._guard.communicate()


def is_free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True


def free_port(preferred: int | None = None, avoid: Iterable[int] = ()) -> int:
    """Below the ports that outgoing connections use, so that none takes it while its server restarts."""
    if preferred and preferred not in avoid and is_free(preferred):
        _claim(preferred)
        return preferred
    candidates = random.SystemRandom().sample(range(20_000, 32_000), 1_000)
    return next(port for port in candidates if port not in avoid and is_free(port) and _claim(port))


def _claim(port: int) -> bool:
    """Holds the UDP port of that number, so that no other stack picks this one before its server listens."""
    with socket.socket(type=socket.SOCK_DGRAM) as claim:
        try:
            claim.bind(("127.0.0.1", port))
        except OSError:
            return False
        _claims.append(claim.detach())
    if len(_claims) > MOST_CLAIMS:
        os.close(_claims.popleft())
    return True
