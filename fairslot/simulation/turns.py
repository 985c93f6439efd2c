"""Who plays whom, and how a player's turn is carried out."""

from collections.abc import Callable, Collection, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from types import UnionType
from typing import TypeVar, get_args

from fairslot.errors import InputError
from fairslot.simulation.roles import ManagerPolicy, Strategy, View

A = TypeVar("A")
P = TypeVar("P")
MOST_ACTIONS = 1_000
"""In one turn. A strategy that yields until something changes must not hang the day."""

StrategyChoice = Strategy | type[Strategy]


@dataclass(frozen=True)
class Players:
    strategies: Mapping[str, StrategyChoice] = field(default_factory=dict)
    """By carrier."""
    others: StrategyChoice = Strategy
    manager: ManagerPolicy | type[ManagerPolicy] = ManagerPolicy
    people: Collection[str] = ()
    """The carriers for which nothing is ever done."""
    attended: bool = False
    """A person may act as the manager at any moment. So submissions are kept fresh, and no refusal ends the day."""

    def choice(self, carrier: str) -> StrategyChoice:
        return self.strategies.get(carrier, self.others)


def own_copy(choice: P | type[P], kind: type[P]) -> P:
    player = choice() if isinstance(choice, type) else deepcopy(choice)
    if not isinstance(player, kind):
        raise InputError(f"{choice!r:.100} is not a {kind.__name__}, nor a subclass of it")
    return player


def name_of(player: object) -> str:
    """Its class, or its `repr` if it is an instance that has one of its own."""
    if isinstance(player, type):
        return "Passive" if player is Strategy else player.__name__
    return type(player).__name__ if type(player).__repr__ is object.__repr__ else repr(player)


def carry_out(
    player: object, actions: Iterable[A] | None, kinds: UnionType, view: View, do: Callable[[A], None]
) -> None:
    def fault(what: str) -> InputError:
        names = ", ".join(kind.__name__ for kind in get_args(kinds))
        return InputError(f"{type(player).__name__}.act {what}; it should yield, or return a list of, {names}")

    if isinstance(actions, kinds) or not isinstance(actions or (), Iterable):
        raise fault(f"returned a {type(actions).__name__}")
    for count, action in enumerate(actions or (), 1):
        if not isinstance(action, kinds):
            raise fault(f"gave {action!r:.100}")
        if count > MOST_ACTIONS:
            raise InputError(f"{type(player).__name__}.act gave more than {MOST_ACTIONS:,} actions in one turn")
        do(action)
        view.forget()
