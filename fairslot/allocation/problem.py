"""A scenario made ready for drawing: all that does not depend on the seed, computed once."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from datetime import datetime
from functools import cached_property
from itertools import chain, groupby
from math import fsum, inf
from operator import attrgetter, itemgetter
from typing import Self

from fairslot.allocation.intervals import AcceptedInterval, accepted_intervals
from fairslot.allocation.routes import Route, Way, filed_fca, filed_route, max_delay, way_to, ways
from fairslot.allocation.shares import pra_shares
from fairslot.allocation.slots import FreeSlots, slot_names, slot_times, slot_timestamps
from fairslot_schemas import FlightRoutes, Preferences, Scenario, Shares
from fairslot_schemas.allocation import Phase

Option = tuple[float, float, int, int, float, float]
"""(rank, tie, flight, last slot, slope, deadline): an `AcceptedInterval` in slot numbers, ordered for a heap."""


class Problem:
    """Flights, carriers and slots go by their numbers in `flights`, `carriers` and `slots`.

    Flights are in order of id and carriers of code, whatever order they came in. Slots are in order of time, one FCA
    after another. A method changes nothing here, as one problem serves many draws.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.several = scenario, bool(scenario.fcas)
        self.flights = tuple(sorted(scenario.covered, key=attrgetter("id")))
        self._limits: dict[int, dict[int, float]] = {}
        self.times: list[float] = []
        self.spans: dict[str, range] = {}
        """The slots of each FCA."""
        for fca in scenario.fcas or [""]:
            program, first = scenario.program, len(self.times)
            self.times += slot_timestamps(program, fca) if program else map(datetime.timestamp, self._listed(fca))
            self.spans[fca] = range(first, len(self.times))

        self.ids: list[str] = []
        self.entries: list[float] = []
        claimants: list[int] = []
        contenders: list[int] = []
        exempt: list[int] = []
        codes = []
        # In one pass: a large program's flights do not fit the processor's cache, so each pass fetches them anew.
        for number, flight in enumerate(self.flights):
            self.ids.append(flight.id)
            self.entries.append(flight.entry.timestamp())
            codes.append(flight.carrier)
            if not flight.exempt:
                claimants.append(number)
            if not flight.cancelled:
                (exempt if flight.exempt else contenders).append(number)

        self.contenders = tuple(contenders)
        """The flights that compete for slots: neither exempt nor cancelled."""
        self.carriers = tuple(sorted(set(codes)))
        numbers = {code: number for number, code in enumerate(self.carriers)}
        self.carrier_of = tuple(map(numbers.__getitem__, codes))
        self.exempt_slots = self.first_come_first_served(exempt, FreeSlots(len(self.times)))

        gone, self.fillable = set(self.exempt_slots.values()), 0
        self.flight_shares = [0.0] * len(self.flights)
        by_carrier: list[list[float]] = [[] for _ in self.carriers]
        for fca, span in self.spans.items():
            filed = [number for number in claimants if self.flights[number].fca == fca] if fca else claimants
            shares, fillable = pra_shares(
                [self.entries[flight] for flight in filed], [self.times[slot] for slot in span if slot not in gone]
            )
            self.fillable += fillable
            for number, share in zip(filed, shares, strict=True):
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
        for first, last in sorted(self.stretches[flight]):
            if stretches and first <= stretches[-1].stop:
                stretches[-1] = range(stretches[-1].start, max(stretches[-1].stop, last + 1))
            else:
                stretches.append(range(first, last + 1))
        return stretches

    def delay(self, flight: int, slot: int) -> float:
        """The pair's adjusted delay: minutes on the ground, plus what its route costs above the flight's cheapest."""
        return (self.times[slot] + self.detour(flight, slot) - self.entries[flight]) / 60

    def detour(self, flight: int, slot: int) -> float:
        way = self.way(flight, slot)
        return way.detour if way else 0

    def way(self, flight: int, slot: int) -> Way | None:
        """The cheapest by which a flight that has options can make the slot."""
        return way_to(self.ways[flight], self.fcas[slot], self.times[slot]) if flight in self.ways else None

    def route(self, flight: int, slot: int, phase: Phase) -> Route | None:
        if flight not in self.ways:
            return None
        way = None if phase == "schedule" else self.way(flight, slot)
        return way.route if way else filed_route(self._routes[self.ids[flight]])

    def fair_shares(self) -> Shares:
        return Shares(
            flights=dict(zip(self.ids, self.flight_shares, strict=True)),
            carriers=dict(zip(self.carriers, self.shares, strict=True)),
        )

    def first_come_first_served(self, flights: Iterable[int], free: FreeSlots) -> dict[int, int]:
        """In order of entry, and of `flights` among equals, each takes the first free slot on its filed route."""
        taken = {}
        for flight in sorted(flights, key=self.entries.__getitem__):
            span = self.spans[filed_fca(self.flights[flight], self.several)]
            slot = free.first_from(bisect_left(self.slots, self.flights[flight].ready, span.start, span.stop))
            if slot < span.stop:
                free.take(slot)
                taken[flight] = slot
        return taken

    def _listed(self, fca: str) -> list[datetime]:
        return sorted(self.scenario.slots_by_fca[fca] if fca else self.scenario.slots or ())

    @cached_property
    def slots(self) -> tuple[datetime, ...]:
        """`times` are the same in seconds since 1970."""
        program = self.scenario.program
        return tuple(chain.from_iterable(slot_times(program, f) if program else self._listed(f) for f in self.spans))

    @cached_property
    def fcas(self) -> tuple[str, ...]:
        """Of each slot. It is empty text where there is only one."""
        return tuple(chain.from_iterable([fca] * len(span) for fca, span in self.spans.items()))

    @cached_property
    def ends(self) -> tuple[int, ...]:
        """For each slot, the number after its FCA's last."""
        return tuple(chain.from_iterable([span.stop] * len(span) for span in self.spans.values()))

    @cached_property
    def in_time_order(self) -> Sequence[int]:
        """The slots, those of one time in order of FCA."""
        slots = range(len(self.times))
        return sorted(slots, key=self.times.__getitem__) if self.several else slots

    @cached_property
    def slot_names(self) -> list[str]:
        names = (
            slot_names(f or self.scenario.fca, self.slots[span.start : span.stop]) for f, span in self.spans.items()
        )
        return list(chain.from_iterable(names))

    @cached_property
    def ways(self) -> dict[int, list[Way]]:
        """Of the flights whose assignments name a route."""
        routes = self._routes
        named = enumerate(self.flights) if routes else ()
        return {n: ways(flight, routes[flight.id], self.several) for n, flight in named if flight.id in routes}

    @cached_property
    def _routes(self) -> dict[str, FlightRoutes]:
        submitted = self.scenario.preferences
        owners = (
            dict(zip(self.ids, self.flights, strict=True)) if any(given.routes for given in submitted.values()) else {}
        )
        return {
            routes.flight: routes
            for code, given in submitted.items()
            for routes in given.routes
            if routes.flight in owners
            and owners[routes.flight].carrier == code
            and (self.several or not routes.is_plain)
        }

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
        bounds = {fca: (span.start, span.stop) for fca, span in self.spans.items()}
        for carrier, numbers in enumerate(self.fleets):
            by_first = defaultdict(list)
            for name, earliest, latest, rank, tie, slope, deadline, fca in self._intervals(carrier):
                low, high = bounds[fca]
                first, last = bisect_left(times, earliest, low, high), bisect_right(times, latest, low, high) - 1
                if first <= last:
                    by_first[first].append((rank, tie, numbers[name], last, slope, deadline))
            options.append({first: tuple(sorted(queue)) for first, queue in by_first.items()})
        return options

    @cached_property
    def fleets(self) -> list[dict[str, int]]:
        """For each carrier, the numbers of its contenders by id."""
        fleets: list[dict[str, int]] = [{} for _ in self.carriers]
        for number in self.contenders:
            fleets[self.carrier_of[number]][self.ids[number]] = number
        return fleets

    def _intervals(self, carrier: int) -> Iterator[AcceptedInterval]:
        numbers, given = self.fleets[carrier], self.scenario.preferences.get(self.carriers[carrier])
        known = (
            {name: self.ways[number] for name, number in numbers.items() if number in self.ways} if self.ways else None
        )
        return accepted_intervals({name: self.flights[n] for name, n in numbers.items()}, given, self.several, known)

    def limits_of(self, carrier: int) -> dict[int, float]:
        """For each of its contenders, the latest time that it accepts with no detour, even past the last slot."""
        if carrier not in self._limits:
            numbers, given = (
                self.fleets[carrier],
                self.scenario.preferences.get(self.carriers[carrier]) or Preferences(),
            )
            named: dict[int, float] = {}
            for entry in given.ranking:
                if (number := numbers.get(entry.flight)) is not None:
                    named[number] = max(named.get(number, -inf), entry.last.timestamp() if entry.last else inf)
            for cost in given.priced:
                if (number := numbers.get(cost.flight)) is not None:
                    named[number] = self.entries[number] + 60 * max_delay(self.flights[number], cost)
            self._limits[carrier] = dict.fromkeys(numbers.values(), inf) | named
        return self._limits[carrier]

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
        for span in self.spans.values():
            ended[span.stop] = ()  # That slot is the next FCA's.
        return ended[:-1], beginning

    @cached_property
    def option_tree(self) -> list[list[Option]]:
        """A segment tree: the options that cover slot s are in node s + the number of slots, and in its halvings."""
        count = len(self.times)
        nodes: list[list[Option]] = [[] for _ in range(2 * count)]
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
        return nodes

    @cached_property
    def stretches(self) -> list[tuple[tuple[int, int], ...]]:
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
