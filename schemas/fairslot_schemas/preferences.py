"""What a carrier submits: a policy, and which slots matter to which flights."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fairslot_schemas.base import MAX_FLIGHTS, FcaName, Input, Name, Point, Time, added
from fairslot_schemas.flights import Seats, require_distinct

Policy = Literal["priority", "volume"]

MAX_MINUTES = 10_080
Minutes = Annotated[float, Field(ge=0, le=MAX_MINUTES)]

MAX_POINTS = 50
Curve = Annotated[
    tuple[tuple[Minutes, Annotated[float, Field(ge=0, le=1e12)]], ...], Field(min_length=1, max_length=MAX_POINTS)
]


class RankingEntry(Input):
    """A flight and an inclusive interval of slots for it, the earlier ones ranking higher."""

    flight: Name
    first: Time | None = None
    last: Time | None = None

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.first and self.last and self.last < self.first:
            raise ValueError(f"for flight {self.flight!r}, `last` is before `first`")
        return self


class _Priced(Input):
    flight: Name
    seats: Seats | None = None
    """A minute of delay costs 32 + 0.1 * seats. The default is the flight's own seats, or else 0."""
    cost_per_minute: float | None = Field(default=None, ge=0, le=1e6)
    curve: Curve | None = added()
    """Points of [minutes of delay, cost], from no cost at no delay. The cost is linear between them, and keeps its last
    slope. Two points at one minute make a jump, which a delay of just that minute is spared."""

    @model_validator(mode="after")
    def _has_one_price(self) -> Self:
        if self.seats is not None and self.cost_per_minute is not None:
            raise ValueError(f"for flight {self.flight!r}, give `seats` or `cost_per_minute`, not both")
        if self.curve and (self.seats is not None or self.cost_per_minute is not None):
            raise ValueError(f"for flight {self.flight!r}, give a `curve`, or `seats` or `cost_per_minute`, not both")
        if self.curve and (fault := _curve_fault(self.curve)):
            raise ValueError(f"for flight {self.flight!r}, the curve {fault}")
        return self


def _curve_fault(curve: Curve) -> str | None:
    for at, ((before, low), (minutes, cost)) in enumerate(pairwise([(0.0, 0.0), *curve])):
        if minutes < before:
            return f"goes back from minute {before:g} to {minutes:g}; list its points in order"
        if cost < low:
            return f"falls from {low:g} to {cost:g} at minute {minutes:g}, and a longer delay never costs less"
        if 0 < minutes - before < 0.01:
            return f"has points less than 0.01 minutes apart at minute {before:g}; for a jump, give both one minute"
        if at > 1 and curve[at - 2][0] == minutes:
            return f"has three points at minute {minutes:g}, and a jump takes two"
    return None


class FlightCost(_Priced):
    """What delay costs a flight."""

    max_delay: Minutes
    """The delay past which the carrier would rather reroute or cancel the flight."""


class RouteOption(Input):
    route: Annotated[str, Field(min_length=1, max_length=500)]
    relative_cost: Minutes = 0
    """CTOP's RTC: what flying this route costs, in minutes of delay."""
    avoids_fca: bool = False
    """It goes around the whole program, and so needs no slot."""
    fca: FcaName | None = added()
    """The first of the program's FCAs that it crosses. Without it, that is the filed route's."""
    entry: Time | None = added()
    """When it enters there after a departure on time. Without it, that is the flight's own `entry`."""
    notice: Minutes | None = added()
    """CTOP's RMNT: how long before its departure a flight must be given this route, unless it is on it. Live only."""
    valid_from: Time | None = added()
    """The earliest departure on this route. For a flight with no `departure`, its `entry` stands in."""
    valid_until: Time | None = added()
    via: tuple[Point, ...] = added((), max_length=20)
    """Its turning points between the airports. Only maps use them."""

    @property
    def is_plain(self) -> bool:
        """It differs from the filed route, or from any way around, only by its cost."""
        return not (self.entry or self.notice or self.valid_from or self.valid_until)

    @property
    def fault(self) -> str | None:
        if self.avoids_fca and (self.fca or self.entry):
            return "avoids the FCAs, and so has no `fca` or `entry`"
        if self.fca and not self.entry:
            return f"needs an `entry`: when it reaches {self.fca!r} after a departure on time"
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            return "is never valid, as `valid_until` is before `valid_from`"
        return None


class FlightRoutes(_Priced):
    """A flight's CTOP-style route options. It flies the one with the least relative cost plus delay."""

    options: tuple[RouteOption, ...] = Field(min_length=1, max_length=20)

    @model_validator(mode="after")
    def _has_sound_options(self) -> Self:
        names = [] if self.is_plain else [option.route for option in self.options]
        for option in self.options:
            if fault := option.fault or ("is listed twice" if names.count(option.route) > 1 else None):
                raise ValueError(f"for flight {self.flight!r}, option {option.route!r:.60} {fault}")
        return self

    @property
    def is_plain(self) -> bool:
        return all(option.is_plain for option in self.options)

    def cheapest(self, *, avoids_fca: bool) -> RouteOption | None:
        options = (option for option in self.options if option.avoids_fca == avoids_fca)
        return min(options, key=lambda option: option.relative_cost, default=None)

    @property
    def max_delay(self) -> float:
        """The delay at which going around costs the same. It is negative if that is always better.

        This takes no account of when a way around is valid.
        """
        through, around = self.cheapest(avoids_fca=False), self.cheapest(avoids_fca=True)
        if through is None:
            return -1
        return MAX_MINUTES if around is None else around.relative_cost - through.relative_cost


class Preferences(Input):
    """A carrier's whole submission. A flight that it names accepts only the slots listed for it."""

    policy: Policy = "volume"
    """`priority` buys premium slots with the carrier's share; `volume` takes more slots instead."""
    ranking: tuple[RankingEntry, ...] = Field(default=(), max_length=2 * MAX_FLIGHTS, fail_fast=True)
    costs: tuple[FlightCost, ...] = Field(default=(), max_length=MAX_FLIGHTS, fail_fast=True)
    routes: tuple[FlightRoutes, ...] = Field(default=(), max_length=MAX_FLIGHTS, fail_fast=True)

    @model_validator(mode="after")
    def _has_one_order(self) -> Self:
        if self.ranking and self.priced:
            raise ValueError("give a `ranking`, or `costs` and `routes`, but not both")
        require_distinct(entry.flight for entry in self.priced)
        return self

    @property
    def priced(self) -> tuple[FlightCost | FlightRoutes, ...]:
        return (*self.costs, *self.routes)

    @property
    def flights(self) -> list[str]:
        """The flights that the submission names, each once."""
        named = [entry.flight for entry in self.ranking] + [entry.flight for entry in self.priced]
        return list(dict.fromkeys(named))
