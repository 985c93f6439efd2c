"""Ending a command that has children to stop."""

import signal
import sys
import time
from asyncio import AbstractEventLoop
from typing import NoReturn

_ENDINGS = (signal.SIGINT, signal.SIGTERM)


def exit_on_signals(status: int = 0, loop: AbstractEventLoop | None = None) -> None:
    """Makes a signal unwind the stack like any exit. A second one ends the process at once.

    With a running `loop`, it exits between tasks: from inside a task that has a parent, asyncio would log a traceback.
    """

    def leave(*_: object) -> None:
        for number in _ENDINGS:
            signal.signal(number, signal.SIG_DFL)
        if loop is None or not loop.is_running():
            sys.exit(status)
        loop.call_soon_threadsafe(sys.exit, status)

    for number in _ENDINGS:
        signal.signal(number, leave)


def wait_for_a_signal() -> NoReturn:
    while True:
        time.sleep(1)
