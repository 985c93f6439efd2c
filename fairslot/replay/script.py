"""What the manager and the carriers of one program do in a replay, and when."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

from fairslot.allocation.cost_model import CostModel
from fairslot.replay.day import STEP, Day
from fairslot_schemas import Flight, FlightCost, Preferences, RouteOption
from fairslot_schemas.allocation import DEFAULT_METHOD, Method
from fairslot_schemas.preferences import MAX_MINUTES
from fairslot_schemas.requests import Plan

Rates = Sequence[int] | Mapping[str, Sequence[int]]
"""Of the one FCA, or of some of several by name."""

ASSUMED_ROUTES = (
    "A flight's options are its filed route, each other FCA and a way around, at a cost from the extra flying. "
    "With no slot it goes around, or is cancelled if that costs more minutes than its limit."
)


class RunningCosts(CostModel):
    """A carrier that reports a delay and flies on has accepted that delay, so its limit counts from there."""

    def cost(self, flight: Flight) -> FlightCost:
        own_delay = (flight.ready - flight.entry) / timedelta(minutes=1)
        if (key := (flight.id, flight.seats, own_delay)) not in self._known:
            cost = super().cost(flight)
            self._known[key] = cost.model_copy(update={"max_delay": min(cost.max_delay + own_delay, MAX_MINUTES)})
        return self._known[key]

    @cached_property
    def _known(self) -> dict[tuple[str, int | None, float], FlightCost]:
        """Every flight's cost is asked for again at each revision."""
        return {}

    def describe(self) -> str:
        return f"{super().describe()} A delay that a flight reports is added to its limit."


@dataclass(frozen=True)
class Script:
    fca: str
    day: Day
    plan: Plan
    draw_at: datetime
    """The time of the list on which the program opens and is drawn."""
    model: CostModel
    """Plays the carriers that have filed nothing. Its seed is also the draw's."""
    method: Method = DEFAULT_METHOD
    guarantee: bool = False
    filed: Mapping[str, Preferences] = field(default_factory=dict)
    priority: frozenset[str] | None = None
    """If given, the carriers with that policy, in place of the model's choice."""
    revise_every: timedelta | None = None
    compress_every: timedelta | None = None
    dials: Sequence[tuple[datetime, Rates]] = ()
    """New rates and their times, in order of time."""
    options: Mapping[str, Sequence[RouteOption]] = field(default_factory=dict)
    """The routes of each flight, which the model prices."""
    yields: bool = False
    """The programs before it rank higher."""

    def submissions(self, listed: Iterable[Flight]) -> dict[str, Preferences]:
        """Each carrier's submission for the listed flights that the program covers."""
        covered = {flight.id: flight for flight in listed if self.plan.covers(flight)}
        submissions = self.model.preferences(covered.values(), self.options)
        for code, assumed in submissions.items():
            if filed := self.filed.get(code):
                lists = ("ranking", "costs", "routes")
                kept = {name: [entry for entry in getattr(filed, name) if entry.flight in covered] for name in lists}
                assumed = Preferences.model_validate({"policy": filed.policy, **kept})
            if self.priority is not None and (code in self.priority or not filed):
                assumed = assumed.model_copy(update={"policy": "priority" if code in self.priority else "volume"})
            submissions[code] = assumed
        return submissions

    def dialled(self, now: datetime) -> Rates | None:
        """The rates that were set since the list before."""
        latest: Rates | None = None
        for time, rates in self.dials:
            if now - STEP < time <= now:
                latest = {**latest, **rates} if isinstance(latest, Mapping) and isinstance(rates, Mapping) else rates
        return latest

    def is_due(self, every: timedelta | None, now: datetime) -> bool:
        return every is not None and self.draw_at < now < self.plan.end and (now - self.draw_at) % every < STEP
