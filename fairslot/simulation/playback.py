"""Takes one program through its day, as the FAA, the manager and the carriers.

Nobody acts before the allocator has the latest list, and all act in turn. So a day has one result, in this process or
on a live stack, and at any speed.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from itertools import compress, count
from operator import is_not
from random import Random
from typing import NamedTuple

from fairslot.allocation.cost_model import CANCEL
from fairslot.allocation.routes import way_around
from fairslot.errors import InputError
from fairslot.files.report import naming
from fairslot.simulation.actions import CarrierAction, Compression, Dial, ManagerAction
from fairslot.simulation.backend import Backend
from fairslot.simulation.lists import STEP, Delays, delays_under
from fairslot.simulation.roles import CarrierView, ManagerPolicy, ManagerView, Strategy
from fairslot.simulation.script import Script
from fairslot.simulation.series import Control, as_controlled, controls
from fairslot.simulation.turns import Players, carry_out, own_copy
from fairslot_schemas import Flight, FlightList, FlightRoutes, Preferences
from fairslot_schemas.flights import amended
from fairslot_schemas.positions import LiveAllocation
from fairslot_schemas.requests import Plan, Trigger


class Refusal(NamedTuple):
    time: datetime
    carrier: str | None
    """None for the manager."""
    reason: str


class Playback:
    """`higher` is the program that ranks next above it, if they are ranked."""

    def __init__(self, script: Script, backend: Backend, players: Players, higher: "Playback | None" = None) -> None:
        self.script, self.backend, self.players, self.higher = script, backend, players, higher
        self.now = script.draw_at
        self.listed: list[Flight] = []
        self.controlled: dict[str, Control] = {}
        """The flights that obey a higher program."""
        self.submitted: dict[str, Preferences] = {}
        self.draw: LiveAllocation | None = None
        self.exempt_at_draw: set[str] = set()
        self.refusals: list[Refusal] = []
        self.lists = self.revisions = self.compressions = 0
        self._lists, self._plan = script.lists.afresh(), script.plan
        self._manager, self._strategies = own_copy(players.manager, ManagerPolicy), dict[str, Strategy]()
        self._chances: dict[str, Random] = {}
        self._is_open = False
        self._in_force: LiveAllocation | None = None
        self._delays: Delays = {}
        self._covered: dict[str, Flight] = {}
        """The listed flights that the plan covers."""

    def resume(self, now: datetime, listed: Sequence[Flight]) -> None:
        """Takes up a day that another process played as far as this list."""
        self._lists.resume(listed)
        self.now, self._is_open, self.listed = now, self._is_in_play(now), list(listed)
        self._cover(self._plan)

    def advance(self, now: datetime, *, as_delta: bool = False) -> None:
        """Issues the list of that time, and gives everyone a turn."""
        script = self.script
        self._look()
        self.now, self._is_open = now, self._is_in_play(now)
        before, self.listed = self.listed, self._lists.listed(now, self._delays)
        if self.higher:
            self.controlled = self.higher.controls()
            self.listed = as_controlled(self.listed, self.controlled)
        changed, dropped = _differences(before, self.listed)
        outside = (flight.id for flight in changed if not self._plan.covers(flight))
        self._covered = amended(self._covered, changed, (*dropped, *outside))
        with naming(f"the flight list of {script.fca!r}"):
            content = (
                {"kind": "delta", "flights": changed, "dropped": dropped} if as_delta else {"flights": self.listed}
            )
            issue = FlightList.model_validate({"fca": script.fca, "issued_at": now, **content})
        # Outside the program no answer is needed, and lists may be in flight together for up to an hour.
        self.backend.publish(issue, wait=self._is_open or now.minute == 0)
        self.lists += 1
        if now == (script.opens_at or script.draw_at):
            self._as_manager(partial(self.backend.manage, script.plan))
        if not self._is_open:
            return
        if self.players.attended:
            self._cover(self.backend.status().plan or self._plan)
            self._submit()
        if now == script.draw_at:
            self._draw()
        elif now > script.draw_at:
            view = ManagerView(now, self._chance(""), self.backend, script.due(now))
            carry_out(self._manager, self._manager.act(view), ManagerAction, view, self._manage)
        self.take_turns()

    def take_turns(self) -> None:
        """Each played carrier acts, in an order that is drawn anew."""
        if self.backend.allocation() is None if self.players.attended else self.now < self.script.draw_at:
            return
        views = self._views()
        for view in self._chance("/order").sample(views, len(views)):
            strategy = self._strategy(view.carrier)
            carry_out(strategy, strategy.act(view), CarrierAction, view, partial(self._act, view.carrier))

    @property
    def complaint(self) -> str:
        """Of the actions that were refused; empty if none was."""
        if not self.refusals:
            return ""
        time, carrier, reason = self.refusals[0]
        first = f"{carrier or 'the manager'}'s at {time:%H:%M}Z: {reason}"
        return f"{len(self.refusals):,} of the players' actions were refused, the first being {first}"

    def controls(self) -> dict[str, Control]:
        """Of this program and of those above it."""
        self._look()
        covered = self._covered.values()
        return controls(self.script.fca, covered, self._in_force, self._going_around()) | self.controlled

    def _is_in_play(self, now: datetime) -> bool:
        return (self.script.opens_at or self.script.draw_at) <= now < self._plan.end + STEP

    def _cover(self, plan: Plan) -> None:
        self._plan, self._covered = plan, {flight.id: flight for flight in self.listed if plan.covers(flight)}

    def _look(self) -> None:
        if self._is_open:
            self._in_force = self.backend.allocation()
            self._delays = delays_under(self._in_force, self._going_around())

    def _going_around(self) -> set[str]:
        """The flights that have no slot, and would rather fly around the FCAs than be cancelled."""
        if not (self._plan.fcas and self._in_force):
            return set()
        flights = filter(None, map(self._covered.get, self._in_force.unassigned))
        costs = ((flight, self.script.truth.of(flight)) for flight in flights)
        ways = {flight.id: way_around(flight, cost) for flight, cost in costs if isinstance(cost, FlightRoutes)}
        return {name for name, way in ways.items() if way and way[1].route != CANCEL}

    # The manager.

    def _draw(self) -> None:
        script = self.script
        self.exempt_at_draw = {flight.id for flight in self.listed if flight.exempt}
        if not (self.players.attended and self.backend.allocation()):
            self._submit()
            trigger = Trigger(seed=script.seed, method=script.method, guarantee=script.guarantee)
            self._as_manager(partial(self.backend.manage, trigger))
        self.draw = self.backend.allocation()
        self._submit()

    def _manage(self, action: ManagerAction) -> None:
        if isinstance(action, Trigger) and action.redraw:
            # A live program's own seed is secret, and would give another result each time.
            terms = {"method": self.script.method, "guarantee": self.script.guarantee}
            terms |= {"seed": self._chance("/redraws").getrandbits(52)}
            action = Trigger.model_validate(terms | action.model_dump(exclude_unset=True, exclude_none=True))
        if not isinstance(action, Plan):
            self._submit()
        self._as_manager(partial(self.backend.manage, action))
        if isinstance(action, Plan):
            self._cover(action)
        self.revisions += isinstance(action, Trigger | Dial)
        self.compressions += isinstance(action, Compression)

    def _as_manager(self, request: Callable[[], None]) -> None:
        try:
            request()
        except InputError as refusal:
            if not self.players.attended:
                raise
            self.refusals.append(Refusal(self.now, None, str(refusal)))

    # The carriers.

    def _submit(self) -> None:
        news = {}
        for view in self._views():
            strategy = self._strategy(view.carrier)
            if not isinstance(given := strategy.submit(view), Preferences):
                raise InputError(f"{type(strategy).__name__}.submit should return Preferences, not {given!r:.100}")
            if given != self.submitted.get(view.carrier):
                news[view.carrier] = given
        self._as_manager(partial(self.backend.submit, news))
        self.submitted |= news

    def _act(self, carrier: str, action: CarrierAction) -> None:
        try:
            self.backend.act(carrier, action)
        except InputError as refusal:
            self.refusals.append(Refusal(self.now, carrier, str(refusal)))
        else:
            self.submitted |= {carrier: action} if isinstance(action, Preferences) else {}

    def _views(self) -> list[CarrierView]:
        """Of the played carriers that have a flight in the program."""
        fleets = defaultdict(list)
        for flight in self._covered.values():
            fleets[flight.carrier].append(flight)
        return [
            CarrierView(self.now, self._chance(code), code, self.backend, self.script.truth, fleets[code])
            for code in sorted(fleets.keys() - self.players.people)
        ]

    def _strategy(self, carrier: str) -> Strategy:
        if carrier not in self._strategies:
            self._strategies[carrier] = own_copy(self.players.choice(carrier), Strategy)
        return self._strategies[carrier]

    def _chance(self, owner: str) -> Random:
        if owner not in self._chances:
            self._chances[owner] = Random(f"{self.script.seed} {owner}")
        return self._chances[owner]


def _differences(before: Sequence[Flight], after: Sequence[Flight]) -> tuple[tuple[Flight, ...], tuple[str, ...]]:
    """The flights that are new or have changed, and the ids of those that have gone."""
    if len(before) == len(after):  # Most flights are then the same object in the same place.
        places = list(compress(count(), map(is_not, before, after)))
        before, after = [before[at] for at in places], [after[at] for at in places]
    gone = {flight.id: flight for flight in before}
    changed = tuple(flight for flight in after if (was := gone.pop(flight.id, None)) is not flight and was != flight)
    return changed, tuple(gone)
