"""One program of a played day: its flights, its plan, and what its manager is due to do when."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from fairslot.negotiation.dialling import Rates
from fairslot.simulation.actions import Compression, Dial, ManagerAction
from fairslot.simulation.lists import STEP, Lists
from fairslot.simulation.true_costs import TrueCosts
from fairslot_schemas.allocation import DEFAULT_METHOD, Method
from fairslot_schemas.requests import Plan, Trigger


@dataclass(frozen=True)
class Script:
    fca: str
    lists: Lists
    plan: Plan
    draw_at: datetime
    """The time of the list on which the program is drawn."""
    truth: TrueCosts
    method: Method = DEFAULT_METHOD
    guarantee: bool = False
    revise_every: timedelta | None = None
    compress_every: timedelta | None = None
    dials: Sequence[tuple[datetime, Rates]] = ()
    """New rates and their times, in order of time."""
    yields: bool = False
    """The programs before it rank higher."""
    opens_at: datetime | None = None
    """The time of an earlier list, if the program is to open before its draw."""

    @property
    def seed(self) -> int:
        """Of the assumed costs, the draw and the strategies' chance."""
        return self.truth.model.seed

    def with_seed(self, seed: int) -> "Script":
        return replace(self, truth=replace(self.truth, model=replace(self.truth.model, seed=seed)))

    def due(self, now: datetime) -> list[ManagerAction]:
        """After the draw. A dial is a revision too."""
        rates = self._dialled(now)
        revision: list[ManagerAction] = [Dial(rates)] if rates else [Trigger()] * self._is_due(self.revise_every, now)
        return [*revision, *[Compression()] * self._is_due(self.compress_every, now)]

    def _dialled(self, now: datetime) -> Rates | None:
        """The rates that were set since the list before."""
        latest: Rates | None = None
        for time, rates in self.dials:
            if now - STEP < time <= now:
                latest = {**latest, **rates} if isinstance(latest, Mapping) and isinstance(rates, Mapping) else rates
        return latest

    def _is_due(self, every: timedelta | None, now: datetime) -> bool:
        return every is not None and self.draw_at < now < self.plan.end and (now - self.draw_at) % every < STEP
