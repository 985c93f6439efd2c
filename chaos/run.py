"""Carries out a plan. Several deployments run side by side, as most of a fault is waiting."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from chaos.plan import Fault
from chaos.scene import Scene, staged
from chaos.sites import Replicated, Site
from chaos.waiting import BrokenPromiseError, until
from fairslot.errors import UnavailableError

FAULTS_A_SCENE = 50
"""After so many, a deployment is audited and replaced, so that a long run shows a loss soon after it happens."""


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

    def add(self, scene: Scene[Any]) -> None:
        self.inputs += scene.ledger.kinds()
        self.events += scene.audit.events
        self.repeats += scene.audit.repeats
        for what, seconds in scene.timings.items():
            self.seconds[what] += seconds
        self.gave_up.update(words for replica in scene.site.replicas for words in replica.last_words)


@dataclass
class Run:
    seed: int
    folder: Path
    say: Callable[[str], None]
    acknowledge_early: bool = False
    report: Report = field(default_factory=Report)

    async def carry_out(self, faults: Sequence[Fault]) -> Report:
        async with asyncio.TaskGroup() as group:
            for kind in dict.fromkeys(fault.site for fault in faults):
                own, lanes = [fault for fault in faults if fault.site is kind], 2 if kind is Replicated else 1
                for lane in range(lanes):
                    group.create_task(self._in_turn(kind, lane, own[lane::lanes]))
        return self.report

    async def _in_turn(self, kind: type[Site], lane: int, faults: Sequence[Fault]) -> None:
        for first in range(0, len(faults), FAULTS_A_SCENE):
            name = f"{kind.__name__}-{lane}-{first}"
            try:
                async with staged(kind(self.folder / name, self.acknowledge_early), f"{self.seed} {name}") as scene:
                    for fault in faults[first : first + FAULTS_A_SCENE]:
                        await self._strike(scene, fault)
                    await until("every FCA has had a whole program", lambda: all(n.programs for n in scene.negotiators))
            except* (BrokenPromiseError, UnavailableError) as errors:
                for error in errors.exceptions:
                    self.report.broken.append(f"{name}: {error}")
                    self.say(f"BROKEN on {name}: {error}")
            else:
                self.report.add(scene)
                self.say(f"audit of {name}: nothing lost")

    async def _strike(self, scene: Scene[Any], fault: Fault) -> None:
        self.report.faults[fault.kind] += 1
        self.say(f"{self.report.faults.total():4} {fault} ({scene.site.folder.name})")
        began = time.monotonic()
        targets: list[tuple[str, ...]] = [(service,) for service in fault.services] or [()]
        await asyncio.gather(*(fault.strike(scene, *target) for target in targets))
        await scene.recovery()
        scene.timings[f"{fault.kind}, until all is well"].append(time.monotonic() - began)
