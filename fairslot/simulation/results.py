"""What came of a day, as tables at the carriers' true costs. A table is its columns, for pandas or Polars."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import fsum
from pathlib import Path
from typing import Any, NamedTuple, Self

from fairslot.audit.history import History, as_lines
from fairslot.errors import InputError
from fairslot.files.writing import write_bytes
from fairslot.negotiation import views
from fairslot.negotiation.decisions import decide, untouched
from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot.negotiation.valuation import flight_cost, is_rationed, own_cost
from fairslot.simulation.in_process import Step
from fairslot.simulation.true_costs import TrueCosts
from fairslot_schemas.log import CarrierEvent, ProgramEvent, Request
from fairslot_schemas.positions import LiveAllocation
from fairslot_schemas.views import FlightStatus

Table = dict[str, list[Any]]
KINDS = ("substitution", "trade", "withdrawal", "revision", "compression", "redraw", "flight-list")
"""Of revision that can change a cost."""


class Saving(NamedTuple):
    step: int
    kind: str
    carrier: str
    amount: float


def steps_of(lines: Iterable[str]) -> list[Step]:
    """Folds an export again."""
    with closing(History(lines)) as history:
        state, steps = untouched(history.fca), []
        for event in history.events():
            steps.append(Step(event, decide(state, event, history.trials.get(event.id))))
            state = steps[-1].outcome.state
    return steps


class Run:
    """One day, from its draw to its last list."""

    def __init__(self, steps: Sequence[Step], truth: TrueCosts, strategies: Mapping[str, str]) -> None:
        """`strategies` names who played each carrier."""
        self._steps, self._truth, self._strategies = steps, truth, strategies
        self._states = [step.outcome.state for step in steps if step.outcome.state.in_force]
        if not self._states:
            raise InputError("the day ended before its draw, so it has no results")

    @classmethod
    def from_history(cls, lines: Iterable[str], truth: TrueCosts, strategies: Mapping[str, str]) -> Self:
        """For the export of a day that was played live."""
        return cls(steps_of(lines), truth, strategies)

    @cached_property
    def allocation(self) -> LiveAllocation:
        """At the end of the day."""
        last = self._states[-1]
        assert last.in_force
        return views.allocation(last, last.in_force)

    @property
    def log(self) -> list[ProgramEvent]:
        return [step.event for step in self._steps]

    @property
    def cost(self) -> float:
        """Of all the carriers together."""
        return fsum(self.flights["cost"])

    @cached_property
    def flights(self) -> Table:
        """A row for each flight of the program, as it ended."""
        given = ("slot", "fca", "route", "delay")
        rows = []
        for each in self._ending:
            slot = (getattr(each.assignment, name, None) for name in given)
            rows.append((each.flight.id, each.flight.carrier, _fate(each), *slot, self._cost(each)))
        return _table(("flight", "carrier", "status", *given, "cost"), rows)

    @cached_property
    def carriers(self) -> Table:
        """A row for each carrier. `own_cost` is what its flights' own delays would cost it with no program."""
        fleets: dict[str, list[FlightStatus]] = defaultdict(list)
        for status in filter(is_rationed, self._ending):
            fleets[status.flight.carrier].append(status)
        rows = []
        for code, account in self.allocation.carriers.items():
            own = fleets[code]
            delays = [each.assignment.delay for each in own if each.assignment and each.status == "assigned"]
            costs = fsum(map(self._cost, own)), fsum(map(self._own_cost, own)), self._costs_at_draw[code]
            slots = fsum(delays), len(delays), len(own) - len(delays)
            values = account.fair_share, account.value, account.value - account.fair_share
            rows.append((code, self._strategies.get(code), *costs, *slots, *values))
        columns = ("cost", "own_cost", "cost_at_draw", "delay", "in_slot", "no_slot", "fair_share", "value", "gap")
        return _table(("carrier", "strategy", *columns), rows)

    @cached_property
    def savings(self) -> Table:
        """What each kind of action saved each carrier, and how many of its flights' costs that changed.

        They add up to `cost_at_draw` less `cost`: `flight-list` is the rest, which news of flights brought.
        """
        amounts: dict[tuple[str, str], list[float]] = defaultdict(list)
        for saving in self._savings:
            amounts[saving.carrier, saving.kind].append(saving.amount)
        rows: list[tuple[object, ...]] = []
        for code, cost in zip(self.carriers["carrier"], self.carriers["cost"], strict=True):
            saved = {kind: fsum(amounts[code, kind]) for kind in KINDS[:-1]}
            rows += [(code, kind, len(amounts[code, kind]), amount) for kind, amount in saved.items()]
            rows.append((code, KINDS[-1], None, self._costs_at_draw[code] - cost - fsum(saved.values())))
        return _table(("carrier", "kind", "flights", "saved"), rows)

    @cached_property
    def actions(self) -> Table:
        """A row for each request, with what it saved its carrier; or, if it is the manager's, all the carriers."""
        by_step = defaultdict(list)
        for saving in self._savings:
            by_step[saving.step].append(saving)
        rows = []
        for number, (event, outcome) in enumerate(self._steps):
            if isinstance(event, Request):
                code = event.carrier if isinstance(event, CarrierEvent) else None
                moved = {change.flight for record in outcome.records for change in record.changes}
                saved = fsum(each.amount for each in by_step[number] if code in (None, each.carrier))
                reasons = [record.reason for record in outcome.records]
                refusal = str(outcome.answer) if isinstance(outcome.answer, RefusalError) else None
                result = reasons[-1] if reasons else None
                rows.append((outcome.state.demand.issued_at, code, event.type, result, len(moved), saved, refusal))
        return _table(("time", "carrier", "action", "result", "flights", "saved", "refusal"), rows)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the history as `fairslot export` does, for `fairslot verify` and `fairslot view`."""
        write_bytes(Path(path), b"".join(as_lines(self._steps[0].event.fca, self._steps)))

    def _cost(self, status: FlightStatus) -> float:
        return flight_cost(status, self._truth.of(status.flight))

    def _own_cost(self, status: FlightStatus) -> float:
        return own_cost(status.flight, self._truth.of(status.flight))

    @cached_property
    def _ending(self) -> list[FlightStatus]:
        return views.flights(self._states[-1])

    @cached_property
    def _costs_at_draw(self) -> dict[str, float]:
        costs: dict[str, float] = defaultdict(float)
        for status in views.flights(self._states[0]):
            costs[status.flight.carrier] += self._cost(status)
        return costs

    @cached_property
    def _savings(self) -> list[Saving]:
        return list(self._changes_of_cost())

    def _changes_of_cost(self) -> Iterator[Saving]:
        """An event may bring a trade in its train, and a flight that both move counts for the trade."""
        for number, ((_, earlier), (_, outcome)) in enumerate(pairwise(self._steps), 1):
            kinds = {change.flight: record.reason for record in outcome.records for change in record.changes}
            if names := [name for name, kind in kinds.items() if kind in KINDS[:-1]]:
                before, after = self._costs(earlier.state, names), self._costs(outcome.state, names)
                for (carrier, name), cost in after.items():
                    if saved := before.get((carrier, name), cost) - cost:
                        yield Saving(number, kinds[name], carrier, saved)

    def _costs(self, state: Negotiation, names: Iterable[str]) -> dict[tuple[str, str], float]:
        known = state.in_force.flights if state.in_force else {}
        statuses = views.statuses(state, (known[name] for name in names if name in known))
        return {(each.flight.carrier, each.flight.id): self._cost(each) for each in statuses}


def _fate(status: FlightStatus) -> str:
    if not is_rationed(status):
        return "cancelled" if status.flight.cancelled else "exempt"
    return "withdrawn" if status.withdrawn else status.status


@dataclass(frozen=True)
class Runs:
    """Many seeds: a `Run`'s tables, one below another, with a first column `seed`."""

    carriers: Table
    savings: Table


def stacked(tables: Mapping[int, Table]) -> Table:
    whole: Table = defaultdict(list)
    for seed, table in tables.items():
        whole["seed"] += [seed] * len(table["carrier"])
        for name, column in table.items():
            whole[name] += column
    return dict(whole)


def _table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    listed = list(rows)
    return {name: [row[at] for row in listed] for at, name in enumerate(columns)}
