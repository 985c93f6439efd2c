"""Deadlines, what it means to miss one, and how a failure is told."""

import asyncio
import os
import time
from collections.abc import Awaitable, Callable

from fairslot.errors import UnavailableError
from fairslot.pipeline.patience import TRANSIENT

STUCK_SECONDS = 120
"""No promise of fairslot's: only how long the harness waits before it calls something stuck."""


class BrokenPromiseError(Exception):
    """fairslot did not do what docs/failures.md says."""


def late(what: str, seconds: float) -> BrokenPromiseError:
    """Gives the load, as a machine that is overloaded misses deadlines too."""
    return BrokenPromiseError(f"not within {seconds:g} s: {what} (load {os.getloadavg()[0]:.1f})")


def causes(error: BaseException | None) -> str:
    """The error and those behind it, as many say nothing by themselves: `ReadError()` may be a reset, or not."""
    chain: list[BaseException] = []
    while error and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return ", from ".join(dict.fromkeys(f"{type(each).__name__}: {each}".removesuffix(": ") for each in chain))


async def until(what: str, condition: Callable[[], Awaitable[object] | bool], seconds: float = STUCK_SECONDS) -> float:
    """Waits for the condition, through any outage, and returns how long that took."""
    began = time.monotonic()
    while time.monotonic() - began < seconds:
        try:
            result = condition()
            if result if isinstance(result, bool) else await result:
                return time.monotonic() - began
        except (UnavailableError, *TRANSIENT):
            pass
        await asyncio.sleep(0.1)
    raise late(what, seconds)
