"""The part of an FCA's state that shares depend on: its flights and its plan. Both folds keep it.

The flights in force are those of the newest full list, with every delta issued at or after it. A delta gives a flight
whole, so only the last to name each flight counts, and the lists may arrive in any order.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from fairslot.negotiation.limits import limits_of
from fairslot.negotiation.rules import rules_of
from fairslot.negotiation.sharing import reuse
from fairslot_schemas import Flight, Scenario
from fairslot_schemas.flights import amended
from fairslot_schemas.log import CarrierEvent, FlightsListed, ProgramCancelled, ProgramEvent, ProgramPlanned
from fairslot_schemas.requests import Plan

REMEMBERED_REQUESTS = 1_000
"""How many of each sender's latest requests are known again when they are retried."""
REMEMBERED_TIME, REMEMBERED_UPDATES, REMEMBERED_DIGESTS = timedelta(days=1), 50_000, 100
"""Bounds on `Demand.updates`, which a feed of deltas alone would grow without end."""


@dataclass(frozen=True)
class Feed:
    """What last came by one partition of `fairslot.adl`."""

    place: tuple[int, int] = (-1, 0)
    flights: dict[str, Flight] = field(default_factory=dict)
    """The last full list, even if it was passed over: the next patch builds on it."""


@dataclass(frozen=True, slots=True)
class Update:
    """When a delta last gave a flight, or dropped it."""

    issued_at: datetime
    digests: tuple[str, ...]
    """Of the deltas of that time that named it. SWIM sends several in one second, and a repeat must undo none."""


@dataclass(frozen=True)
class Demand:
    fca: str
    issued_at: datetime | None = None
    """The program's clock: the latest of any list that was used."""
    flights: dict[str, Flight] = field(default_factory=dict)
    plan: Plan | None = None
    feeds: dict[int, Feed] = field(default_factory=dict)
    deltas: tuple[str, ...] = ()
    """The digests of the deltas issued at `issued_at`, for the rules under which lists must come in order."""
    requests: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The ids of the latest requests by carrier, the manager's under the empty name."""
    settled_at: datetime | None = None
    """No list from before this counts. It is the time of the full list in force, or of the last update forgotten."""
    updates: dict[str, Update] = field(default_factory=dict)
    """By flight, since `settled_at`."""

    def scenario(self) -> Scenario | None:
        if self.plan is None:
            return None
        return Scenario.model_construct(
            fca=self.fca, flights=tuple(self.flights.values()), program=self.plan, premium_price=self.plan.premium_price
        )


def observe(demand: Demand, event: ProgramEvent) -> Demand | None:
    """The demand after the event, or None if the event is a repeat."""
    if isinstance(event, FlightsListed):
        return receive(demand, event)[0]

    sender = event.carrier if isinstance(event, CarrierEvent) else ""
    seen = demand.requests.get(sender, ())
    if event.id in seen:
        return None
    demand = replace(demand, requests=demand.requests | {sender: (*seen, event.id)[-REMEMBERED_REQUESTS:]})
    match event:
        case ProgramPlanned(plan=plan) if not (
            limits_of(event).on_plan(plan, demand.plan) or misfit(plan, demand.plan)
        ):
            return replace(demand, plan=event.plan)
        case ProgramCancelled(forget_flights=True):
            return Demand(demand.fca, feeds=demand.feeds, requests=demand.requests)
        case ProgramCancelled():
            return replace(demand, plan=None)
    return demand


def amends(plan: Plan, before: Plan | None) -> bool:
    """Otherwise it opens the next program."""
    return before is not None and before.start < plan.end and plan.start < before.end


def misfit(plan: Plan, before: Plan | None) -> str | None:
    """Why the plan cannot amend the one before. Slots and submissions name its FCAs."""
    if not (before and amends(plan, before)) or before.rates_by_fca.keys() <= plan.rates_by_fca.keys():
        return None
    kept = f"`fcas` with {', '.join(sorted(before.fcas))}, where a rate of 0 closes one" if before.fcas else "`rates`"
    return f"this program must keep its {kept}; to start afresh, cancel it first"


def unmetered(plan: Plan | None, flights: Iterable[Flight]) -> list[Flight]:
    """Those in the window that are filed through none of the plan's several FCAs."""
    return (
        [f for f in flights if f.fca not in plan.fcas and plan.start <= f.entry < plan.end]
        if plan and plan.fcas
        else []
    )


class _PassedOverError(Exception):
    """Says why a list is not used, and what its sender can do."""


def receive(demand: Demand, listed: FlightsListed) -> tuple[Demand | None, str | None]:
    """What `observe` gives for a list, and why the list was passed over, if it was."""
    feed = demand.feeds.get(listed.partition, Feed())
    if listed.place <= feed.place:
        return None, None
    is_delta = listed.kind == "delta"
    whole = feed.flights if is_delta else _whole(listed, feed, demand)
    demand = replace(demand, feeds=demand.feeds | {listed.partition: Feed(listed.place, whole)})

    clock, deltas = demand.issued_at, demand.deltas
    if is_newest := clock is None or listed.issued_at > clock:
        clock, deltas = listed.issued_at, ()
    if not rules_of(listed).lists_in_any_order:
        if not (is_newest or (is_delta and listed.issued_at == clock and listed.digest not in deltas)):
            return demand, None
        deltas = (*deltas, listed.digest) if is_delta else ()

    try:
        after = _with_delta(demand, listed) if is_delta else _with_full_list(demand, whole, listed.issued_at)
        known = demand.flights
        builds_on_known = is_delta or feed.flights is known
        is_known = builds_on_known and all(known.get(f.id) and known[f.id].carrier == f.carrier for f in listed.flights)
        if fault := limits_of(listed).on_flights(after.flights, known, may_add=not is_known):
            raise _PassedOverError(f"{fault}; drop those that have flown, or split the FCA")
    except _PassedOverError as why:
        kind = "delta" if is_delta else "full list"
        return demand, f"the {kind} for {demand.fca!r} issued at {listed.issued_at:%FT%TZ} was passed over: {why}"
    after = replace(after, issued_at=clock, deltas=deltas, flights=reuse(demand.flights, after.flights))
    return _forget_old_updates(after, demand.issued_at), None


def _whole(listed: FlightsListed, feed: Feed, demand: Demand) -> dict[str, Flight]:
    given = (reuse(demand.flights.get(flight.id), flight) for flight in listed.flights)
    return amended(feed.flights if listed.kind == "patch" else {}, given, listed.dropped)


def _require_unsettled(demand: Demand, issued_at: datetime) -> None:
    if demand.settled_at and issued_at < demand.settled_at:
        raise _PassedOverError(
            f"the flights in force are complete as of {demand.settled_at:%FT%TZ}; issue it later than that, or, to go "
            "back in time, cancel the program with `forget_flights`"
        )


def _with_full_list(demand: Demand, whole: dict[str, Flight], issued_at: datetime) -> Demand:
    _require_unsettled(demand, issued_at)
    updates = {name: update for name, update in demand.updates.items() if update.issued_at >= issued_at}
    flights = _overlaid(whole, {name: demand.flights.get(name) for name in updates})
    if issued_at != demand.settled_at:
        return replace(demand, flights=flights, settled_at=issued_at, updates=reuse(demand.updates, updates))
    if flights != demand.flights:
        raise _PassedOverError("a different list of the same time is in force; give a correction a later `issued_at`")
    return demand


def _with_delta(demand: Demand, delta: FlightsListed) -> Demand:
    given: dict[str, Flight | None] = {each.id: reuse(demand.flights.get(each.id), each) for each in delta.flights}
    given |= dict.fromkeys(delta.dropped)
    if given:
        _require_unsettled(demand, delta.issued_at)

    fresh, updates, outdated = Update(delta.issued_at, (delta.digest,)), {}, 0
    for name in given:
        last = demand.updates.get(name)
        if last is None or last.issued_at < delta.issued_at:
            updates[name] = fresh
        elif last.issued_at > delta.issued_at:
            outdated += 1
        elif delta.digest not in last.digests:
            updates[name] = Update(delta.issued_at, (*last.digests, delta.digest)[-REMEMBERED_DIGESTS:])
    if outdated == len(given) and any(flight is not demand.flights.get(name) for name, flight in given.items()):
        raise _PassedOverError("later deltas have given all its flights; give a correction a later `issued_at`")
    flights = _overlaid(demand.flights, {name: given[name] for name in updates})
    return replace(demand, flights=flights, updates=demand.updates | updates if updates else demand.updates)


def _overlaid(flights: dict[str, Flight], changes: dict[str, Flight | None]) -> dict[str, Flight]:
    """None stands for a flight that is dropped."""
    dropped = (name for name, flight in changes.items() if flight is None)
    return amended(flights, filter(None, changes.values()), dropped) if changes else flights


def _forget_old_updates(demand: Demand, clock_before: datetime | None) -> Demand:
    """Goes over them once a day by the program's clock, or when they are too many, and not for each list."""
    assert demand.issued_at
    if len(demand.updates) > REMEMBERED_UPDATES:
        horizon = sorted(update.issued_at for update in demand.updates.values())[-REMEMBERED_UPDATES // 2]
    elif clock_before and clock_before.date() != demand.issued_at.date():
        # From the clock as it was, so that one list with a wrong year does not settle all before it.
        horizon = clock_before - REMEMBERED_TIME
    else:
        return demand
    forgotten = [update.issued_at for update in demand.updates.values() if update.issued_at <= horizon]
    if not forgotten:
        return demand
    updates = {name: update for name, update in demand.updates.items() if update.issued_at > horizon}
    return replace(demand, settled_at=max(forgotten), updates=updates)
