"""Plays days on a live stack: whole, or as one carrier in a program that somebody else runs."""

import time
import warnings
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from random import Random
from typing import NamedTuple, Unpack

from fairslot.errors import InputError, InputWarning
from fairslot.replay.endpoints import Endpoints
from fairslot.replay.live import Clients, LiveProgram, connect, whose
from fairslot.settings import Settings
from fairslot.simulation.actions import CarrierAction
from fairslot.simulation.planning import Day
from fairslot.simulation.playback import Playback
from fairslot.simulation.roles import CarrierView, Strategy
from fairslot.simulation.running import PlayKeywords, cast
from fairslot.simulation.script import Script
from fairslot.simulation.strategies import Passive
from fairslot.simulation.true_costs import TrueCosts
from fairslot.simulation.turns import Players, StrategyChoice, carry_out, own_copy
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
    with connect(Endpoints(api or Settings.load().api, token or Settings.load().require("token"))) as clients:
        programs = begin([script], clients, players, replace=replace, alone=True)
        play(programs, day.times, None)
        if complaint := programs[0].playback.complaint:
            warnings.warn(InputWarning(complaint), stacklevel=2)
        return clients.wait(clients.manager.allocation(script.fca))


def play_carrier(
    endpoints: Endpoints,
    fca: str,
    choice: StrategyChoice,
    truth: TrueCosts,
    seconds: float,
    tell: Callable[[str], None],
) -> None:
    """With a carrier's own token, until the program ends. It takes a turn whenever the program has changed."""
    with Clients(endpoints) as clients:
        if (code := clients.wait(whose(endpoints))) is None:
            raise InputError("this is the manager's token; give a carrier's")
        clients.tokens[code] = endpoints.token
        program, strategy, chance = LiveProgram(clients, fca), own_copy(choice, Strategy), Random(truth.model.seed)
        seen = submitted = None

        def attempt(view: CarrierView, action: CarrierAction) -> None:
            try:
                program.act(code, action)
            except InputError as refusal:
                tell(f"{view.now:%H:%M}Z {type(action).__name__} was refused: {refusal}")
            else:
                tell(f"{view.now:%H:%M}Z {type(action).__name__}")

        while (status := program.status(code)).plan and not (status.issued_at and status.plan.end <= status.issued_at):
            if status.issued_at and status != seen:
                view, seen = CarrierView(status.issued_at, chance, code, program, truth), status
                if (given := strategy.submit(view)) != submitted:
                    attempt(view, submitted := given)
                if status.stage == "allocated":
                    carry_out(strategy, strategy.act(view), CarrierAction, view, partial(attempt, view))
            time.sleep(seconds)
        tell(f"The program on {fca} has ended." if seen else f"No program is going on at {fca}.")
