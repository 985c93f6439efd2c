"""Runs a recorded draw again, and writes down one carrier's part in it."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import ceil, floor

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.allocator import draw
from fairslot.audit.provenance import Provenance
from fairslot.methods.table import BUILT_IN
from fairslot.negotiation.state import RefusalError
from fairslot_schemas.allocation import Phase
from fairslot_schemas.audit import OwnTurn, Ticket, Transcript
from fairslot_schemas.positions import Record


class _Witness(Lottery):
    def __init__(self, seed: int, carrier: int) -> None:
        super().__init__(seed)
        self._carrier, self._stream, self._index = carrier, self.next_number, -1
        self.next_number = self._counted
        self.won: dict[Phase, deque[Ticket]] = defaultdict(deque)
        self.own_number: dict[Phase, Ticket] = {}
        self.fraction: Ticket | None = None
        self.won_fraction = False

    def _counted(self) -> float:
        self._index += 1
        return self._stream()

    def _ticket(self, start: float, end: float) -> Ticket:
        return Ticket(index=self._index, start=floor(100 * start) / 100, end=ceil(100 * end) / 100)

    def pick(self, phase: Phase, candidates: Sequence[int], weights: Iterable[float]) -> int:
        weights = list(weights)
        winner = super().pick(phase, candidates, weights)
        if winner == self._carrier:
            ends, at = list(accumulate(weights, initial=0.0)), candidates.index(winner)
            self.won[phase].append(self._ticket(ends[at] / ends[-1], ends[at + 1] / ends[-1]))
        return winner

    def one_each(self, phase: Phase, candidates: Sequence[int]) -> list[float]:
        first, drawn = self._index + 1, super().one_each(phase, candidates)
        if self._carrier in candidates:
            at = candidates.index(self._carrier)
            self.own_number[phase] = Ticket(index=first + at, start=drawn[at], end=drawn[at])
        return drawn

    def ticket(self, phase: Phase) -> Ticket | None:
        """Of the carrier's next turn in that phase."""
        return self.won[phase].popleft() if self.won[phase] else self.own_number.get(phase)

    def sample(self, phase: Phase, candidates: Sequence[int], chances: Iterable[float]) -> list[int]:
        chances = list(chances)
        winners = super().sample(phase, candidates, chances)
        if self._carrier in candidates:
            at = candidates.index(self._carrier)
            start = -list(accumulate(chances))[at] % 1
            self.fraction, self.won_fraction = self._ticket(start, start + chances[at]), self._carrier in winners
        return winners


def transcript(record: Record, carrier: str, provenance: Provenance | None = None) -> Transcript:
    if record.draw is None or record.allocation is None:
        raise RefusalError("missing", f"revision {record.revision} was no draw")
    problem, allocation, owed = Problem(record.draw.inputs), record.allocation, record.draw.shares
    if carrier not in problem.carriers and carrier not in allocation.carriers:
        raise RefusalError("missing", f"{carrier} had no flight in the draw of revision {record.revision}")
    # A carrier whose flights were all frozen had no part in a redraw, but must still learn where its slots came from.
    number = problem.carriers.index(carrier) if carrier in problem.carriers else -1
    witness = _Witness(allocation.seed, number)
    problem = problem.owing(map(owed.__getitem__, problem.carriers)) if owed else problem
    # What another package's method draws among is not known, and tickets might show other carriers' weights.
    method = BUILT_IN.get(allocation.method)
    placements = draw(problem, method, witness, guarantee=allocation.guarantee) if method else Placements(problem)
    own = {flight.id: flight for flight in problem.flights if flight.carrier == carrier}
    return Transcript(
        fca=record.fca,
        carrier=carrier,
        revision=record.revision,
        method=allocation.method,
        guarantee=allocation.guarantee,
        lottery=allocation.lottery,
        share=problem.shares[number] if own else 0,
        premium_price=allocation.premium_price,
        standard_price=placements.standard_price if method else allocation.standard_price,
        quota=placements.quotas[number] if own and placements.quotas else None,
        shortfall=placements.shortfalls.get(number),
        flights=tuple(own.values()),
        preferences=record.draw.inputs.preferences.get(carrier),
        fraction_ticket=witness.fraction,
        won_fraction=witness.won_fraction,
        turns=tuple(
            OwnTurn(**dict(turn), ticket=witness.ticket(turn.phase)) for turn in record.draw.turns if turn.flight in own
        ),
        shifts=tuple(shift for shift in record.draw.shifts if shift.flight in own),
        lineage=provenance.lineage(carrier) if provenance else None,
    )
