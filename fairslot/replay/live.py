"""A program on a live stack, as the back end of a played day.

The client is async and a day is not, so the client has a thread of its own. That works in a notebook too, whose own
thread is running a loop already.
"""

import asyncio
import time
from collections.abc import Awaitable, Coroutine, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from anyio.from_thread import start_blocking_portal

from fairslot.client import Carrier, Manager, RefusedError
from fairslot.client.connection import Connection
from fairslot.errors import InputError, UnavailableError
from fairslot.negotiation.valuation import Valuation
from fairslot.replay.endpoints import Endpoints
from fairslot.simulation.actions import CarrierAction, Compression, Dial, ManagerAction, Retraction
from fairslot_schemas import FlightList, Preferences
from fairslot_schemas.positions import LiveAllocation, Position
from fairslot_schemas.requests import Plan, Trial, Trigger
from fairslot_schemas.views import Deal, FlightStatus, ProgramStatus

T = TypeVar("T")
C = TypeVar("C", bound=Connection)

PATIENCE_SECONDS = 60
LIVE_FEED = timedelta(hours=1)
"""A list issued this near to the wall clock is taken to be live, and no replay's."""


class Clients(ExitStack):
    """The manager's connection, and one for each carrier. `tokens` are those that the carriers have already."""

    def __init__(self, endpoints: Endpoints, tokens: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self.endpoints, self.tokens = endpoints, dict(tokens or {})
        self._portal = self.enter_context(start_blocking_portal())
        self._carriers: dict[str, Carrier] = {}
        self.manager = self._kept(Manager(endpoints.api, endpoints.token))

    def wait(self, request: Awaitable[T]) -> T:
        return self._portal.call(lambda: request)

    def carrier(self, code: str) -> Carrier:
        if code not in self._carriers:
            if code not in self.tokens:
                self.tokens[code] = self.wait(self.manager.issue_token(code))
            self._carriers[code] = self._kept(Carrier(self.endpoints.api, self.tokens[code]))
        return self._carriers[code]

    def _kept(self, connection: C) -> C:
        self.callback(self._portal.call, connection.close)
        return connection


@contextmanager
def connect(endpoints: Endpoints, tokens: Mapping[str, str] | None = None) -> Iterator[Clients]:
    with Clients(endpoints, tokens) as clients:
        if code := clients.wait(whose(endpoints)):
            raise InputError(f"FAIRSLOT_TOKEN is the token of carrier {code!r}; this needs the manager's")
        yield clients


async def whose(endpoints: Endpoints) -> str | None:
    """The token's carrier. A wrong address should be told at once, though an outage in mid-day is waited out."""
    async with Connection(endpoints.api, endpoints.token, patience=3) as impatient:
        return (await impatient.whoami()).carrier


class LiveProgram:
    """A `Backend`. If it is `alone`, nobody else acts on the program, and so it need not ask what it has heard."""

    def __init__(self, clients: Clients, fca: str, *, alone: bool = False) -> None:
        self.clients, self.fca, self._alone, self._wait = clients, fca, alone, clients.wait
        self.told: dict[str, int] = {}
        """For each carrier, the latest revision that it is known to have been sent."""
        self._heard: LiveAllocation | None = None

    def require_vacant(self) -> None:
        """An FCA is vacant if it has no live feed, and no program whose window is still to end."""
        status = self._if_any(self.clients.manager.status(self.fca))
        if status is None:
            return
        if status.plan and not (status.issued_at and status.plan.end <= status.issued_at):
            use = "a program that has not ended, which may be an interrupted replay's"
        elif status.issued_at and abs(status.issued_at - datetime.now(UTC)) < LIVE_FEED:
            use = "a live feed of flight lists"
        else:
            return
        raise InputError(f"{status.fca!r} has {use}; --replace cancels what is there and forgets its flights")

    def publish(self, listed: FlightList, *, wait: bool) -> None:
        self._wait(self.clients.manager.publish(listed))
        if wait:
            self.wait_for_list(listed.issued_at)

    def wait_for_list(self, issued_at: datetime) -> None:
        manager, pause, reached, give_up_at = self.clients.manager, 0.002, None, time.monotonic() + PATIENCE_SECONDS
        while True:
            time.sleep(pause := min(2 * pause, 0.1))
            # The allocation tells the list's time too, and will be needed next.
            self._heard = self._heard and self._if_any(manager.allocation(self.fca))
            status = self._heard or self._if_any(manager.status(self.fca))
            if status and status.issued_at != reached:
                reached, give_up_at = status.issued_at, time.monotonic() + PATIENCE_SECONDS
            if reached == issued_at:
                return
            if reached and reached > issued_at:
                raise UnavailableError(f"somebody else is sending flight lists for {self.fca!r}, so the day stops")
            if time.monotonic() > give_up_at:
                raise UnavailableError(
                    f"the flight list of {self.fca!r} has not reached the allocator in {PATIENCE_SECONDS} seconds; "
                    "look at the dead letters, and at the logs of ADL ingest and the allocator"
                )

    def manage(self, action: ManagerAction) -> None:
        manager, fca = self.clients.manager, self.fca
        match action:
            case Plan():
                self._heard = None
                self._wait(manager.open(fca, action))
                return
            case Trigger():
                allocation = self._wait(manager.allocate(fca, **dict(action)))
            case Dial(rates):
                allocation = self._wait(manager.dial(fca, rates))
            case Compression():
                allocation = self._wait(manager.compress(fca))
        self.told |= dict.fromkeys(allocation.carriers, allocation.revision)
        self._heard = allocation if self._alone else None

    def submit(self, submissions: Mapping[str, Preferences]) -> None:
        carriers = {code: self.clients.carrier(code) for code in submissions}
        self._wait(together(carriers[code].submit(self.fca, given) for code, given in submissions.items()))

    def act(self, carrier: str, action: CarrierAction) -> None:
        # Once there may be offers, a trade can follow any request unannounced.
        client, self._heard, self._alone = self.clients.carrier(carrier), None, False
        match action:
            case Preferences():
                self._wait(client.submit(self.fca, action))
            case Retraction(offer):
                self._wait(client.retract(self.fca, offer))
            case _:
                self._wait(client.send(self.fca, action))

    def allocation(self) -> LiveAllocation | None:
        allocation = self._heard or self._if_any(self.clients.manager.allocation(self.fca))
        self._heard = allocation if self._alone else None
        return allocation

    def status(self, carrier: str | None = None) -> ProgramStatus:
        return self._wait(self._as(carrier).status(self.fca))

    def flights(self, carrier: str | None = None) -> list[FlightStatus]:
        return self._wait(self._as(carrier).flights(self.fca))

    def share(self, carrier: str) -> float:
        return self._wait(self._as(carrier).shares(self.fca)).carriers.get(carrier, 0)

    def position(self, carrier: str) -> Position:
        return self._wait(self.clients.carrier(carrier).position(self.fca))

    def market(self, carrier: str, valuation: Valuation) -> list[Deal]:
        return list(self._wait(self.clients.carrier(carrier).costs(self.fca, Trial(costs=valuation.prices))).market)

    def _as(self, carrier: str | None) -> Connection:
        return self.clients.manager if carrier is None else self.clients.carrier(carrier)

    def _if_any(self, view: Awaitable[T]) -> T | None:
        try:
            return self._wait(view)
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
