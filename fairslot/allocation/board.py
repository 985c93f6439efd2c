"""An allocation in progress."""

from fairslot.allocation.problem import Problem
from fairslot.allocation.slots import FreeSlots
from fairslot.allocation.tournament import Tournament
from fairslot_schemas.allocation import Phase


class Board:
    """Who holds which slot, and what each carrier has paid. It starts with the exempt flights placed."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.free = FreeSlots(len(problem.slots))
        self.slot_of: list[int | None] = [None] * len(problem.flights)
        self.holders: dict[int, tuple[int, Phase]] = {}
        """The flight in each slot given and the step that gave it, in the order of giving."""
        self.premium_slots = [0] * len(problem.carriers)
        self.standard_slots = [0] * len(problem.carriers)
        self.standard_price = 1.0
        self.quotas: list[float] | None = None
        self.shortfalls: dict[int, str] = {}
        self.tournaments: list[Tournament] = []
        """Of all the queues of this draw."""
        for flight, slot in problem.exempt_slots.items():
            self.give(flight, slot, "exempt")

    def give(self, flight: int, slot: int, phase: Phase) -> None:
        self.free.take(slot)
        self.slot_of[flight] = slot
        self.holders[slot] = flight, phase
        if phase == "premium":
            self.premium_slots[self.problem.carrier_of[flight]] += 1
        elif phase != "exempt":
            self.standard_slots[self.problem.carrier_of[flight]] += 1

    def value(self, carrier: int) -> float:
        premium = self.premium_slots[carrier] * self.problem.scenario.premium_price
        return premium + self.standard_slots[carrier] * self.standard_price
