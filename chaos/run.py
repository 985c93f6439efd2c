"""Carries out a plan. Several deployments run side by side, as most of a fault is waiting."""

import asyncio
import time
import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from chaos.experiment import Experiment, running
from chaos.plan import Fault
from chaos.sites import Replicated, Site
from chaos.waiting import STUCK_SECONDS, BrokenPromiseError, causes, until
from fairslot.errors import UnavailableError

FAULTS_A_SCENE = 50
"""After so many, a deployment is audited and replaced, so that a long run shows a loss soon after it happens."""
HUNG_SECONDS = 10 * STUCK_SECONDS
"""For one start, fault or audit. It ends a wait that has no deadline of its own."""


@dataclass
class Report:
    faults: Counter[str] = field(default_factory=Counter)
    inputs: Counter[str] = field(default_factory=Counter)
    """Acknowledged, by kind."""
    events: int = 0
    repeats: int = 0
    seconds: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    gave_up: Counter[str] = field(default_factory=Counter)
    """Why services ended by themselves, to be restarted."""
    broken: list[str] = field(default_factory=list)
    """The promises that fairslot broke: where, in which fault, and how."""
    unfinished: list[str] = field(default_factory=list)
    """Where the harness could not go on, and why. Such a deployment was not audited."""

    def add(self, experiment: Experiment[Any]) -> None:
        self.inputs += experiment.ledger.kinds()
        self.events += experiment.audit.events
        self.repeats += experiment.audit.repeats
        for what, seconds in experiment.timings.items():
            self.seconds[what] += seconds

    def add_exits(self, experiment: Experiment[Any]) -> None:
        """Of an experiment that failed too, as they may be why."""
        self.gave_up.update(words for replica in experiment.site.replicas for words in replica.last_words)


@dataclass
class Run:
    seed: int
    folder: Path
    say: Callable[[str], None]
    acknowledge_early: bool = False
    lanes: int = 2
    """The deployments with replicas that run side by side. They share one amount of traffic among them."""
    report: Report = field(default_factory=Report)
    _doing: dict[str, str] = field(default_factory=dict, init=False)
    """For each deployment that is up."""

    async def carry_out(self, faults: Sequence[Fault]) -> Report:
        own = {kind: [each for each in faults if each.site is kind] for kind in dict.fromkeys(f.site for f in faults)}
        replicated = own.pop(Replicated, [])

        async def the_other_kinds() -> None:
            """One at a time: they are mostly brokers starting, and together they would starve a small machine."""
            for kind, theirs in own.items():
                await self._in_turn(kind, 0, theirs)

        async with asyncio.TaskGroup() as group:
            group.create_task(the_other_kinds())
            for lane in range(self.lanes):
                group.create_task(self._in_turn(Replicated, lane, replicated[lane :: self.lanes]))
        return self.report

    def stop(self, cause: str) -> None:
        """Puts in the report that the run ends here, and what each deployment was doing."""
        places = [f"{name}, {doing}" for name, doing in self._doing.items()]
        self.report.unfinished += [f"{place}: {cause}" for place in places or ["the run"]]

    async def _in_turn(self, kind: type[Site], lane: int, faults: Sequence[Fault]) -> None:
        for first in range(0, len(faults), FAULTS_A_SCENE):
            name = f"{kind.__name__}-{lane}-{first}"
            try:
                await self._play(kind, name, faults[first : first + FAULTS_A_SCENE])
            # Nothing cancels a lane but a library, and its task group would take that for a good end.
            except (Exception, BaseExceptionGroup, asyncio.CancelledError) as error:
                self._fail(name, error)
            else:
                self.say(f"audit of {name}: nothing lost")
            del self._doing[name]

    async def _play(self, kind: type[Site], name: str, faults: Sequence[Fault]) -> None:
        def begin(doing: str) -> None:
            self._doing[name] = doing
            watchdog.reschedule(asyncio.get_running_loop().time() + HUNG_SECONDS)

        async with asyncio.timeout(None) as watchdog:
            begin("while starting")
            site = kind(self.folder / name, self.acknowledge_early)
            site.pace *= self.lanes
            async with running(site, f"{self.seed} {name}") as experiment:
                try:
                    for fault in faults:
                        self.report.faults[fault.kind] += 1
                        self.say(f"{self.report.faults.total():4} {fault} ({name})")
                        begin(f"in fault {self.report.faults.total()} ({fault})")
                        await _strike(experiment, fault)
                    begin("in the audit")
                    await until(
                        "every FCA has had a whole program", lambda: all(n.programs for n in experiment.negotiators)
                    )
                finally:
                    self.report.add_exits(experiment)
        self.report.add(experiment)

    def _fail(self, name: str, error: BaseException) -> None:
        place = f"{name}, {self._doing[name]}"
        if isinstance(error, BaseExceptionGroup):
            for each in error.exceptions:
                self._fail(name, each)
        elif isinstance(error, BrokenPromiseError | UnavailableError):
            self.report.broken.append(f"{place}: {error}")
            self.say(f"BROKEN on {place}: {error}")
        else:
            self.report.unfinished.append(f"{place}: {causes(error)}")
            self.say(f"UNFINISHED on {place}:\n{''.join(traceback.format_exception(error))}")


async def _strike(experiment: Experiment[Any], fault: Fault) -> None:
    began = time.monotonic()
    targets: list[tuple[str, ...]] = [(service,) for service in fault.services] or [()]
    await asyncio.gather(*(fault.strike(experiment, *target) for target in targets))
    await experiment.recovery()
    experiment.timings[f"{fault.kind}, until all is well"].append(time.monotonic() - began)
