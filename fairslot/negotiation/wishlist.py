"""One flight's part of its carrier's list, such that a question costs the same however long the ranking is."""

from bisect import bisect_right
from collections.abc import Iterator
from heapq import heappop, heappush
from math import inf, nextafter

from fairslot.allocation.wishes import Wish, standing

Standing = tuple[float, float, float, str]


class Wishlist:
    """Time, as a timestamp, is cut into stretches. In each, one wish ranks best, or the flight accepts nothing."""

    __slots__ = ("_best", "_starts", "last")

    def __init__(self, wishes: list[Wish]) -> None:
        self.last = max([wish[2] for wish in wishes])
        """No later time is accepted."""
        self._starts = tuple(sorted({edge for wish in wishes for edge in (wish[1], nextafter(wish[2], inf))}))
        best: list[Wish | None] = []
        # Only a ranking gives a flight several wishes. Each then has a rank of its own, which time does not change.
        ahead, begun = sorted(wishes, key=lambda wish: -wish[1]), list[tuple[float, Wish]]()
        for start in self._starts:
            while ahead and ahead[-1][1] <= start:
                heappush(begun, (ahead[-1][3], ahead.pop()))
            while begun and begun[0][1][2] < start:
                heappop(begun)
            best.append(begun[0][1] if begun else None)
        self._best = tuple(best)

    def standing(self, time: float) -> Standing | None:
        """Where the pair sorts in the carrier's list; None if it is not on the list."""
        stretch = bisect_right(self._starts, time) - 1
        wish = self._best[stretch] if stretch >= 0 else None
        return standing(wish, time) if wish else None

    def next_change(self, time: float) -> float:
        """Until then, no later slot ranks better than one at this time."""
        stretch = bisect_right(self._starts, time)
        return self._starts[stretch] if stretch < len(self._starts) else inf

    def accepted(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The stretches that it accepts between two times, in order. Each includes its start and not its end."""
        for stretch in range(max(bisect_right(self._starts, start) - 1, 0), bisect_right(self._starts, end)):
            if self._best[stretch]:
                yield max(self._starts[stretch], start), min(self.next_change(self._starts[stretch]), end)
