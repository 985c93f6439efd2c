"""The two questions that a method asks of a preference list, answered without listing its pairs.

Both rest on one fact: an option never ranks better at a later slot. So a rank kept in a heap is a bound, and
only the top of the heap ever needs to be brought up to date.
"""

from __future__ import annotations

from bisect import insort
from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush, heapreplace
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from fairslot.allocation.problem import Option, Problem
from fairslot.allocation.tournament import Tournament
from fairslot_schemas.allocation import Phase

if TYPE_CHECKING:
    from fairslot.allocation.placements import Placements

MOST_STALE = 100
"""When more options than this are out of date at one slot, the whole queue becomes a `Tournament`. In a heap,
tournament number n is one entry, with the rank of its best option and -1 - n for its last slot."""


def _best(queue: list[Option], slot: int, placements: Placements) -> Option | None:
    """The highest-ranked option that is still good for this slot. Drops those that are spent."""
    time, slot_of, stale = placements.problem.times[slot], placements.slot_of, 0
    while queue:
        rank, tie, flight, last, slope, deadline = option = queue[0]
        if last < slot or slot_of[flight] is not None:
            best = _best_in(placements.tournaments[-1 - last], slot, placements) if last < 0 else None
            if best is None:
                heappop(queue)
                continue
            if best[:3] == option[:3]:
                return best
            heapreplace(queue, (*best[:3], last, 0, 0))
        elif (now := slope * (time - deadline)) > rank:
            heapreplace(queue, (now, tie, flight, last, slope, deadline))
        else:
            return option
        if (stale := stale + 1) > MOST_STALE:
            queue[:], stale = [(*queue[0][:3], -1 - _gather(queue, placements.tournaments), 0, 0)], -1
    return None


def _best_in(tournament: Tournament, slot: int, placements: Placements) -> Option | None:
    return tournament.best(
        placements.problem.times[slot], lambda each: each[3] < slot or placements.slot_of[each[2]] is not None
    )


def _gather(queue: list[Option], tournaments: list[Tournament]) -> int:
    """Puts all of the queue in its largest tournament, or in a new one, and returns that one's number."""
    numbers = sorted((-1 - option[3] for option in queue if option[3] < 0), key=lambda number: len(tournaments[number]))
    if not numbers:
        numbers.append(len(tournaments))
        tournaments.append(Tournament())
    *others, largest = numbers
    tournaments[largest].extend(option for option in queue if option[3] >= 0)
    tournaments[largest].extend(option for number in others for option in tournaments[number].options())
    return largest


class FreePairs:
    """Which is this carrier's best free pair?

    Options wait in one queue for each slot, at the first that they might get. When that slot goes, the whole
    queue joins the next free slot's, so that a queue of many flights costs no more than one.
    """

    def __init__(self, problem: Problem, carrier: int) -> None:
        self._queues: dict[int, Sequence[Option]] = dict(problem.options[carrier])
        times = problem.times
        self._heads = [(queue[0][0], times[slot], slot) for slot, queue in self._queues.items()]
        heapify(self._heads)

    def best(self, placements: Placements) -> tuple[int, int] | None:
        """The flight and the slot."""
        heads, times, ends = self._heads, placements.problem.times, placements.problem.ends
        while heads:
            rank, _, slot = heads[0]
            free = placements.free.first_from(slot)
            queue = self._move(slot, free, ends[slot])
            option = _best(queue, free, placements) if queue else None
            if option is None:
                heappop(heads)
            elif (option[0], free) == (rank, slot):
                return option[2], slot
            else:
                heapreplace(heads, (option[0], times[free], free))
        return None

    def _move(self, slot: int, free: int, end: int) -> list[Option] | None:
        # Most queues are never looked into, so the problem's own is copied only now.
        if not (waiting := self._queues.pop(slot, None)) or free >= end:
            return None
        queue = waiting if isinstance(waiting, list) else list(waiting)
        if smaller := self._queues.get(free):
            if len(smaller) > len(queue):
                queue, smaller = smaller if isinstance(smaller, list) else list(smaller), queue
            for option in smaller:
                heappush(queue, option)
        self._queues[free] = queue
        return queue


class _Open(NamedTuple):
    """The options that cover a sweep's present slot at one FCA."""

    queues: list[list[Option]]
    of_carrier: list[int]
    of_flight: list[int]
    accepting: list[int]


class Sweep:
    """Which carriers accept this slot, and with which flight? Goes over the free slots, earliest first."""

    def __init__(self, placements: Placements, turns: list[int]) -> None:
        """`turns` says how many slots each carrier may take, and is counted down."""
        self._placements, self._turns = placements, turns
        self._open = {
            fca: _Open([[] for _ in turns], [0] * len(turns), [0] * len(placements.slot_of), [])
            for fca in placements.problem.spans
        }

    def __iter__(self) -> Iterator[tuple[int, list[int]]]:
        """Each free slot that some carrier with a turn left accepts, with those carriers in order."""
        problem, turns = self._placements.problem, self._turns
        slot_of, holders, carrier_of = self._placements.slot_of, self._placements.holders, problem.carrier_of
        ended, beginning = problem.options_by_slot
        for fca, slots in groupby(problem.in_time_order, problem.fcas.__getitem__):
            queues, of_carrier, of_flight, accepting = self._open[fca]
            for slot in slots:
                for flight in ended[slot]:
                    if of_flight[flight] and turns[carrier := carrier_of[flight]]:
                        of_flight[flight] -= 1
                        of_carrier[carrier] -= 1
                        if not of_carrier[carrier]:
                            accepting.remove(carrier)
                for option in beginning[slot]:
                    if slot_of[flight := option[2]] is None and turns[carrier := carrier_of[flight]]:
                        if not of_carrier[carrier]:
                            insort(accepting, carrier)
                        of_flight[flight] += 1
                        of_carrier[carrier] += 1
                        heappush(queues[carrier], option)
                if accepting and slot not in holders:
                    yield slot, accepting

    def give(self, carrier: int, slot: int, phase: Phase) -> None:
        """The carrier takes the current slot with its highest-ranked flight that accepts it."""
        placements = self._placements
        option = _best(self._open[placements.problem.fcas[slot]].queues[carrier], slot, placements)
        assert option is not None
        flight = option[2]
        placements.give(flight, slot, phase)
        self._turns[carrier] -= 1
        for _, of_carrier, of_flight, accepting in self._open.values():
            if of_carrier[carrier]:
                of_carrier[carrier] -= of_flight[flight]
                of_flight[flight] = 0
                if not (self._turns[carrier] and of_carrier[carrier]):
                    accepting.remove(carrier)
