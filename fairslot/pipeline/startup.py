"""A quicker start for a process. This file imports nothing of weight, so that it can come before all that does."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def lasting_imports() -> Iterator[None]:
    """What the block makes lasts as long as the process, so the garbage collector never walks it, now or later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
