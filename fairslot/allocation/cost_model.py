"""Plays the carriers: cost-based preferences for flights whose real costs nobody publishes."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from fairslot.allocation.costs import GRACE_MINUTES, cost_per_minute
from fairslot.allocation.lottery import numbers
from fairslot.errors import InputError
from fairslot_schemas import Flight, FlightCost, FlightRoutes, Preferences, RouteOption
from fairslot_schemas.preferences import MAX_MINUTES, Curve, Policy

Shape = Literal["linear", "jumps", "quadratic"]
SHAPES: dict[Shape, str] = {
    "linear": "A minute of delay past the first 15 costs 32 + 0.1 x seats",
    "jumps": (
        "A minute of delay past the first 15 costs 32 + 0.1 x seats, and the cost jumps by 15 to 60 minutes' worth "
        "once between 20 and 59 minutes, and once between 60 and 180"
    ),
    "quadratic": "The cost grows with the square of the delay past 15 minutes, to 60 x (32 + 0.1 x seats) at 75",
}

CANCEL = "cancel"
"""The option that stands for not flying at all."""

_JUMPS_AT = ((20, 59), (60, 180))
"""A missed connection, and a crew's limit."""
_JUMP_WORTH = (15, 60)
_SQUARED_AT = (0, 15, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720, 1_440, 2_880)
"""The minutes past the free ones at which a curve meets the parabola. Each point slows a draw."""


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
    shape: Shape = "linear"
    """Of a flight's cost against its delay: the paper's straight line, that line with two jumps, or a parabola."""

    def __post_init__(self) -> None:
        for name, (low, high), most in (("seats", self.seats, 2_000), ("max delay", self.max_delay, MAX_MINUTES)):
            if not 0 <= low <= high <= most:
                raise InputError(f"{name} from {low} to {high} is not a range within 0 to {most:,}, lowest first")
        if not 0 <= self.priority_chance <= 1:
            raise InputError(f"the chance of `priority`, {self.priority_chance}, is not from 0 to 1")
        if self.shape not in SHAPES:
            raise InputError(f"the cost shape {self.shape!r:.60} is not one of {', '.join(SHAPES)}")

    def preferences(
        self, flights: Iterable[Flight], options: Mapping[str, Sequence[RouteOption]] | None = None
    ) -> dict[str, Preferences]:
        """A submission for each carrier of these flights, naming every one of them. `options` are by flight."""
        fleets: dict[str, tuple[list[FlightCost], list[FlightRoutes]]] = defaultdict(lambda: ([], []))
        for flight in sorted(flights, key=lambda flight: (flight.carrier, flight.id)):
            costs, routes = fleets[flight.carrier]
            if options and (own := options.get(flight.id)):
                routes.append(self.routes(flight, own))
            else:
                costs.append(self.cost(flight))
        return {
            code: Preferences(policy=self.policy(code), costs=tuple(costs), routes=tuple(routes))
            for code, (costs, routes) in fleets.items()
        }

    def routes(self, flight: Flight, options: Sequence[RouteOption]) -> FlightRoutes:
        """The options at the flight's price, and one more, `cancel`, which costs its max delay.

        So a flight with no slot goes around or is cancelled, whichever costs less, and waits no longer than that is
        worth. A slot's delay includes the flight's own, so a way around is charged that too.
        """
        cost, own_delay = self.cost(flight), (flight.ready - flight.entry).total_seconds() / 60
        cheapest = min((option.relative_cost for option in options if not option.avoids_fca), default=0)
        charged = (
            option.model_copy(update={"relative_cost": min(option.relative_cost + own_delay, MAX_MINUTES)})
            if option.avoids_fca and own_delay
            else option
            for option in options
        )
        cancel = RouteOption(route=CANCEL, relative_cost=min(cheapest + cost.max_delay, MAX_MINUTES), avoids_fca=True)
        return FlightRoutes(flight=flight.id, seats=cost.seats, curve=cost.curve, options=(*charged, cancel))

    def cost(self, flight: Flight) -> FlightCost:
        stream = self._stream("flight", flight.id)
        seats, max_delay = _drawn(stream, self.seats), _drawn(stream, self.max_delay)
        line = FlightCost(flight=flight.id, seats=seats if flight.seats is None else flight.seats, max_delay=max_delay)
        if self.shape == "linear":
            return line
        in_minutes = _with_jumps(stream) if self.shape == "jumps" else _parabola(max_delay)
        price = cost_per_minute(flight, line)
        curve = tuple((delay, round(price * worth, 6)) for delay, worth in in_minutes)
        return FlightCost(flight=flight.id, curve=curve, max_delay=max_delay)

    def policy(self, carrier: str) -> Policy:
        return "priority" if next(self._stream("carrier", carrier)) < self.priority_chance else "volume"

    def describe(self) -> str:
        """The assumptions in a sentence, for whoever shows results that rest on them."""
        return (
            f"{SHAPES[self.shape]}; unknown seats are {self.seats[0]} to "
            f"{self.seats[1]}; a flight is rerouted or cancelled after {self.max_delay[0]} to {self.max_delay[1]} "
            f"minutes; a carrier chooses priority with a chance of {self.priority_chance:.0%} (seed {self.seed})."
        )

    def _stream(self, kind: str, name: str) -> Iterator[float]:
        return numbers(int.from_bytes(hashlib.shake_256(f"{kind}:{self.seed}:{name}".encode()).digest(8)))


def _drawn(stream: Iterator[float], ends: tuple[int, int]) -> int:
    return ends[0] + int(next(stream) * (ends[1] - ends[0] + 1))


def _with_jumps(stream: Iterator[float]) -> Curve:
    """In minutes' worth. The last point gives the slope that the curve keeps."""
    points, jumped = [(GRACE_MINUTES, 0)], 0
    for ends in _JUMPS_AT:
        delay, worth = _drawn(stream, ends), _drawn(stream, _JUMP_WORTH)
        before = delay - GRACE_MINUTES + jumped
        points += [(delay, before), (delay, before + worth)]
        jumped += worth
    return (*points, (MAX_MINUTES, MAX_MINUTES - GRACE_MINUTES + jumped))


def _parabola(max_delay: int) -> Curve:
    """In minutes' worth, as far as the max delay."""
    needed = sum(GRACE_MINUTES + late < max_delay for late in _SQUARED_AT) + 1
    return tuple((GRACE_MINUTES + late, late**2 / 60) for late in _SQUARED_AT[:needed])
