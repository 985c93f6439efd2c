"""The floor guarantee: carriers under the floor of their quotas gain slots by chains of moves.

A chain is an augmenting path of a flow from carriers through flights to slots, so when there is none left, no
allocation meets more floors. Each is found from its end, by Dijkstra's algorithm, as its end is the scarcer part.
"""

from bisect import bisect_left, insort
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from heapq import heapify, heappop, heappush
from math import inf

from fairslot.allocation.placements import Placements
from fairslot.allocation.shares import snapped
from fairslot_schemas.allocation import Phase
from fairslot_schemas.preferences import MAX_MINUTES

NOWHERE = -1

_Link = tuple[float, int, int, int, int]
"""(delay, length, slot, next slot, turn): the slot can be emptied by a chain of that length, which adds that delay.

Its holder moves to the next slot if `turn` is NOWHERE. Otherwise it is the one that its carrier would give up at that
turn, and another flight of the carrier's takes the next slot, if there is one.
"""


def meet_floors(placements: Placements) -> None:
    """Chains that end at a free slot come first, and then those that end at a carrier above its floor."""
    problem, before = placements.problem, placements.standard_slots
    floors = [int(quota) for quota in placements.quotas or snapped(problem.shares)]
    fleets = (problem.fleet_sizes[carrier] - sold for carrier, sold in enumerate(placements.premium_slots))
    wanted = sum(max(min(floor, fleet) - held, 0) for floor, fleet, held in zip(floors, fleets, before, strict=True))
    if not wanted:
        return
    chains = _Chains(placements, floors)
    free = [slot for slot in range(len(problem.slots)) if slot not in placements.holders]
    # Each search starts from all its ends, so very many chains to very many free slots would take their product.
    together = max(len(problem.flights) // wanted // 8, 32)
    for at in range(0, len(free), together):
        while wanted and chains.add(ends=[slot for slot in free[at : at + together] if slot not in chains.holders]):
            wanted -= 1
    while wanted and chains.add(donors=[carrier for carrier, spare in enumerate(chains.spare) if spare > 0]):
        wanted -= 1

    placements.shift(chains.holders)
    for carrier, (was, now) in enumerate(zip(before, placements.standard_slots, strict=True)):
        if now != was:
            said = [placements.shortfalls[carrier]] if carrier in placements.shortfalls else []
            done = f"gave it {now - was}" if now > was else f"took {was - now}, as it was above its floor"
            placements.shortfalls[carrier] = "; ".join([*said, f"the floor guarantee {done}"])


class _Chains:
    """A flight that moves later adds that much delay, and one that loses its slot adds the delay up to its limit."""

    def __init__(self, placements: Placements, floors: list[int]) -> None:
        self._problem = placements.problem
        self.holders, self._slot_of = dict(placements.holders), list(placements.slot_of)
        self.spare = [held - floor for held, floor in zip(placements.standard_slots, floors, strict=True)]
        self._movable = {slot for slot, (_, phase) in self.holders.items() if phase not in ("exempt", "premium")}
        self._losses: dict[int, list[tuple[float, int]]] = {}
        self._unreachable: set[int] = set()

    def _losses_of(self, carrier: int) -> list[tuple[float, int]]:
        """The delay that losing each of its slots would add, least first. Most chains never need to know."""
        if carrier not in self._losses:
            held = map(self._slot_of.__getitem__, self._problem.fleets[carrier].values())
            self._losses[carrier] = sorted(
                self._loss(slot) for slot in held if slot is not None and slot in self._movable
            )
        return self._losses[carrier]

    def _loss(self, slot: int) -> tuple[float, int]:
        problem, (flight, _) = self._problem, self.holders[slot]
        left = (
            problem.limits_of(problem.carrier_of[flight])[flight] - problem.times[slot] - problem.detour(flight, slot)
        )
        return min(max(left, 0), 60 * MAX_MINUTES), slot

    def add(self, ends: Iterable[int] = (), donors: Iterable[int] = ()) -> bool:
        """Carries out the chain that adds the least delay, of those that end at these free slots or these carriers."""
        problem, slot_of, spare, movable = self._problem, self._slot_of, self.spare, self._movable
        times, carrier_of, tree, ways = problem.times, problem.carrier_of, problem.option_tree, problem.ways
        heap: list[_Link] = [(0, 0, slot, NOWHERE, NOWHERE) for slot in ends]
        heapify(heap)
        links: dict[int, _Link] = {}
        delays: dict[int, float] = {}
        seen_from: dict[int, float] = {}
        reached: dict[int, float] = dict.fromkeys(donors, 0)
        unasked = deque((donor, 0, 0, NOWHERE) for donor in reached)

        def give_up(carrier: int, turn: int, length: int, next_slot: int) -> None:
            if turn < len(losses := self._losses_of(carrier)):
                heappush(heap, (reached[carrier] + losses[turn][0], length, losses[turn][1], next_slot, turn))

        while heap or unasked:
            if unasked and not (heap and heap[0][0] <= reached[unasked[0][0]]):
                give_up(*unasked.popleft())
                continue
            delay, length, slot, next_slot, turn = link = heappop(heap)
            if turn != NOWHERE:
                give_up(carrier_of[self.holders[slot][0]], turn + 1, length, next_slot)
            if slot in links or slot in self._unreachable:
                continue
            links[slot], time = link, times[slot]
            for node in self._nodes(slot):
                # A slot that was reached sooner, and is no later for its delay, gave all of these better moves.
                if seen_from.get(node, inf) <= delay + time:
                    break
                seen_from[node] = delay + time
                for _, _, flight, _, _, _ in tree[node]:
                    if (held := slot_of[flight]) is not None:
                        later = time - times[held]
                        if flight in ways:
                            later += problem.detour(flight, slot) - problem.detour(flight, held)
                        moved = delay + later if later > 0 else delay
                        if moved < delays.get(held, inf) and held in movable:
                            delays[held] = moved
                            heappush(heap, (moved, length + 1, held, slot, NOWHERE))
                    elif spare[carrier := carrier_of[flight]] < 0:
                        self._carry_out(slot, links)
                        return True
                    elif carrier not in reached:
                        reached[carrier] = delay
                        unasked.append((carrier, 0, length + 1, slot))
        self._unreachable.update(links)  # No later chain brings them into reach.
        return False

    def _nodes(self, slot: int) -> Iterator[int]:
        node = slot + len(self._problem.times)
        while node:
            yield node
            node >>= 1

    def _carry_out(self, slot: int, links: dict[int, _Link]) -> None:
        carrier_of = self._problem.carrier_of
        flight = self._best_waiting(slot, {carrier for carrier, spare in enumerate(self.spare) if spare < 0})
        phase: Phase = "guarantee"
        while slot != NOWHERE:
            *_, next_slot, turn = links[slot]
            left = self._empty(slot) if slot in self.holders else None
            self.holders[slot], self._slot_of[flight] = (flight, phase), slot
            self._movable.add(slot)
            self.spare[carrier_of[flight]] += 1
            if (losses := self._losses.get(carrier_of[flight])) is not None:
                insort(losses, self._loss(slot))
            if left and next_slot != NOWHERE:
                flight, phase = left
                if turn != NOWHERE:
                    flight = self._best_waiting(next_slot, {carrier_of[flight]})
            slot = next_slot

    def _empty(self, slot: int) -> tuple[int, Phase]:
        carrier = self._problem.carrier_of[self.holders[slot][0]]
        if (losses := self._losses.get(carrier)) is not None:
            del losses[bisect_left(losses, self._loss(slot))]
        self.spare[carrier] -= 1
        self._slot_of[self.holders[slot][0]] = None
        return self.holders.pop(slot)

    def _best_waiting(self, slot: int, carriers: Collection[int]) -> int:
        """Of the carrier that is furthest under its floor, the flight that it ranks highest for the slot."""
        problem, time = self._problem, self._problem.times[slot]
        return min(
            (self.spare[carrier], carrier, max(rank, slope * (time - deadline)), tie, flight)
            for node in self._nodes(slot)
            for rank, tie, flight, _, slope, deadline in problem.option_tree[node]
            if self._slot_of[flight] is None and (carrier := problem.carrier_of[flight]) in carriers
        )[-1]
