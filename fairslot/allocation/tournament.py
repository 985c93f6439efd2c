"""The best of many options that rank nearly alike, and all lose rank together from one slot to the next.

A heap has to rank every one of them again at every slot, so a carrier with equal costs for n flights would take n²
steps. This is a kinetic tournament (Basch, Guibas and Hershberger): each match knows until when its result holds.
"""

from collections.abc import Callable, Iterable
from math import inf

from fairslot.allocation.problem import Option

_ROUNDING = 1e-15
"""More than the relative error of a rank."""


class Tournament:
    """Match 1 is the final. Match m is between the winners of 2m and 2m + 1, and the second half are the options."""

    def __init__(self) -> None:
        self._winners: list[Option | None] = [None, None]
        self._holds_until = [-inf, inf]
        self._entered = 0

    def options(self) -> list[Option]:
        return list(filter(None, self._winners[len(self._winners) // 2 :]))

    def __len__(self) -> int:
        return self._entered

    def extend(self, options: Iterable[Option]) -> None:
        for option in options:
            if self._entered == (room := len(self._winners) // 2):
                self._winners = [None] * 2 * room + self._winners[room:] + [None] * room
                self._holds_until = [-inf] * 2 * room + [inf] * 2 * room
            self._set(len(self._winners) // 2 + self._entered, option)
            self._entered += 1

    def best(self, time: float, is_spent: Callable[[Option], bool]) -> Option | None:
        """With its rank at that time, which is never before the last one asked for."""
        winners = self._winners
        while (winner := self._play(1, time)) and is_spent(winner):
            place = 1
            while 2 * place < len(winners):
                place = 2 * place + (winners[2 * place] is not winner)
            self._set(place, None)
        return winner and (_rank(winner, time), *winner[1:])

    def _set(self, place: int, option: Option | None) -> None:
        self._winners[place] = option
        while (place := place // 2) and self._holds_until[place] != -inf:
            self._holds_until[place] = -inf

    def _play(self, match: int, time: float) -> Option | None:
        holds_until = self._holds_until
        if holds_until[match] < time:
            one, other, until = self._play(2 * match, time), self._play(2 * match + 1, time), inf
            if one and other:
                if (_rank(other, time), other[1:3]) < (_rank(one, time), one[1:3]):
                    one, other = other, one
                until = _lead_holds_until(one, other, time)
            self._winners[match] = one or other
            holds_until[match] = min(until, holds_until[2 * match], holds_until[2 * match + 1])
        return self._winners[match]


def _rank(option: Option, time: float) -> float:
    return max(option[0], option[4] * (time - option[5]))


def _lead_holds_until(leader: Option, follower: Option, time: float) -> float:
    """Never too late: the first time at which either begins to lose rank, or the follower may have caught up."""
    until, slopes = inf, []
    for rank, _, _, _, slope, deadline in (leader, follower):
        is_level = slope and slope * (time - deadline) < rank
        if is_level:
            until = min(until, deadline + rank / slope - 0.001)
        slopes.append(0 if is_level else slope)
    ahead, behind = _rank(leader, time), _rank(follower, time)
    if slopes[0] != slopes[1] and behind != inf:
        lead = behind - ahead - _ROUNDING * (abs(ahead) + abs(behind))
        if lead <= 0 or slopes[0] > slopes[1]:
            until = min(until, time + lead / abs(slopes[0] - slopes[1]) - 0.001)
    return max(until, time)
