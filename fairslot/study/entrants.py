"""The methods that a study compares, each with or without the floor guarantee."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.allocator import draw, require_floors
from fairslot.errors import InputError
from fairslot.methods.interface import Method, MethodError
from fairslot.methods.table import BUILT_IN, OURS, Choice, resolve

WITH_GUARANTEE = "+guarantee"


class Entrant(NamedTuple):
    method: Method
    guarantee: bool = False

    @property
    def name(self) -> str:
        """As it is asked for."""
        return self.method.name + WITH_GUARANTEE * self.guarantee

    @property
    def label(self) -> str:
        """As the tables call it."""
        return self.method.label + ", guaranteed" * self.guarantee

    def draw(self, problem: Problem, seed: int) -> Placements:
        try:
            return draw(problem, self.method, Lottery(seed), guarantee=self.guarantee)
        except MethodError as error:
            size = f"{len(problem.flights):,} flights and {len(problem.slots):,} slots"
            raise MethodError(f"{error} (at seed {seed}, with {size})") from error.__cause__


def entered(choices: Iterable[Choice], *, guarantee: bool) -> tuple[Entrant, ...]:
    """With no choice, fairslot's own. `guarantee` adds the guaranteed form of each that has one."""
    entrants = list(map(_entrant, choices)) or _built_in()
    if guarantee:
        entrants = with_and_without_guarantee(entrants)
    # Not by a set: a user's callable need not be hashable.
    distinct = tuple(each for at, each in enumerate(entrants) if each not in entrants[:at])
    label, count = Counter(each.label for each in distinct).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} methods are called {label!r}; tell them apart with Method(function, title=...)")
    return distinct


def with_and_without_guarantee(entrants: Iterable[Entrant]) -> list[Entrant]:
    forms = [Entrant(each.method, on) for each in entrants for on in (False, True) if each.method.by_share or not on]
    return [each for at, each in enumerate(forms) if each not in forms[:at]]


def _entrant(choice: Choice) -> Entrant:
    if not (isinstance(choice, str) and choice.endswith(WITH_GUARANTEE)):
        return Entrant(resolve(choice))
    require_floors(method := resolve(choice.removesuffix(WITH_GUARANTEE)))
    return Entrant(method, guarantee=True)


def _built_in() -> list[Entrant]:
    """Those that ration by share, in the table's order, and then the others by name."""
    methods = sorted(BUILT_IN.values(), key=lambda method: "" if method.by_share else method.name)
    return [Entrant(method, on) for method in methods for on in (False, True) if method in OURS or not on]
