"""The last step of a draw, which the paper does not have: a slot that is still free goes to a flight that wants it."""

from collections.abc import Callable, Sequence

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.queues import Sweep
from fairslot.allocation.shares import TOLERANCE

Leftovers = Callable[[Placements, Lottery], None]


def earliest_first(placements: Placements, lottery: Lottery) -> None:
    """Each free slot in turn goes to the accepting carrier that is furthest below its share."""
    shares = placements.problem.shares
    if len(placements.holders) == len(placements.problem.slots):
        return
    owed = [share - placements.value(carrier) for carrier, share in enumerate(shares)]
    sweep = Sweep(placements, [len(placements.slot_of)] * len(shares))
    for slot, carriers in sweep:
        carrier = _furthest_below(carriers, owed, lottery)
        sweep.give(carrier, slot, "leftover")
        owed[carrier] = shares[carrier] - placements.value(carrier)


def best_pair_first(placements: Placements, lottery: Lottery) -> None:
    """While any carrier has a free pair, the one that is furthest below its share takes its best."""
    shares = placements.problem.shares
    owed = [share - placements.value(carrier) for carrier, share in enumerate(shares)]
    carriers = list(range(len(shares)))
    while carriers and len(placements.holders) < len(placements.problem.slots):
        pairs = {carrier: placements.best_pair(carrier) for carrier in _tied(carriers, owed)}
        if not all(pairs.values()):
            carriers = [carrier for carrier in carriers if pairs.get(carrier, True)]
        elif pair := pairs[carrier := _furthest_below(list(pairs), owed, lottery)]:
            placements.give(*pair, "leftover")
            owed[carrier] = shares[carrier] - placements.value(carrier)


def _tied(carriers: Sequence[int], owed: Sequence[float]) -> list[int]:
    most = max(map(owed.__getitem__, carriers)) - TOLERANCE
    return [carrier for carrier in carriers if owed[carrier] >= most]


def _furthest_below(carriers: Sequence[int], owed: Sequence[float], lottery: Lottery) -> int:
    tied = _tied(carriers, owed)
    return lottery.pick("leftover", tied, [1] * len(tied))
