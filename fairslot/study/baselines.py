"""What DP-PRA is measured against, beyond bare RBS."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from fairslot.allocation.board import Board
from fairslot.allocation.dp_pra import hand_out_leftovers
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.study.pricing import Pricing


def least_cost(pricing: Pricing) -> Board:
    """What a planner who knew every cost, and cared for no carrier's share, would do."""
    problem = pricing.problem
    return _board(problem, pricing.cheapest(problem.contenders, _open_slots(problem)))


def after_practice(pricing: Pricing, board: Board, seed: int) -> Board:
    """The FAA's practice once slots are rationed: each carrier's best substitutions, then compression."""
    problem = pricing.problem
    owners = {slot: problem.carrier_of[flight] for slot, (flight, phase) in board.holders.items() if phase != "exempt"}
    compressed = _board(problem, compress(pricing, owners, best_substitutions(pricing, owners)))
    hand_out_leftovers(compressed, problem.shares, Lottery(seed))
    return compressed


def best_substitutions(pricing: Pricing, owners: Mapping[int, int]) -> dict[int, int]:
    """The flight in each slot once every carrier has made the most of its own, with any of its flights."""
    fleets, slots = _fleets(pricing.problem, pricing.problem.contenders), defaultdict(list)
    for slot in sorted(owners):
        slots[owners[slot]].append(slot)
    return {s: f for carrier, own in slots.items() for s, f in pricing.cheapest(fleets[carrier], own).items()}


def compress(pricing: Pricing, owners: Mapping[int, int], seated: Mapping[int, int]) -> dict[int, int]:
    """An open slot goes to its owner's next flight that can use it, or else to anyone's that has a later one.

    This is `fairslot.negotiation.compression` on slot numbers, as a study runs it thousands of times. A test holds
    the two to the same result.
    """
    problem = pricing.problem
    owner_of: dict[int, int | None] = dict(owners)
    flight_in = dict(sorted(seated.items()))
    movable = {flight: slot for slot, flight in flight_in.items()}
    waiting = sorted((f for f in problem.contenders if f not in movable), key=problem.entries.__getitem__)
    fleets = _fleets(problem, [*movable, *waiting])

    def next_to_use(flights: Iterable[int], slot: int) -> int | None:
        accepts, time = pricing.accepts[:, slot].tolist(), problem.times[slot]
        return next((f for f in flights if accepts[f] and (f not in movable or problem.times[movable[f]] > time)), None)

    for slot in _open_slots(problem):
        if (mover := flight_in.get(slot)) is None:
            owner = owner_of.get(slot)
            mover = None if owner is None else next_to_use(fleets[owner], slot)
            if mover is None and (mover := next_to_use(movable, slot)) is None:
                continue
            flight_in[slot] = mover
            if mover in movable:
                del flight_in[movable[mover]]
                owner_of[movable[mover]] = owner
        movable.pop(mover, None)
        fleets[problem.carrier_of[mover]].remove(mover)
    return flight_in


def _open_slots(problem: Problem) -> list[int]:
    exempt = set(problem.exempt_slots.values())
    return [slot for slot in range(len(problem.slots)) if slot not in exempt]


def _fleets(problem: Problem, flights: Iterable[int]) -> dict[int, list[int]]:
    fleets = defaultdict(list)
    for flight in flights:
        fleets[problem.carrier_of[flight]].append(flight)
    return fleets


def _board(problem: Problem, flight_in: Mapping[int, int]) -> Board:
    board = Board(problem)
    for slot, flight in flight_in.items():
        board.give(flight, slot, "schedule")
    return board
