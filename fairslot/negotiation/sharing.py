"""A state shares with the one before it all that did not change, so a change is found by identity, and cheaply."""

from collections.abc import Mapping, Sequence
from itertools import compress
from operator import is_not
from typing import TypeVar

T = TypeVar("T")


def reuse(old: T | None, new: T) -> T:
    """The old object, if the new one only repeats it."""
    return old if old is not None and (old is new or old == new) else new


def replaced(old: Mapping[str, T], new: Mapping[str, T]) -> list[str]:
    """The keys that were added, removed or given another object."""
    if old is new:
        return []
    return [key for key, value in new.items() if old.get(key) is not value] + [key for key in old if key not in new]


def differing(old: Sequence[T], new: Sequence[T]) -> set[T]:
    """The items that only one of the two has. Neither has any twice."""
    if old is new:
        return set()
    if len(old) != len(new):
        return set(old) ^ set(new)
    unshared = list(map(is_not, old, new))
    return set(compress(old, unshared)) ^ set(compress(new, unshared))
