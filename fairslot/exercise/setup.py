"""All that is settled when an exercise is made. It holds the day itself, and so needs none of the input files."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Literal, Self

from fairslot.errors import InputError
from fairslot.exercise.weather import Change
from fairslot.files.report import quote
from fairslot.formats.identity import spelt_as_in
from fairslot.simulation.lists import History, Notice, Recording
from fairslot.simulation.planning import Day
from fairslot.simulation.script import Script
from fairslot.simulation.true_costs import RunningCosts, TrueCosts
from fairslot_schemas import Flight, FlightList, Preferences, RouteOption
from fairslot_schemas.allocation import Method
from fairslot_schemas.base import Output
from fairslot_schemas.requests import Plan


class Setup(Output):
    version: Literal[1] = 1
    given: dict[str, Any] = {}
    """The command's options, to tell whether a later command asks for the same exercise."""
    people: tuple[str, ...]
    strategies: tuple[str, ...] = ()
    """As `--strategy` names them."""
    weather: tuple[Change, ...] = ()

    fca: str
    plan: Plan
    opens_at: datetime
    draw_at: datetime
    ends_at: datetime
    method: Method
    guarantee: bool
    revise_every: timedelta | None
    compress_every: timedelta | None

    flights: tuple[Flight, ...] = ()
    notice: Notice = Notice()
    recorded: tuple[FlightList, ...] = ()
    """In place of `flights`, where the day came as lists."""

    costs: RunningCosts
    routes: dict[str, tuple[RouteOption, ...]]
    filed: dict[str, Preferences]
    priority: frozenset[str] | None

    @classmethod
    def of(cls, script: Script, ends_at: datetime, weather: Sequence[Change] = (), **more: Any) -> Self:
        """The script's own dials become changes of weather."""
        lists, truth = script.lists, script.truth
        dials = [Change(at=at, rates=r if isinstance(r, dict) else {script.fca: tuple(r)}) for at, r in script.dials]
        if isinstance(lists, History):
            more |= {"flights": lists.flights, "notice": lists.notice}
        else:
            more |= {"recorded": lists.issues}
        same = ("fca", "plan", "opens_at", "draw_at", "method", "guarantee", "revise_every", "compress_every")
        return cls(
            **{name: getattr(script, name) for name in same},
            ends_at=ends_at,
            weather=tuple(sorted((*dials, *weather), key=lambda change: change.at)),
            costs=RunningCosts(**vars(truth.model)),
            routes={flight: tuple(options) for flight, options in truth.options.items()},
            filed=dict(truth.filed),
            priority=truth.priority,
            **more,
        )

    @cached_property
    def script(self) -> Script:
        return Script(
            self.fca,
            Recording(self.recorded) if self.recorded else History(self.flights, self.notice),
            self.plan,
            self.draw_at,
            TrueCosts(self.costs, self.routes, self.filed, self.priority),
            self.method,
            self.guarantee,
            self.revise_every,
            self.compress_every,
            dials=[(change.at, change.rates) for change in self.weather if change.rates],
            opens_at=self.opens_at,
        )

    @cached_property
    def carriers(self) -> list[str]:
        return Day(self.script, ()).carriers


def people_among(carriers: Sequence[str], given: Sequence[str]) -> tuple[str, ...]:
    """The carriers that `--people` names."""
    known = f"{', '.join(carriers)}; or all, or none"
    if not (names := [name.strip() for each in given for name in each.split(",") if name.strip()]):
        raise InputError(f"a new exercise needs --people, the carriers that people will play: some of {known}")
    spelt, people = spelt_as_in(carriers), set[str]()
    for name in names:
        if code := next((each for each in (spelt(name), name.upper()) if each in carriers), None):
            people.add(code)
        elif name.lower() == "all":
            people.update(carriers)
        elif name.lower() != "none":
            raise InputError(f"--people names {quote(name)}, which is not one of {known}")
    return tuple(sorted(people))
