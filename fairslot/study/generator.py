"""A made-up schedule of the size of the paper's, whose own data is not public."""

from datetime import UTC, datetime, timedelta

from fairslot.allocation.lottery import Lottery
from fairslot.errors import InputError
from fairslot.study.capacity import matching_demand
from fairslot_schemas import Flight, Scenario

START = datetime(2025, 7, 18, 18, tzinfo=UTC)


def generate(seed: int = 0, *, flights: int = 386, carriers: int = 38, hours: int = 3) -> Scenario:
    """A program at full capacity, with no preferences.

    Every carrier has a flight, and each further one goes to the k-th carrier with a weight of 1 / k (Zipf's law).
    Entries fall evenly at random on the window's whole minutes.
    """
    if not (1 <= carriers <= flights and hours >= 1):
        raise InputError("a generated program needs an hour or more, a carrier or more, and a flight for each carrier")
    lottery = Lottery(seed)
    ranks = range(1, carriers + 1)
    weights = [1 / rank for rank in ranks]
    owners = [*ranks, *(lottery.pick("schedule", ranks, weights) for _ in range(flights - carriers))]
    listed = tuple(
        Flight(
            id=f"C{owner:02}-{number}",
            carrier=f"C{owner:02}",
            entry=START + timedelta(minutes=int(lottery.next_number() * 60 * hours)),
        )
        for number, owner in enumerate(owners, 1)
    )
    return Scenario(flights=listed, program=matching_demand(listed, START, START + timedelta(hours=hours)))
