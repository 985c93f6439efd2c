"""What a method is."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from fairslot.allocation.leftovers import Leftovers, best_pair_first
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.errors import InputError

Rule = Callable[[Problem, Lottery], Placements]
"""A pure function: it takes all its chance from the lottery, and changes nothing but its own placements."""


@dataclass(frozen=True)
class Method:
    """A rule, and what is to be known about it. A bare function stands for one with these defaults."""

    rule: Rule
    _: KW_ONLY
    name: str = ""
    """What results call it. By default it is `module:function`; an entry point's name comes before either."""
    version: int = 1
    """Recorded in each result. Raise it with any change that alters a result for some seed."""
    title: str = ""
    """Its name in prose and reports."""
    leftovers: Leftovers | None = best_pair_first
    """The step that follows the rule and the floor guarantee, so that no wanted slot stays empty."""
    by_share: bool = True
    """It rations by the fair shares, so the floor guarantee applies."""
    uses_policy: bool = False

    def __post_init__(self) -> None:
        if not callable(self.rule):
            raise InputError(f"a method is a function of a problem and a lottery, which {self.rule!r:.100} is not")
        if not isinstance(self.version, int):
            raise InputError(f"a method's version is a whole number, which {self.version!r:.100} is not")
        if not self.name:
            named = self._function if hasattr(self._function, "__name__") else type(self._function)
            object.__setattr__(self, "name", f"{named.__module__}:{named.__name__}"[-100:])

    @property
    def _function(self) -> Any:
        return self.rule.func if isinstance(self.rule, partial) else self.rule

    @property
    def label(self) -> str:
        return self.title or self.name

    @property
    def summary(self) -> str:
        """The first line of the rule's docstring."""
        return str(self._function.__doc__ or "").strip().partition("\n")[0]


class MethodError(InputError):
    """A method raised, or gave a result that breaks a rule."""
