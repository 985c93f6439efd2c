"""An allocation in progress, and what a method returns."""

from collections.abc import Mapping

from fairslot.allocation.problem import Problem
from fairslot.allocation.queues import FreePairs
from fairslot.allocation.slots import FreeSlots
from fairslot.allocation.tournament import Tournament
from fairslot_schemas.allocation import Phase


class Placements:
    """Who holds which slot, and what each carrier has paid. It starts with the exempt flights placed.

    A method uses `give`, `best_pair`, `first_free` and `value`, and may read `slot_of`.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._slots = range(len(problem.slots))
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
        self.shifts: dict[int, tuple[int | None, int | None]] = {}
        """For each flight that the floor guarantee changed, its slot before and after."""
        self._before_shifts: dict[int, tuple[int, Phase]] = {}
        self._holders_after_shifts = 0
        self._pairs: dict[int, FreePairs] = {}
        for flight, slot in problem.exempt_slots.items():
            self.give(flight, slot, "exempt")

    def give(self, flight: int, slot: int, phase: Phase = "placed") -> None:
        """Puts a flight that has no slot into one that is free."""
        if slot not in self._slots or slot in self.holders or self.slot_of[flight] is not None:
            fault = (
                "is taken" if slot in self.holders else "would be its second" if slot in self._slots else "is no slot"
            )
            raise ValueError(f"flight {self.problem.ids[flight]} cannot have slot {slot}, which {fault}")
        self.free.take(slot)
        self.slot_of[flight] = slot
        self.holders[slot] = flight, phase
        if phase == "premium":
            self.premium_slots[self.problem.carrier_of[flight]] += 1
        elif phase != "exempt":
            self.standard_slots[self.problem.carrier_of[flight]] += 1

    def best_pair(self, carrier: int) -> tuple[int, int] | None:
        """The waiting flight and the free slot that the carrier ranks highest, if it accepts any."""
        if carrier not in self._pairs:
            self._pairs[carrier] = FreePairs(self.problem, carrier)
        return self._pairs[carrier].best(self)

    def first_free(self, flight: int) -> int | None:
        """Of the free slots that the flight accepts, the one of least adjusted delay, and then the earliest."""
        problem = self.problem
        free = [slot for first, last in problem.stretches[flight] if (slot := self.free.first_from(first)) <= last]
        return min(free, key=lambda slot: (problem.delay(flight, slot), problem.times[slot], slot), default=None)

    def value(self, carrier: int) -> float:
        """How much of its share the carrier has received."""
        premium = self.premium_slots[carrier] * self.problem.scenario.premium_price
        return premium + self.standard_slots[carrier] * self.standard_price

    def why_no_pair(self, carrier: int) -> str:
        if self.premium_slots[carrier] + self.standard_slots[carrier] == self.problem.fleet_sizes[carrier]:
            return "it had no flight left to place"
        return "no free slot was left that its waiting flights accept"

    def shift(self, holders: Mapping[int, tuple[int, Phase]]) -> None:
        """Puts these holders in place of the present ones, once."""
        before, shifted = self.slot_of, Placements(self.problem)
        for slot, (flight, phase) in holders.items():
            if phase != "exempt":
                shifted.give(flight, slot, phase)
        self._before_shifts, self._holders_after_shifts, self._pairs = self.holders, len(holders), {}
        self.free, self.slot_of, self.holders = shifted.free, shifted.slot_of, shifted.holders
        self.standard_slots = shifted.standard_slots
        self.shifts = {
            f: (was, now) for f, (was, now) in enumerate(zip(before, self.slot_of, strict=True)) if was != now
        }

    @property
    def turns(self) -> list[tuple[int, tuple[int, Phase]]]:
        """Each slot with its flight and phase as it was given, whatever the floor guarantee made of it."""
        return [*self._before_shifts.items(), *list(self.holders.items())[self._holders_after_shifts :]]
