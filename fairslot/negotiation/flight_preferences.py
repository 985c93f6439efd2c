"""One flight's part of its carrier's list, such that a question costs the same however long the ranking is."""

from bisect import bisect_right
from collections.abc import Iterator
from heapq import heappop, heappush
from math import inf, nextafter

from fairslot.allocation.intervals import AcceptedInterval, Standing, standing


class FlightPreferences:
    """At one FCA. Time, as a timestamp, is cut into stretches, in each of which the same intervals hold."""

    __slots__ = ("_best", "_rivals", "_starts", "last")

    def __init__(self, intervals: list[AcceptedInterval], *, has_routes: bool = False) -> None:
        self._rivals = intervals if has_routes else ()
        """With several routes, which one is best may change within a stretch."""
        self.last = max([interval[2] for interval in intervals], default=-inf)
        """No later time is accepted."""
        intervals = [interval for interval in intervals if interval[1] <= interval[2]]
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
        if self._rivals:
            return min(filter(None, (standing(each, time, each[-1]) for each in self._rivals)), default=None)
        stretch = bisect_right(self._starts, time) - 1
        interval = self._best[stretch] if stretch >= 0 else None
        return standing(interval, time, interval[-1]) if interval else None

    def next_change(self, time: float) -> float:
        """Until then, no later slot ranks better than one at this time."""
        stretch = bisect_right(self._starts, time)
        return self._starts[stretch] if stretch < len(self._starts) else inf

    def accepted(self, start: float, end: float) -> Iterator[tuple[float, float]]:
        """The stretches that it accepts between two times, in order. Each includes its start and not its end."""
        for stretch in range(max(bisect_right(self._starts, start) - 1, 0), bisect_right(self._starts, end)):
            if self._best[stretch]:
                yield max(self._starts[stretch], start), min(self.next_change(self._starts[stretch]), end)
