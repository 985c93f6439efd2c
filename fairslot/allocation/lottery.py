"""Every random choice, from a stream that is fixed by specification and so never changes under us."""

import hashlib
import struct
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, count

from fairslot_schemas.allocation import Phase

_BLOCK = struct.Struct(">64Q")


def numbers(seed: int) -> Iterator[float]:
    """The seed's numbers in [0, 1).

    Block b is the first 512 bytes of SHAKE-256 of the text `fairslot:<seed>:<b>`. Each big-endian 8-byte word
    gives one number: its top 53 bits over 2^53.
    """

    def block(index: int) -> list[float]:
        digest = hashlib.shake_256(b"fairslot:%d:%d" % (seed, index)).digest(_BLOCK.size)
        return [(word >> 11) * 2**-53 for word in _BLOCK.unpack(digest)]

    return chain.from_iterable(map(block, count()))


class Lottery:
    """Draws among numbered candidates. `phase` only labels a draw, for a subclass that keeps a transcript."""

    def __init__(self, seed: int) -> None:
        self.next_number = numbers(seed).__next__

    def pick(self, phase: Phase, candidates: Sequence[int], weights: Iterable[float]) -> int:
        """One candidate, in proportion to its weight. Takes one number."""
        ends = list(accumulate(weights))
        return candidates[bisect_right(ends, self.next_number() * ends[-1], hi=len(ends) - 1)]

    def one_each(self, phase: Phase, candidates: Sequence[int]) -> list[float]:
        """A number in [0, 1) for each candidate."""
        return [self.next_number() for _ in candidates]

    def shuffled(self, candidates: Iterable[int]) -> list[int]:
        """The candidates in the order of one number each."""
        return sorted(candidates, key=lambda _: self.next_number())

    def sample(self, phase: Phase, candidates: Sequence[int], chances: Iterable[float]) -> list[int]:
        """Systematic sampling: each candidate wins with exactly its chance. Takes one number.

        The chances are laid end to end from that number on, and those that reach over a whole number win.
        Successive weighted draws would favour the small ones.
        """
        marks = [int(mark) for mark in accumulate(chances, initial=self.next_number())]
        return [candidate for at, candidate in enumerate(candidates) if marks[at + 1] > marks[at]]


def fraction_winners(lottery: Lottery, quotas: Sequence[float]) -> list[int]:
    """The carriers whose quotas are rounded up, each with the probability of its fractional part."""
    entrants = lottery.shuffled(carrier for carrier, quota in enumerate(quotas) if quota % 1)
    return lottery.sample("fraction", entrants, (quotas[carrier] % 1 for carrier in entrants))
