"""Which faults a run has, and where."""

import random
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from chaos import faults, inputs
from chaos.experiment import WORKERS
from chaos.launcher import STEPS
from chaos.sites import Embedded, Replicated, Site, ThreeBrokers
from fairslot.stack.stack import SERVICES


@dataclass(frozen=True)
class Fault:
    kind: str
    strike: Callable[..., Awaitable[None]]
    """Takes the experiment; and one of `services`, if there are any. For inputs, those name the input."""
    weight: float
    services: Sequence[str] = ()
    site: type[Site] = Replicated

    def __str__(self) -> str:
        return f"{self.kind}: {', '.join(self.services)}" if self.services else self.kind


KINDS = (
    Fault("kill", faults.kill, 6, SERVICES),
    *(Fault(f"kill-{step}", partial(faults.crash, step), len(services), services) for step, services in STEPS.items()),
    Fault("terminate", faults.terminate, 2, SERVICES),
    Fault("pause", faults.pause, 3, tuple(WORKERS)),
    Fault("restart-broker", faults.restart_broker, 1),
    Fault("freeze-broker", partial(faults.freeze, "kafka-1", "Kafka"), 1),
    Fault("restart-redis", faults.restart_redis, 2),
    Fault("freeze-redis", partial(faults.freeze, "redis", "Redis"), 1),
    Fault("rewind-redis", faults.rewind_redis, 1.5),
    Fault("wipe-redis", faults.wipe_redis, 1.5),
    Fault("wipe-redis-in-silence", faults.wipe_redis_in_silence, 1.5),
    Fault("input-at-a-limit", inputs.send, 2, tuple(inputs.LIMITS)),
    Fault("large-input", inputs.send, 1, tuple(inputs.LARGE)),
    Fault("odd-record", inputs.send, 2, tuple(inputs.ODD)),
    Fault("kill-one-of-three-brokers", faults.kill_one_of_three, 2, site=ThreeBrokers),
    Fault("kill-fairslot-up", faults.kill_everything, 2, site=Embedded),
)


def plan(count: int, seed: int, kinds: Sequence[Fault] = KINDS) -> list[Fault]:
    """Each kind once, on all its services at the same time; then kinds at random, on one service each."""
    chance = random.Random(seed)
    drawn = chance.choices(kinds, [kind.weight for kind in kinds], k=max(count - len(kinds), 0))
    narrowed = [replace(each, services=each.services and [chance.choice(each.services)]) for each in drawn]
    return chance.sample(kinds, min(count, len(kinds))) + narrowed
