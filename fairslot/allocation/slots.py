"""Slots: their times, their names, and which of them are still free."""

from bisect import bisect_left
from collections.abc import Container, Iterable
from datetime import UTC, datetime, timedelta
from functools import cache

from fairslot_schemas import Program

_SECOND = timedelta(seconds=1)


def slot_times(program: Program, fca: str = "") -> list[datetime]:
    start = program.start
    return [start + _SECOND * seconds for seconds in _seconds_from_start(program, fca)]


def times_by_fca(program: Program) -> dict[str, list[datetime]]:
    return {fca: slot_times(program, fca) for fca in program.rates_by_fca}


def slot_timestamps(program: Program, fca: str = "") -> list[float]:
    """The `timestamp()` of each slot time, to the last bit, without the cost of making the times."""
    start = (program.start - datetime.fromtimestamp(0, UTC)) // timedelta(microseconds=1)
    return [(start + 1_000_000 * seconds) / 1_000_000 for seconds in _seconds_from_start(program, fca)]


def _seconds_from_start(program: Program, fca: str) -> list[int]:
    """A rate of r puts its hour's slots at floor(k * 3600 / r) seconds, for k from 0 to r - 1."""
    rates = program.hourly_rates_at(fca)
    seconds = [3600 * hour + k * 3600 // rate for hour, rate in enumerate(rates) for k in range(rate)]
    return seconds[: bisect_left(seconds, (program.end - program.start) / _SECOND)]


def slot_names(fca: str, times: Iterable[datetime], taken: Container[str] = ()) -> list[str]:
    """Names like `FCAA05.181802A`. Slots in one minute run from A to Z, then from AA."""
    names = []
    used: dict[int, int] = {}
    for time in times:
        minute = time.day * 10_000 + time.hour * 100 + time.minute
        while True:
            ordinal = used[minute] = used.get(minute, 0) + 1
            if (name := f"{fca}.{minute:06}{_letters(ordinal)}") not in taken:
                break
        names.append(name)
    return names


@cache
def _letters(ordinal: int) -> str:
    rest, last = divmod(ordinal - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("A") + last)


class FreeSlots:
    """Finds the first free slot from a given one in near-constant time, by union-find."""

    def __init__(self, count: int) -> None:
        self._next = list(range(count + 1))

    def first_from(self, slot: int) -> int:
        """The first free slot at or after this one, or the count of slots if there is none."""
        following = self._next
        while following[slot] != slot:
            following[slot] = following[following[slot]]
            slot = following[slot]
        return slot

    def take(self, slot: int) -> None:
        self._next[slot] = slot + 1
