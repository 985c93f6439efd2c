"""One flight's part of its carrier's list, such that a question costs the same however long the ranking is."""

from bisect import bisect_right
from collections.abc import Iterator
from heapq import heappop, heappush
from math import inf, nextafter

from fairslot.allocation.intervals import AcceptedInterval, standing

Standing = tuple[float, float, float, str]


class FlightPreferences:
    """Time, as a timestamp, is cut into stretches. In each, one interval ranks best, or the flight accepts nothing."""

    __slots__ = ("_best", "_starts", "last")

    def __init__(self, intervals: list[AcceptedInterval]) -> None:
        self.last = max([interval[2] for interval in intervals])
        """No later time is accepted."""
        self._starts = tuple(
            sorted({edge for interval in intervals for edge in (interval[1], nextafter(interval[2], inf))})
        )
        best: list[AcceptedInterval | None] = []
        # Of a flight's several intervals, from a ranking or a curve, the best is the one that starts out best.
        ahead, begun = sorted(intervals, key=lambda interval: -interval[1]), list[tuple[float, AcceptedInterval]]()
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
        interval = self._best[stretch] if stretch >= 0 else None
        return standing(interval, time) if interval else None

    def next_change(self, time: float) -> float:
        """Until then, no later slot ranks better than one at this time."""
        stretch = bisect_right(self._starts, time)
        return self._starts[stretch] if stretch < len(self._starts) else inf

    def accepted(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The stretches that it accepts between two times, in order. Each includes its start and not its end."""
        for stretch in range(max(bisect_right(self._starts, start) - 1, 0), bisect_right(self._starts, end)):
            if self._best[stretch]:
                yield max(self._starts[stretch], start), min(self.next_change(self._starts[stretch]), end)
