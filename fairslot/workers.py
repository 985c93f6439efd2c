"""Spreads work over the cores. The results do not depend on how many there are."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, Self, TypeVar

import cloudpickle

Result = TypeVar("Result")
Progress = Callable[[str, int, int], None]
"""Is told the stage, the parts of it that are done, and their number."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """One worker means this process."""

    def __init__(self, count: int | None = None, progress: Progress | None = None) -> None:
        count = count or cores()
        # A fork would copy the locks of the progress bar's thread.
        context = multiprocessing.get_context("spawn")
        self._pool = ProcessPoolExecutor(count, context, _follow_parent) if count > 1 else None
        self._progress = progress or (lambda *_: None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map(self, stage: str, work: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]) -> list[Result]:
        """The results of `work(*job)`, in the jobs' order."""
        running: Iterable[Result] = (work(*job) for job in jobs)
        if self._pool and (packed := _packed(work, jobs)):
            running = self._pool.map(_unpack_and_run, packed)
        results = []
        self._progress(stage, 0, len(jobs))
        for result in running:
            results.append(result)
            self._progress(stage, len(results), len(jobs))
        return results


def _packed(work: Callable[..., object], jobs: Sequence[tuple[Any, ...]]) -> list[bytes] | None:
    """Plain pickle sends only a function's name, by which a worker cannot find one from a notebook.

    A method or a strategy that holds what cannot be sent at all, such as a lock or an open file, runs in this process.
    """
    try:
        return [cloudpickle.dumps((work, job)) for job in jobs]
    except (TypeError, pickle.PicklingError):
        return None


def _unpack_and_run(packed: bytes) -> Any:
    work, job = pickle.loads(packed)
    return work(*job)


def _follow_parent() -> None:
    """Leaves Ctrl-C to the parent, and ends with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
