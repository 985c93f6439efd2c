"""Plays one carrier, with its own token, in a program that somebody else runs."""

import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from random import Random
from typing import NamedTuple

from fairslot.errors import InputError
from fairslot.replay.endpoints import Endpoints
from fairslot.replay.live import Clients, LiveProgram, whose
from fairslot.simulation.actions import CarrierAction
from fairslot.simulation.roles import CarrierView, Strategy
from fairslot.simulation.true_costs import RunningCosts, TrueCosts
from fairslot.simulation.turns import StrategyChoice, carry_out, own_copy

LOOK_SECONDS = 1


class Report(NamedTuple):
    time: datetime
    action: str
    refusal: str | None


def play_carrier(
    endpoints: Endpoints, fca: str, choice: StrategyChoice, seed: int, tell: Callable[[Report], None]
) -> None:
    """It takes a turn whenever the program has changed, until that ends or is cancelled."""
    with Clients(endpoints) as clients:
        if (code := clients.wait(whose(endpoints))) is None:
            raise InputError("this is the manager's token; give a carrier's")
        clients.tokens[code] = endpoints.token
        program, strategy, chance = LiveProgram(clients, fca), own_copy(choice, Strategy), Random(f"{seed} {code}")
        if not (status := program.status(code)).plan:
            raise InputError(f"no program is open on {fca!r}")
        submitted = clients.wait(clients.carrier(code).preferences(fca)) if status.submitted else None
        truth, seen = TrueCosts(RunningCosts(seed), filed={code: submitted} if submitted else {}), None

        def attempt(now: datetime, action: CarrierAction) -> None:
            refusal = None
            try:
                program.act(code, action)
            except InputError as error:
                refusal = str(error)
            tell(Report(now, type(action).__name__, refusal))

        while status.plan and not ((now := status.issued_at) and status.plan.end <= now):
            if now and status != seen:
                view, seen = CarrierView(now, chance, code, program, truth), status
                if (given := strategy.submit(view)) != submitted:
                    attempt(now, submitted := given)
                if status.stage == "allocated":
                    carry_out(strategy, strategy.act(view), CarrierAction, view, partial(attempt, now))
            time.sleep(LOOK_SECONDS)
            status = program.status(code)
