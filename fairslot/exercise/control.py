"""The state that the server and the runner share, each from its own thread. Every change is saved as it is made."""

import threading
from datetime import UTC, datetime
from time import monotonic
from typing import TYPE_CHECKING

from fairslot.errors import InputError
from fairslot.exercise.clock import Clock
from fairslot.exercise.folder import Folder, Progress
from fairslot.exercise.setup import Setup

if TYPE_CHECKING:
    from fairslot.exercise.debrief import Debrief


class Control:
    def __init__(self, folder: Folder, setup: Setup, progress: Progress) -> None:
        self.folder, self.setup, self.progress = folder, setup, progress
        self.clock = Clock(progress.listed, progress.time, progress.speed)
        self.trouble = ""
        """Why the exercise has stopped by itself. The manager's next order is a new try."""
        self.debrief: Debrief | None = None
        self.ordered = threading.Event()
        self._lock = threading.Lock()

    @property
    def has_ended(self) -> bool:
        return self.progress.ended_at is not None

    # The manager's orders.

    def set(self, *, running: bool | None = None, speed: float | None = None) -> None:
        with self._lock:
            self._require_going_on()
            self._order(self.clock.set(monotonic(), running=running, speed=speed))

    def skip_to(self, time: datetime) -> None:
        with self._lock:
            self._require_going_on()
            self._order(self.clock.skipping_to(min(time, self.setup.ends_at), monotonic()))

    def end(self) -> None:
        with self._lock:
            paused = self.clock.set(monotonic(), running=False)
            self._order(paused, ended_at=self.progress.ended_at or datetime.now(UTC))

    # The runner's reports.

    def begin_list(self) -> datetime | None:
        """The time of a list that is due. A restart from now on finds it still due, and plays it again."""
        with self._lock:
            if self.has_ended or not self.clock.is_due(monotonic()):
                return None
            self._keep(self.clock)
            return self.clock.next_list

    def finish_list(self) -> None:
        with self._lock:
            self._keep(self.clock.after_list(monotonic()))

    def stop(self, trouble: str) -> None:
        with self._lock:
            self.clock, self.trouble = self.clock.set(monotonic(), running=False), trouble

    def _require_going_on(self) -> None:
        if self.has_ended:
            raise InputError("the exercise has ended")

    def _order(self, clock: Clock, **more: object) -> None:
        self._keep(clock, **more)
        self.trouble = ""
        self.ordered.set()

    def _keep(self, clock: Clock, **more: object) -> None:
        reading = {"listed": clock.listed, "time": clock.read(monotonic()), "speed": clock.speed}
        self.folder.save(progress := self.progress.model_copy(update=reading | more))
        self.clock, self.progress = clock, progress
