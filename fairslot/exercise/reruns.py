"""The day as it was played, and the same day played again by other carriers or under other rules."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from fairslot.methods import ctop, rbs
from fairslot.methods.interface import Method
from fairslot.negotiation.state import RefusalError
from fairslot.simulation.actions import Compression, ManagerAction
from fairslot.simulation.in_process import InProcess, Step
from fairslot.simulation.lists import STEP, steps
from fairslot.simulation.playback import Playback
from fairslot.simulation.results import Run
from fairslot.simulation.running import USUAL_COMPRESSION
from fairslot.simulation.script import Script
from fairslot.simulation.strategies import Passive, Substituter
from fairslot.simulation.turns import Players, StrategyChoice
from fairslot_schemas import log
from fairslot_schemas.requests import Plan, Trigger

Actions = defaultdict[datetime, list[ManagerAction]]
"""What the manager did, under the time of the flight list that was in force."""


def counted(history: Sequence[Step], ended_at: datetime) -> Sequence[Step]:
    """The last program that was drawn before that time of the wall clock, from its opening. Empty if none was."""
    late = (n for n, (event, _) in enumerate(history) if isinstance(event, log.Request) and event.at > ended_at)
    states = [step.outcome.state for step in history[: next(late, None)]]
    if not (drawn := [n for n, state in enumerate(states) if state.in_force]):
        return ()
    draw = max(n for n in drawn if not states[n - 1].in_force)
    opening = max(n for n in range(draw) if states[n].program is None) + 1
    return history[opening : drawn[-1] + 1]


def span_of(played: Sequence[Step]) -> tuple[datetime, datetime]:
    return _clock(played[0]), _clock(played[-1])


def _managers_actions(played: Sequence[Step]) -> Actions:
    managed: Actions = defaultdict(list)
    for step in played:
        managed[_clock(step)].extend(_granted(step))
    return managed


def _clock(step: Step) -> datetime:
    assert step.outcome.state.demand.issued_at, "an exercise issues a list before it opens its program"
    return step.outcome.state.demand.issued_at


def _granted(step: Step) -> Iterator[ManagerAction]:
    """By the records, so that a draw which a deadline brought is there too, and each draw has the seed that it used."""
    event, outcome = step
    for record in outcome.records:
        if record.reason in ("allocation", "redraw") and (drawn := record.allocation):
            terms = drawn.model_dump(include={"method", "guarantee"})
            yield Trigger(redraw=record.reason == "redraw", seed=drawn.lottery.seed, **terms)
        elif record.reason == "revision":
            yield Trigger()
        elif record.reason == "compression":
            yield Compression()
    if isinstance(event, log.ProgramPlanned) and not isinstance(outcome.answer, RefusalError):
        yield event.plan


def all_passive(script: Script, played: Sequence[Step]) -> Run:
    return _again(script, span_of(played), _managers_actions(played), Passive)


def faa_method(script: Script) -> Method:
    return ctop.METHOD if script.plan.fcas or script.truth.options else rbs.METHOD


def under_faa_practice(script: Script, played: Sequence[Step]) -> Run:
    """As `faa_practice`, but with the draws, rates and revisions at the times that the manager made them."""
    terms, managed = {"method": faa_method(script).name, "guarantee": False}, defaultdict(list)
    for time, actions in _managers_actions(played).items():
        managed[time] = [each.model_copy(update=terms) if isinstance(each, Trigger) else each for each in actions]
    time = min(time for time, actions in managed.items() if any(isinstance(each, Trigger) for each in actions))
    # Where the day has compressions of its own, the manager's actions include them.
    while not script.compress_every and (time := time + USUAL_COMPRESSION) < script.plan.end:
        managed[time].append(Compression())
    return _again(script, span_of(played), managed, Substituter)


class _Repeating(Playback):
    def repeat(self, action: ManagerAction) -> None:
        self._manage(action)


def _again(script: Script, span: tuple[datetime, datetime], managed: Actions, strategy: StrategyChoice) -> Run:
    """A `ManagerPolicy` is asked only after the draw's own list, and a manager in person may act on any."""
    (first, last), program = span, InProcess(script.fca)
    opening = next(each for each in managed[first] if isinstance(each, Plan))
    undrawn = replace(script, plan=opening, opens_at=first, draw_at=last + STEP)
    playback = _Repeating(undrawn, program, Players(others=strategy, attended=True))
    for now in steps(first, last):
        playback.advance(now, as_delta=now > first)
        for action in managed[now]:
            playback.repeat(action)
        if managed[now]:
            playback.take_turns()
    return Run(program.steps, script.truth, {})
