"""From a scenario to its shares and allocations."""

from collections import Counter
from datetime import datetime
from typing import get_args

from fairslot.allocation.board import Board
from fairslot.allocation.dp_pra import ALGORITHM, dp_pra
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.problem import Problem
from fairslot.allocation.rbs import rbs
from fairslot.allocation.slots import slot_names
from fairslot.errors import InputError
from fairslot_schemas import Account, Allocation, Assignment, Flight, Scenario, Shares
from fairslot_schemas.allocation import Method, Phase

_ALL_FIELDS_SET = {
    "__pydantic_fields_set__": set(Assignment.model_fields),
    "__pydantic_extra__": None,
    "__pydantic_private__": None,
}


def fair_shares(scenario: Scenario) -> Shares:
    """What each flight and each carrier is owed, in slots."""
    return Problem(scenario).fair_shares()


def allocate(scenario: Scenario, method: Method = "dp-pra", *, seed: int = 0, leftover: bool = True) -> Allocation:
    """One allocation. Without `leftover`, DP-PRA is the paper's, which can leave wanted slots empty."""
    return Allocator(scenario).allocate(method, seed=seed, leftover=leftover)


class Allocator:
    """Prepares a scenario once, for many draws."""

    def __init__(self, scenario: Scenario) -> None:
        self._problem = Problem(scenario)
        self._slot_names = slot_names(scenario.fca, self._problem.slots)

    def allocate(self, method: Method = "dp-pra", *, seed: int = 0, leftover: bool = True) -> Allocation:
        """The same as the function `allocate`."""
        if not 0 <= seed < 2**64:
            raise InputError(f"seed {seed} is not a whole number from 0 to 2^64 - 1")
        problem = self._problem
        board = draw(problem, method, Lottery(seed), leftover=leftover)
        without_slot = [f for f, slot in zip(problem.flights, board.slot_of, strict=True) if slot is None]
        return Allocation(
            method=method,
            algorithm=ALGORITHM,
            seed=seed,
            premium_price=problem.scenario.premium_price,
            standard_price=board.standard_price,
            assignments=(
                assignment(problem.flights[flight], problem.slots[slot], self._slot_names[slot], phase)
                for slot, (flight, phase) in sorted(board.holders.items())
            ),
            unassigned=tuple(flight.id for flight in without_slot if not flight.cancelled),
            cancelled=tuple(flight.id for flight in without_slot if flight.cancelled),
            carriers=accounts(board),
        )


def draw(
    problem: Problem,
    method: Method,
    lottery: Lottery,
    *,
    leftover: bool = True,
    shares: list[float] | None = None,
) -> Board:
    if method not in get_args(Method):
        raise InputError(f"method {method!r} is not one of {', '.join(get_args(Method))}")
    if method == "rbs":
        return rbs(problem)
    return dp_pra(problem, lottery, premium=method == "dp-pra", leftover=leftover, shares=shares)


def assignment(flight: Flight, slot: datetime, slot_name: str, phase: Phase) -> Assignment:
    delay = slot - flight.entry
    fields = {
        "flight": flight.id,
        "carrier": flight.carrier,
        "slot": slot,
        "phase": phase,
        "slot_name": slot_name,
        "delay": delay.total_seconds() / 60,
        "controlled_departure": flight.departure and flight.departure + delay,
    }
    # As unpickling does it. Validation would give each assignment a set of its fields' names, which is most of its
    # size, and `model_construct` is slower than validation.
    made = Assignment.__new__(Assignment)
    made.__setstate__({**_ALL_FIELDS_SET, "__dict__": fields})
    return made


def accounts(board: Board) -> dict[str, Account]:
    problem = board.problem
    exempt = Counter(problem.carrier_of[flight] for flight in problem.exempt_slots)
    return {
        code: Account(
            fair_share=problem.shares[carrier],
            slots=exempt[carrier] + board.premium_slots[carrier] + board.standard_slots[carrier],
            value=board.value(carrier),
            premium_slots=board.premium_slots[carrier],
            quota=board.quotas[carrier] if board.quotas else None,
            shortfall=board.shortfalls.get(carrier),
        )
        for carrier, code in enumerate(problem.carriers)
    }
