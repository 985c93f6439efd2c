"""A scenario made ready for drawing: all that does not depend on the seed, computed once."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from datetime import datetime
from functools import cached_property
from itertools import chain, groupby
from math import fsum, inf
from operator import attrgetter, itemgetter
from typing import Self

from fairslot.allocation.intervals import AcceptedInterval, accepted_intervals
from fairslot.allocation.shares import pra_shares
from fairslot.allocation.slots import FreeSlots, slot_times, slot_timestamps
from fairslot_schemas import Scenario, Shares

Option = tuple[float, float, int, int, float, float]
"""(rank, tie, flight, last slot, slope, deadline): an `AcceptedInterval` in slot numbers, ordered for a heap."""


class Problem:
    """Flights, carriers and slots go by their numbers in `flights`, `carriers` and `slots`.

    Those are in order of id, code and time, whatever order they came in. A method may also read `scenario`,
    `contenders`, `carrier_of`, `shares` and `accepted`, and changes nothing: one problem serves many draws.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.flights = tuple(sorted(scenario.covered, key=attrgetter("id")))
        program = scenario.program
        self.times = slot_timestamps(program) if program else [slot.timestamp() for slot in self.slots]

        self.ids: list[str] = []
        self.entries: list[float] = []
        self.claimants: list[int] = []
        contenders: list[int] = []
        exempt: list[int] = []
        codes = []
        # In one pass: a large program's flights do not fit the processor's cache, so each pass fetches them anew.
        for number, flight in enumerate(self.flights):
            self.ids.append(flight.id)
            self.entries.append(flight.entry.timestamp())
            codes.append(flight.carrier)
            if not flight.exempt:
                self.claimants.append(number)
            if not flight.cancelled:
                (exempt if flight.exempt else contenders).append(number)

        self.contenders = tuple(contenders)
        """The flights that compete for slots: neither exempt nor cancelled."""
        self.carriers = tuple(sorted(set(codes)))
        numbers = {code: number for number, code in enumerate(self.carriers)}
        self.carrier_of = tuple(map(numbers.__getitem__, codes))
        self.exempt_slots = self.first_come_first_served(exempt, FreeSlots(len(self.times)))

        gone = set(self.exempt_slots.values())
        shares, self.fillable = pra_shares(
            [self.entries[flight] for flight in self.claimants],
            [time for slot, time in enumerate(self.times) if slot not in gone],
        )
        self.flight_shares = [0.0] * len(self.flights)
        by_carrier: list[list[float]] = [[] for _ in self.carriers]
        for number, share in zip(self.claimants, shares, strict=True):
            self.flight_shares[number] = share
            by_carrier[self.carrier_of[number]].append(share)
        # The built-in sum rounds differently from Python 3.12 on; fsum is exact on all.
        self.shares = tuple(map(fsum, by_carrier))
        """What each carrier is owed, in slots."""

    def owing(self, shares: Iterable[float]) -> Self:
        """The same problem with what each carrier is still owed in place of its share."""
        other = copy(self)
        other.shares = tuple(shares)
        return other

    def accepted(self, flight: int) -> list[range]:
        """The slots that a contender can make and its carrier has not turned down, as stretches in order."""
        stretches: list[range] = []
        for first, last in sorted(self._stretches[flight]):
            if stretches and first <= stretches[-1].stop:
                stretches[-1] = range(stretches[-1].start, max(stretches[-1].stop, last + 1))
            else:
                stretches.append(range(first, last + 1))
        return stretches

    def fair_shares(self) -> Shares:
        return Shares(
            flights=dict(zip(self.ids, self.flight_shares, strict=True)),
            carriers=dict(zip(self.carriers, self.shares, strict=True)),
        )

    def first_come_first_served(self, flights: Iterable[int], free: FreeSlots) -> dict[int, int]:
        """In order of entry, and of `flights` among equals, each takes the first free slot that it can use."""
        taken = {}
        for flight in sorted(flights, key=self.entries.__getitem__):
            slot = free.first_from(bisect_left(self.slots, self.flights[flight].ready))
            if slot < len(self.slots):
                free.take(slot)
                taken[flight] = slot
        return taken

    @cached_property
    def slots(self) -> tuple[datetime, ...]:
        """`times` are the same in seconds since 1970."""
        program = self.scenario.program
        return tuple(slot_times(program) if program else sorted(self.scenario.slots or ()))

    @cached_property
    def fleet_sizes(self) -> Counter[int]:
        """How many contenders each carrier has."""
        return Counter(map(self.carrier_of.__getitem__, self.contenders))

    @cached_property
    def priority_carriers(self) -> list[int]:
        submitted = map(self.scenario.preferences.get, self.carriers)
        return [number for number, given in enumerate(submitted) if given and given.policy == "priority"]

    @cached_property
    def options(self) -> list[dict[int, tuple[Option, ...]]]:
        """For each carrier, its options by their first slot, best first.

        In tuples, which the garbage collector soon stops tracking. Lists slow a large program by a third.
        """
        options, times = [], self.times
        for numbers, intervals in self.intervals():
            by_first = defaultdict(list)
            for name, earliest, latest, rank, tie, slope, deadline in intervals:
                first, last = bisect_left(times, earliest), bisect_right(times, latest) - 1
                if first <= last:
                    by_first[first].append((rank, tie, numbers[name], last, slope, deadline))
            options.append({first: tuple(sorted(queue)) for first, queue in by_first.items()})
        return options

    def intervals(self) -> Iterator[tuple[dict[str, int], Iterator[AcceptedInterval]]]:
        """For each carrier, the numbers of its contenders by id, and what they accept."""
        fleets: list[dict[str, int]] = [{} for _ in self.carriers]
        for number in self.contenders:
            fleets[self.carrier_of[number]][self.ids[number]] = number
        for code, numbers in zip(self.carriers, fleets, strict=True):
            fleet = {name: self.flights[number] for name, number in numbers.items()}
            yield numbers, accepted_intervals(fleet, self.scenario.preferences.get(code))

    @cached_property
    def limits(self) -> list[float]:
        """For each contender, the latest time that it accepts, which may be past the last slot."""
        limits = [-inf] * len(self.flights)
        for numbers, intervals in self.intervals():
            for interval in intervals:
                number = numbers[interval[0]]
                limits[number] = max(limits[number], interval[2])
        return limits

    @cached_property
    def options_by_slot(self) -> tuple[list[tuple[int, ...]], list[tuple[Option, ...]]]:
        """For each slot, the flights of options that ended just before it; and the options that begin."""
        beginning: list[tuple[Option, ...]] = [()] * len(self.times)
        for by_first in self.options:
            for first, queue in by_first.items():
                beginning[first] += queue
        ended: list[tuple[int, ...]] = [()] * (len(self.times) + 1)
        flight_of, last_of = itemgetter(2), itemgetter(3)
        for last, ending in groupby(sorted(chain.from_iterable(beginning), key=last_of), last_of):
            ended[last + 1] = tuple(map(flight_of, ending))
        return ended[:-1], beginning

    @cached_property
    def option_tree(self) -> list[tuple[Option, ...]]:
        """A segment tree: the options that cover slot s are in node s + the number of slots, and in its halvings."""
        count = len(self.times)
        nodes: dict[int, list[Option]] = defaultdict(list)
        for by_first in self.options:
            for first, queue in by_first.items():
                for option in queue:
                    low, high = first + count, option[3] + 1 + count
                    while low < high:
                        if low & 1:
                            nodes[low].append(option)
                        if high & 1:
                            nodes[high - 1].append(option)
                        low, high = (low + 1) >> 1, high >> 1
        return [tuple(nodes.pop(node, ())) for node in range(2 * count)]

    @cached_property
    def _stretches(self) -> list[tuple[tuple[int, int], ...]]:
        """For each flight, the first and last slot of each of its options."""
        stretches: list[tuple[tuple[int, int], ...]] = [()] * len(self.flights)
        several: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for by_first in self.options:
            for first, queue in by_first.items():
                for _, _, flight, last, _, _ in queue:
                    if stretches[flight]:
                        several[flight].append((first, last))
                    else:
                        stretches[flight] = ((first, last),)
        for flight, more in several.items():
            stretches[flight] += tuple(more)
        return stretches
