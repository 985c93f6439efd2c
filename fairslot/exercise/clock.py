"""The exercise's clock. It is pure: `wall` is any steady count of seconds."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

from fairslot.simulation.lists import STEP

FASTEST = 3_600


@dataclass(frozen=True)
class Clock:
    """It waits at the time of each flight list until that is issued, so it never shows a time whose news is to come."""

    listed: datetime
    """The time of the last list that was issued and played in full."""
    time: datetime
    """What it read at `since`. If it is paused, the time that it is at, or is skipping to."""
    speed: float
    since: float | None = None
    """None while it is paused."""

    @property
    def next_list(self) -> datetime:
        return self.listed + STEP

    @property
    def is_running(self) -> bool:
        return self.since is not None

    def read(self, wall: float) -> datetime:
        passed = 0 if self.since is None else (wall - self.since) * self.speed
        return min(self.time + timedelta(seconds=passed), self.next_list)

    def is_due(self, wall: float) -> bool:
        return self.read(wall) == self.next_list

    def set(self, wall: float, *, running: bool | None = None, speed: float | None = None) -> Self:
        runs = self.is_running if running is None else running
        time = self.time if running is None and not runs else self.read(wall)
        return replace(self, time=time, speed=speed or self.speed, since=wall if runs else None)

    def skipping_to(self, time: datetime, wall: float) -> Self:
        """It pauses there. It never goes back, so a request that is repeated moves it once."""
        return replace(self, time=max(time, self.read(wall)), since=None)

    def after_list(self, wall: float) -> Self:
        """Time that was lost on a slow list is made up, but no more than one list's worth."""
        return replace(self, listed=self.next_list).set(wall)
