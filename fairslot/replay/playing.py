"""Plays whole days on a live stack, as its manager and as its carriers."""

import time
import warnings
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple, Unpack

from fairslot.errors import InputWarning
from fairslot.replay.endpoints import Endpoints
from fairslot.replay.live import Clients, LiveProgram, connect
from fairslot.simulation.planning import Day
from fairslot.simulation.playback import Playback
from fairslot.simulation.running import PlayKeywords, cast
from fairslot.simulation.script import Script
from fairslot.simulation.strategies import Passive
from fairslot.simulation.turns import Players, StrategyChoice
from fairslot_schemas.positions import LiveAllocation


class Played(NamedTuple):
    playback: Playback
    program: LiveProgram


def begin(scripts: Sequence[Script], clients: Clients, players: Players, *, replace: bool, alone: bool) -> list[Played]:
    """Starts each program's clock over, once it is sure that all of them may be."""
    programs = [LiveProgram(clients, script.fca, alone=alone) for script in scripts]
    for program in () if replace else programs:
        program.require_vacant()
    played: list[Played] = []
    for script, program in zip(scripts, programs, strict=True):
        clients.wait(clients.manager.cancel(script.fca, forget_flights=True))
        higher = played[-1].playback if script.yields else None
        played.append(Played(Playback(script, program, players, higher), program))
    return played


def play(
    programs: Sequence[Played],
    times: Sequence[datetime],
    speed: float | None,
    on_list: Callable[[datetime], None] = lambda _: None,
) -> None:
    """`speed` is the simulated time that passes in a unit of real time; None is flat out."""
    began = time.monotonic()
    for now in times:
        if speed:
            time.sleep(max(began + (now - times[0]).total_seconds() / speed - time.monotonic(), 0))
        for playback, _ in programs:
            playback.advance(now, as_delta=not speed and times[0] < now < times[-1])
        on_list(now)
    for _, program in programs:
        program.wait_for_list(times[-1])


def play_live(
    day: Day,
    strategy: StrategyChoice = Passive,
    *,
    seed: int = 0,
    api: str | None = None,
    token: str | None = None,
    replace: bool = False,
    **terms: Unpack[PlayKeywords],
) -> LiveAllocation:
    """`simulate` on a running stack, flat out, as its manager. It returns the allocation at the end of the day.

    The defaults are FAIRSLOT_API and FAIRSLOT_TOKEN. `replace` cancels a program that is going on there.
    """
    script, players = cast(day, strategy, seed, terms)
    with connect(Endpoints.given(api, token)) as clients:
        programs = begin([script], clients, players, replace=replace, alone=True)
        play(programs, day.times, None)
        if complaint := programs[0].playback.complaint:
            warnings.warn(InputWarning(complaint), stacklevel=2)
        return clients.wait(clients.manager.allocation(script.fca))
