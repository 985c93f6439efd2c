"""What a method is measured against."""

from collections import defaultdict, deque
from collections.abc import Callable, Container, Iterable, Mapping, Sequence

from fairslot.allocation.compression import sweep
from fairslot.allocation.leftovers import earliest_first
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.methods.ctop import ctop
from fairslot.methods.rbs import by_schedule
from fairslot.study.pricing import Pricing


def least_cost(pricing: Pricing) -> Placements:
    """What a planner who knew every cost, and cared for no carrier's share, would do."""
    problem = pricing.problem
    return _placements(problem, pricing.cheapest(list(problem.contenders), pricing.open_slots))


def bare_rbs(problem: Problem, seed: int) -> Placements:
    """The paper's baseline, in which a lottery breaks ties in entry."""
    return by_schedule(problem, Lottery(seed).shuffled(problem.contenders))


def has_routes(problem: Problem) -> bool:
    """There are several FCAs, or several ways through one, so the FAA would run a CTOP."""
    return problem.several or bool(problem.ways)


def the_practice(pricing: Pricing, seed: int) -> Placements:
    """The FAA's, from start to end. With routes, that is `ctop` and each carrier's best substitutions."""
    if has_routes(problem := pricing.problem):
        return _placements(problem, best_substitutions(pricing, _owners(ctop(problem, Lottery(seed)))))
    return after_practice(pricing, bare_rbs(problem, seed), seed)


def after_practice(pricing: Pricing, placements: Placements, seed: int) -> Placements:
    """The FAA's practice once slots are rationed: each carrier's best substitutions, then compression."""
    problem, owners = pricing.problem, _owners(placements)
    compressed = _placements(problem, compress(pricing, owners, best_substitutions(pricing, owners)))
    earliest_first(compressed, Lottery(seed))
    return compressed


def best_substitutions(pricing: Pricing, owners: Mapping[int, int]) -> dict[int, int]:
    """The flight in each slot once every carrier has made the most of its own, with any of its flights."""
    fleets, slots = _fleets(pricing.problem, pricing.problem.contenders), defaultdict(list)
    for slot in sorted(owners):
        slots[owners[slot]].append(slot)
    return {s: f for carrier, own in slots.items() for s, f in pricing.cheapest(fleets[carrier], own).items()}


def compress(pricing: Pricing, owners: Mapping[int, int], placed: Mapping[int, int]) -> dict[int, int]:
    """The flight in each slot after compression. A flight with no slot comes last in its carrier's line."""
    problem, slots = pricing.problem, _Slots(pricing, owners, placed)
    movable = list(slots.place_of)
    waiting = sorted((f for f in problem.contenders if f not in slots.place_of), key=problem.entries.__getitem__)
    sweep(slots, pricing.open_slots, movable, _fleets(problem, [*movable, *waiting]))
    return slots.flights


class _Slots:
    """Slots and flights as numbers, since a study compresses thousands of times."""

    def __init__(self, pricing: Pricing, owners: Mapping[int, int], placed: Mapping[int, int]) -> None:
        self._pricing = pricing
        self._owners: dict[int, int | None] = dict(owners)
        self.flights = {place: placed[place] for place in pricing.open_slots if place in placed}
        self.place_of = {flight: place for place, flight in self.flights.items()}

    def flight_in(self, place: int) -> int | None:
        return self.flights.get(place)

    def is_open(self, place: int) -> bool:
        return place not in self.flights

    def owner(self, place: int) -> int | None:
        return self._owners.get(place)

    def line(self, flights: Sequence[int], settled: Container[int]) -> Callable[[int], int | None]:
        is_sooner, place_of, line = self._pricing.is_sooner, self.place_of, deque(flights)

        def next_to_use(place: int) -> int | None:
            while line and line[0] in settled:
                line.popleft()
            accepts = self._pricing.accepts[:, place].tobytes()
            able = (flight for flight in line if accepts[flight] and flight not in settled)
            return next((f for f in able if f not in place_of or is_sooner(f, place, place_of[f])), None)

        return next_to_use

    def move_up(self, flight: int, place: int, *, own: bool) -> None:
        self.flights[place] = flight
        if (left := self.place_of.pop(flight, None)) is not None:
            del self.flights[left]
            self._owners[left] = self.owner(place)


def _owners(placements: Placements) -> dict[int, int]:
    carrier_of = placements.problem.carrier_of
    return {slot: carrier_of[flight] for slot, (flight, phase) in placements.holders.items() if phase != "exempt"}


def _fleets(problem: Problem, flights: Iterable[int]) -> dict[int, list[int]]:
    fleets = defaultdict(list)
    for flight in flights:
        fleets[problem.carrier_of[flight]].append(flight)
    return fleets


def _placements(problem: Problem, flight_in: Mapping[int, int]) -> Placements:
    placements = Placements(problem)
    for slot, flight in flight_in.items():
        placements.give(flight, slot, "option")
    return placements
