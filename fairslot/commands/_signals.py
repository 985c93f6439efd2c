"""Ending a command that has children to stop."""

import signal
import sys
import time
from typing import NoReturn

_ENDINGS = (signal.SIGINT, signal.SIGTERM)


def exit_on_signals(status: int = 0) -> None:
    """Makes a signal unwind the stack like any exit. A second one ends the process at once."""

    def leave(*_: object) -> None:
        for number in _ENDINGS:
            signal.signal(number, signal.SIG_DFL)
        sys.exit(status)

    for number in _ENDINGS:
        signal.signal(number, leave)


def wait_for_a_signal() -> NoReturn:
    while True:
        time.sleep(1)
