"""Drives the pipeline through a day, as the FAA, the manager and the carriers.

Nobody acts before the allocator has the latest list, so a day has one result at any speed.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from fairslot.allocation.cost_model import CANCEL
from fairslot.allocation.routes import way_around
from fairslot.client import Carrier, Manager, RefusedError
from fairslot.errors import InputError, UnavailableError
from fairslot.files.report import naming
from fairslot.replay.day import STEP
from fairslot.replay.endpoints import Endpoints
from fairslot.replay.script import Script
from fairslot.replay.series import Control, as_controlled, controls
from fairslot_schemas import Flight, FlightList, Preferences
from fairslot_schemas.positions import LiveAllocation
from fairslot_schemas.views import ProgramStatus

T = TypeVar("T")

PATIENCE_SECONDS = 60
LIVE_FEED = timedelta(hours=1)
"""A list issued this near to the wall clock is taken to be live, and no replay's."""


class Clients:
    """The manager's connection, and one for each carrier."""

    def __init__(self, endpoints: Endpoints, manager: Manager, exits: AsyncExitStack) -> None:
        self.endpoints, self.manager, self._exits = endpoints, manager, exits
        self._carriers: dict[str, Carrier] = {}

    async def carrier(self, code: str) -> Carrier:
        if code not in self._carriers:
            token = await self.manager.issue_token(code)
            self._carriers[code] = await self._exits.enter_async_context(Carrier(self.endpoints.api, token))
        return self._carriers[code]


@asynccontextmanager
async def connect(endpoints: Endpoints) -> AsyncIterator[Clients]:
    async with AsyncExitStack() as exits:
        # A wrong address should be told at once, and an outage in mid-day waited out.
        async with Manager(endpoints.api, endpoints.token, patience=3) as first:
            if code := (await first.whoami()).carrier:
                raise InputError(f"FAIRSLOT_TOKEN is the token of carrier {code!r}; this needs the manager's")
        yield Clients(endpoints, await exits.enter_async_context(Manager(endpoints.api, endpoints.token)), exits)


class Playback:
    """One program's way through its script. `higher` is the one that ranks next above it, if they are ranked."""

    def __init__(self, script: Script, clients: Clients, higher: "Playback | None" = None) -> None:
        self.script, self.clients, self.higher = script, clients, higher
        self.controlled: dict[str, Control] = {}
        """The flights that obey a higher program."""
        self.human: str | None = None
        """The carrier that a person has taken over."""
        self.listed: list[Flight] = []
        self.submitted: dict[str, Preferences] = {}
        self.draw: LiveAllocation | None = None
        self.exempt_at_draw: set[str] = set()
        self.told: dict[str, int] = {}
        """For each carrier, the latest revision that it is known to have been sent."""
        self.lists = self.revisions = self.compressions = 0
        self._in_force: LiveAllocation | None = None

    async def require_vacant(self) -> None:
        """An FCA is vacant if it has no live feed, and no program whose window is still to end."""
        status = await _if_any(self.clients.manager.status(self.script.fca))
        if status is None:
            return
        if status.plan and not (status.issued_at and status.plan.end <= status.issued_at):
            use = "a program that has not ended, which may be an interrupted replay's"
        elif status.issued_at and abs(status.issued_at - datetime.now(UTC)) < LIVE_FEED:
            use = "a live feed of flight lists"
        else:
            return
        raise InputError(f"{status.fca!r} has {use}; --replace cancels what is there and forgets its flights")

    async def advance(self, now: datetime, *, in_a_hurry: bool = False) -> None:
        """Issues the list of that time, and does what the script has for it.

        In a hurry the list is a delta, and nobody else is taken to have moved a flight since the last.
        """
        script, manager = self.script, self.clients.manager
        is_live = script.draw_at <= now < script.plan.end + STEP
        if self.draw and is_live and not in_a_hurry:
            self._in_force = await _if_any(manager.allocation(script.fca))
        before, self.listed = self.listed, script.day.listed(now, self._in_force, self.going_around())
        if self.higher:
            self.controlled = self.higher.controls()
            self.listed = as_controlled(self.listed, self.controlled)
        with naming(f"the flight list of {script.fca!r}"):
            content = _delta(before, self.listed) if in_a_hurry else {"flights": tuple(self.listed)}
            issue = FlightList(fca=script.fca, issued_at=now, **content)
        await manager.publish(issue)
        self.lists += 1
        # Outside the program no answer is needed, and lists may be in flight together for up to an hour.
        if is_live or now.minute == 0:
            await self.wait_for_list(now, allocation=is_live and self.draw is not None)
        if now == script.draw_at:
            await manager.open(script.fca, script.plan)
            await self._submit()
            self.exempt_at_draw = {flight.id for flight in self.listed if flight.exempt}
            self.draw = self._note(
                await manager.allocate(
                    script.fca, seed=script.model.seed, method=script.method, guarantee=script.guarantee
                )
            )
        elif is_live:
            await self._manage(now)

    def going_around(self) -> set[str]:
        """The flights that have no slot, and would rather fly around the FCAs than be cancelled."""
        if not (self.script.plan.fcas and self._in_force):
            return set()
        unassigned = set(self._in_force.unassigned)
        flights = {flight.id: flight for flight in self.listed if flight.id in unassigned}
        left_out = (routes for given in self.submitted.values() for routes in given.routes if routes.flight in flights)
        ways = {routes.flight: way_around(flights[routes.flight], routes) for routes in left_out}
        return {name for name, way in ways.items() if way and way[1].route != CANCEL}

    def controls(self) -> dict[str, Control]:
        """Of this program and of those above it."""
        covered = filter(self.script.plan.covers, self.listed)
        return controls(self.script.fca, covered, self._in_force, self.going_around()) | self.controlled

    async def _manage(self, now: datetime) -> None:
        script, manager = self.script, self.clients.manager
        rates = script.dialled(now)
        if rates or script.is_due(script.revise_every, now):
            await self._submit()
            self._note(await (manager.dial(script.fca, rates) if rates else manager.allocate(script.fca)))
            self.revisions += 1
        if script.is_due(script.compress_every, now):
            await self._submit()
            self._note(await manager.compress(script.fca))
            self.compressions += 1

    def _note(self, allocation: LiveAllocation) -> LiveAllocation:
        self.told |= dict.fromkeys(allocation.carriers, allocation.revision)
        self._in_force = allocation
        return allocation

    async def _submit(self) -> None:
        """A carrier submits again only when its flights have come, gone or been delayed."""
        news = {
            code: each
            for code, each in self.script.submissions(self.listed).items()
            if self.submitted.get(code) != each and code != self.human
        }

        async def submit(code: str) -> None:
            await (await self.clients.carrier(code)).submit(self.script.fca, news[code])

        await together(map(submit, news))
        self.submitted |= news

    async def wait_for_list(self, issued_at: datetime, *, allocation: bool = False) -> None:
        """With `allocation`, it also learns what the list has made of the allocation in force."""
        fca, manager, clock, pause = self.script.fca, self.clients.manager, asyncio.get_running_loop().time, 0.002
        reached, give_up_at = None, clock() + PATIENCE_SECONDS
        while True:
            await asyncio.sleep(pause := min(2 * pause, 0.1))
            if allocation:
                self._in_force = await _if_any(manager.allocation(fca))
            status: LiveAllocation | ProgramStatus | None = self._in_force if allocation else None
            status = status or await _if_any(manager.status(fca))
            if status and status.issued_at != reached:
                reached, give_up_at = status.issued_at, clock() + PATIENCE_SECONDS
            if reached == issued_at:
                return
            if reached and reached > issued_at:
                raise UnavailableError(f"somebody else is sending flight lists for {fca!r}, so the replay stops")
            if clock() > give_up_at:
                raise UnavailableError(
                    f"the flight list of {fca!r} has not reached the allocator in {PATIENCE_SECONDS} seconds; "
                    "look at the dead letters, and at the logs of ADL ingest and the allocator"
                )


async def begin(scripts: Sequence[Script], clients: Clients, *, replace: bool) -> list[Playback]:
    """Starts each program's clock over, once it is sure that all of them may be."""
    playbacks: list[Playback] = []
    for script in scripts:
        playbacks.append(Playback(script, clients, playbacks[-1] if script.yields else None))
    for playback in () if replace else playbacks:
        await playback.require_vacant()
    for script in scripts:
        await clients.manager.cancel(script.fca, forget_flights=True)
    return playbacks


async def play(
    playbacks: Sequence[Playback],
    times: Sequence[datetime],
    speed: float | None,
    played: Callable[[datetime], None] = lambda _: None,
) -> None:
    """`speed` is the simulated time that passes in a unit of real time; None is flat out."""
    clock = asyncio.get_running_loop().time
    began = clock()
    for now in times:
        if speed:
            await asyncio.sleep(began + (now - times[0]).total_seconds() / speed - clock())
        in_a_hurry = not speed and times[0] < now < times[-1]
        await together(each.advance(now, in_a_hurry=in_a_hurry) for each in playbacks if not each.higher)
        for lower in (each for each in playbacks if each.higher):
            await lower.advance(now, in_a_hurry=in_a_hurry)
        played(now)
    await together(playback.wait_for_list(times[-1]) for playback in playbacks)


def _delta(before: Sequence[Flight], after: Sequence[Flight]) -> dict[str, Any]:
    gone = {flight.id: flight for flight in before}
    changed = tuple(flight for flight in after if (was := gone.pop(flight.id, None)) is not flight and was != flight)
    return {"kind": "delta", "flights": changed, "dropped": tuple(gone)}


async def _if_any(view: Awaitable[T]) -> T | None:
    try:
        return await view
    except RefusedError as refusal:
        if refusal.status != 404:
            raise
        return None


async def together(work: Iterable[Coroutine[Any, Any, T]]) -> list[T]:
    """Runs all at once. The first failure stops the rest, and is raised as it is."""
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(each) for each in work]
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None
    return [task.result() for task in tasks]
