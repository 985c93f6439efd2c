"""What every method works with: the problem, shares, the lottery, placements and the checker."""

from importlib import import_module


def __getattr__(name: str) -> object:
    # The first release offered these here too.
    if name in ("Allocator", "allocate", "check", "fair_shares"):
        return getattr(import_module("fairslot"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
