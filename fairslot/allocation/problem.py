"""A scenario made ready for drawing: all that does not depend on the seed, computed once."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cached_property
from math import fsum
from operator import attrgetter

from fairslot.allocation.shares import pra_shares
from fairslot.allocation.slots import FreeSlots, slot_times
from fairslot.allocation.wishes import wishes
from fairslot_schemas import Flight, Scenario, Shares

Option = tuple[float, float, int, int, float, float]
"""(rank, tie, flight, last slot, slope, deadline): a `Wish` in slot numbers, ordered as a heap needs it."""


class Problem:
    """Flights, carriers and slots are numbered in order of id, code and time, whatever order they came in."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.flights = sorted(scenario.covered, key=attrgetter("id"))
        codes = [flight.carrier for flight in self.flights]
        self.carriers = sorted(set(codes))
        self.slots = slot_times(scenario.program) if scenario.program else sorted(scenario.slots or ())
        self.times = [slot.timestamp() for slot in self.slots]
        self.entries = [flight.entry.timestamp() for flight in self.flights]

        numbers = {code: number for number, code in enumerate(self.carriers)}
        self.carrier_of = [numbers[code] for code in codes]
        self.claimants = [number for number, flight in enumerate(self.flights) if not flight.exempt]
        exempt = sorted(set(range(len(codes))).difference(self.claimants))
        flying = (number for number in exempt if not self.flights[number].cancelled)
        self.exempt_slots = self.first_come_first_served(flying, FreeSlots(len(self.slots)))

        gone = set(self.exempt_slots.values())
        shares, self.fillable = pra_shares(
            [self.entries[flight] for flight in self.claimants],
            [time for slot, time in enumerate(self.times) if slot not in gone],
        )
        self.flight_shares = [0.0] * len(self.flights)
        by_carrier: list[list[float]] = [[] for _ in self.carriers]
        for flight, share in zip(self.claimants, shares, strict=True):
            self.flight_shares[flight] = share
            by_carrier[self.carrier_of[flight]].append(share)
        # The built-in sum rounds differently from Python 3.12 on; fsum is exact on all.
        self.shares = [fsum(shares) for shares in by_carrier]

    def fair_shares(self) -> Shares:
        return Shares(
            flights=dict(zip([flight.id for flight in self.flights], self.flight_shares, strict=True)),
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
    def contenders(self) -> list[int]:
        """The flights that compete for slots: neither exempt nor cancelled."""
        return [flight for flight in self.claimants if not self.flights[flight].cancelled]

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
        fleets: list[dict[str, Flight]] = [{} for _ in self.carriers]
        numbers, times = {}, self.times
        for number in self.contenders:
            flight = self.flights[number]
            fleets[self.carrier_of[number]][flight.id] = flight
            numbers[flight.id] = number

        options = []
        for code, fleet in zip(self.carriers, fleets, strict=True):
            wished, by_first = wishes(fleet, self.scenario.preferences.get(code)), defaultdict(list)
            for name, earliest, latest, rank, tie, slope, deadline in wished:
                first, last = bisect_left(times, earliest), bisect_right(times, latest) - 1
                if first <= last:
                    by_first[first].append((rank, tie, numbers[name], last, slope, deadline))
            options.append({first: tuple(sorted(queue)) for first, queue in by_first.items()})
        return options

    @cached_property
    def timetable(self) -> tuple[list[tuple[int, ...]], list[tuple[Option, ...]]]:
        """For each slot, the flights of options that ended just before it; and the options that begin."""
        ended: dict[int, list[int]] = defaultdict(list)
        beginning: list[tuple[Option, ...]] = [()] * len(self.slots)
        for by_first in self.options:
            for first, queue in by_first.items():
                beginning[first] += queue
                for option in queue:
                    ended[option[3] + 1].append(option[2])
        return [tuple(ended.get(slot, ())) for slot in range(len(self.slots))], beginning

    @cached_property
    def flights_with_options(self) -> set[int]:
        return {option[2] for beginning in self.timetable[1] for option in beginning}
