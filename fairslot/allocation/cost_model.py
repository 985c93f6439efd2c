"""Plays the carriers: cost-based preferences for flights whose real costs nobody publishes."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from fairslot.allocation.lottery import numbers
from fairslot.errors import InputError
from fairslot_schemas import Flight, FlightCost, Preferences
from fairslot_schemas.preferences import MAX_MINUTES, Policy


@dataclass(frozen=True)
class CostModel:
    """Assumptions, none of them measured. Each figure is drawn evenly from the whole numbers of its range.

    A flight's figures depend on the seed and its id alone, and a carrier's policy on the seed and its code, so
    they stay the same while a flight list changes.
    """

    seed: int = 0
    seats: tuple[int, int] = (50, 200)
    """For a flight whose own are not known: from a regional jet to a large narrow-body."""
    max_delay: tuple[int, int] = (30, 120)
    """The minutes after which a carrier would rather reroute or cancel."""
    priority_chance: float = 0.5
    """That a carrier's policy is `priority`. In the paper, 18 of 38 have it."""

    def __post_init__(self) -> None:
        for name, (low, high), most in (("seats", self.seats, 2_000), ("max delay", self.max_delay, MAX_MINUTES)):
            if not 0 <= low <= high <= most:
                raise InputError(f"{name} from {low} to {high} is not a range within 0 to {most:,}, lowest first")
        if not 0 <= self.priority_chance <= 1:
            raise InputError(f"the chance of `priority`, {self.priority_chance}, is not from 0 to 1")

    def preferences(self, flights: Iterable[Flight]) -> dict[str, Preferences]:
        """A submission for each carrier of these flights, naming every one of them."""
        costs = defaultdict(list)
        for flight in sorted(flights, key=lambda flight: (flight.carrier, flight.id)):
            costs[flight.carrier].append(self.cost(flight))
        return {code: Preferences(policy=self.policy(code), costs=tuple(own)) for code, own in costs.items()}

    def cost(self, flight: Flight) -> FlightCost:
        stream = self._stream("flight", flight.id)
        seats, max_delay = (low + int(next(stream) * (high - low + 1)) for low, high in (self.seats, self.max_delay))
        return FlightCost(flight=flight.id, seats=seats if flight.seats is None else flight.seats, max_delay=max_delay)

    def policy(self, carrier: str) -> Policy:
        return "priority" if next(self._stream("carrier", carrier)) < self.priority_chance else "volume"

    def describe(self) -> str:
        """The assumptions in a sentence, for whoever shows results that rest on them."""
        return (
            f"A minute of delay past the first 15 costs 32 + 0.1 x seats; unknown seats are {self.seats[0]} to "
            f"{self.seats[1]}; a flight is rerouted or cancelled after {self.max_delay[0]} to {self.max_delay[1]} "
            f"minutes; a carrier chooses priority with a chance of {self.priority_chance:.0%} (seed {self.seed})."
        )

    def _stream(self, kind: str, name: str) -> Iterator[float]:
        return numbers(int.from_bytes(hashlib.shake_256(f"{kind}:{self.seed}:{name}".encode()).digest(8)))
