"""Fair rationing of airspace entry slots, by DP-PRA.

The public Python surface is the names below, `fairslot.client`, `fairslot.stack`, `fairslot.study` and
`fairslot_schemas`. Every other module may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fairslot.allocation import Allocator, allocate, check, fair_shares
    from fairslot.errors import InputError, UnavailableError
    from fairslot.formats.scenario import read_scenario

__all__ = ["Allocator", "InputError", "UnavailableError", "allocate", "check", "fair_shares", "read_scenario"]

_HOMES = {"read_scenario": "formats.scenario", "InputError": "errors", "UnavailableError": "errors"}


def __getattr__(name: str) -> object:
    # On first use, so that the pytest plugin costs nothing to the projects that do not ask for it.
    if name not in __all__:
        raise AttributeError(f"module 'fairslot' has no attribute {name!r}")
    return getattr(import_module(f"fairslot.{_HOMES.get(name, 'allocation')}"), name)


def __dir__() -> list[str]:
    return __all__
