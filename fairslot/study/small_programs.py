"""Programs small enough to solve exactly. All meet the paper's premises: more flights than slots, and PRA fills all."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import TypeVar

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.study.generator import START
from fairslot.study.pricing import Pricing
from fairslot_schemas import Flight, FlightCost, Preferences, Scenario
from fairslot_schemas.preferences import Policy

Choice = TypeVar("Choice")

SPACING = timedelta(minutes=20)
POLICIES: tuple[Policy, ...] = ("priority", "volume")


def twins(seed: int) -> Scenario:
    """A and B have one schedule, and so one share. For an odd seed, both turn down delays past one limit."""
    lottery = Lottery(seed)
    while True:
        slots = _any(lottery, range(2, 10))
        entries = range(_any(lottery, range(1, slots + 1)))
        shared = [_any(lottery, entries) for _ in range(_any(lottery, range(1, 7)))]
        other = [_any(lottery, entries) for _ in range(_any(lottery, range(4)))]
        flights, limit = _flights({"A": shared, "B": shared, "C": other}), _any(lottery, (30, 60, 90))
        limited = [flight for flight in flights if seed % 2 and flight.carrier != "C"]
        costs = {flight.id: FlightCost(flight=flight.id, max_delay=limit) for flight in limited}
        if _meets_premises(scenario := _scenario(lottery, flights, slots, costs)):
            return scenario


def rivals(seed: int) -> Scenario:
    """Two or three carriers with costs. At least two of them accept each slot, as the paper asks for competition."""
    lottery = Lottery(seed)
    while True:
        slots = _any(lottery, range(2, 5))
        sizes = {"A": _any(lottery, (2, 3)), "B": _any(lottery, (1, 2, 3)), "C": _any(lottery, (0, 1, 2))}
        flights = _flights({code: [_any(lottery, range(slots)) for _ in range(n)] for code, n in sizes.items()})
        costs = {
            flight.id: FlightCost(
                flight=flight.id, seats=_any(lottery, (50, 100, 200)), max_delay=_any(lottery, (30, 60, 90))
            )
            for flight in flights
        }
        if _meets_premises(scenario := _scenario(lottery, flights, slots, costs)) and _is_contested(Pricing(scenario)):
            return scenario


def _any(lottery: Lottery, choices: Sequence[Choice]) -> Choice:
    return choices[int(lottery.next_number() * len(choices))]


def _flights(first_slots: Mapping[str, list[int]]) -> list[Flight]:
    return [
        Flight(id=f"{code}{number}", carrier=code, entry=START + slot * SPACING)
        for code, slots in first_slots.items()
        for number, slot in enumerate(sorted(slots), 1)
    ]


def _scenario(lottery: Lottery, flights: list[Flight], slots: int, costs: Mapping[str, FlightCost]) -> Scenario:
    preferences = {
        code: Preferences(
            policy=_any(lottery, POLICIES),
            costs=tuple(costs[f.id] for f in flights if f.carrier == code and f.id in costs),
        )
        for code in sorted({flight.carrier for flight in flights})
    }
    times = tuple(START + slot * SPACING for slot in range(slots))
    return Scenario(flights=tuple(flights), slots=times, preferences=preferences)


def _meets_premises(scenario: Scenario) -> bool:
    problem = Problem(scenario)
    return len(problem.flights) > len(problem.slots) == problem.fillable


def _is_contested(pricing: Pricing) -> bool:
    carrier_of = pricing.problem.carrier_of
    return all(len({carrier_of[flight] for flight in column.nonzero()[0]}) > 1 for column in pricing.accepts.T)
