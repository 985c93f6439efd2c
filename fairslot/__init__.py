"""Fair rationing of airspace entry slots, by DP-PRA.

The public Python surface is the names below, `fairslot.methods`, `fairslot.client`, `fairslot.stack`, `fairslot.study`,
`fairslot.simulation`, `fairslot.replay.play_live`, `fairslot_schemas`, `fairslot.audit.carrier.audit` and
`fairslot.audit.receipts`. All else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fairslot.allocator import Allocator, allocate, check, fair_shares
    from fairslot.data import demo_day
    from fairslot.errors import InputError, InputWarning, UnavailableError
    from fairslot.properties.checks import check_method
    from fairslot.reading import allocation_table, read_flights, read_scenario

__all__ = [
    "Allocator",
    "InputError",
    "InputWarning",
    "UnavailableError",
    "allocate",
    "allocation_table",
    "check",
    "check_method",
    "demo_day",
    "fair_shares",
    "read_flights",
    "read_scenario",
]

_HOMES = {
    "check_method": "properties.checks",
    "demo_day": "data",
    **dict.fromkeys(("InputError", "InputWarning", "UnavailableError"), "errors"),
    **dict.fromkeys(("allocation_table", "read_flights", "read_scenario"), "reading"),
}


def __getattr__(name: str) -> object:
    # On first use, so that the pytest plugin costs nothing to the projects that do not ask for it.
    if name not in __all__:
        raise AttributeError(f"module 'fairslot' has no attribute {name!r}")
    return getattr(import_module(f"fairslot.{_HOMES.get(name, 'allocator')}"), name)


def __dir__() -> list[str]:
    return __all__
