"""Which method a trigger names, and whether this installation can fold it."""

from dataclasses import dataclass
from typing import Literal

from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.allocator import draw, require_floors
from fairslot.errors import InputError
from fairslot.methods.interface import Method
from fairslot.methods.table import BUILT_IN, installed, is_built_in, plugins, resolve
from fairslot.negotiation.state import Negotiation, RefusalError
from fairslot_schemas.log import Plugin
from fairslot_schemas.positions import RevealedSeed
from fairslot_schemas.requests import Trigger
from fairslot_schemas.views import MethodInUse


class MissingMethodError(InputError):
    """An event cannot be decided here. To refuse it would give another history than an installation with the method."""

    def __init__(self, name: str, plugin: Plugin | None, cause: str) -> None:
        version = f"version {plugin.version} of " if plugin else ""
        package = plugin.package if plugin else "the package that has it, or a newer fairslot"
        remedy = f"name it with --method {name}, or in `Stack(methods=)`" if ":" in name else f"install {package}"
        super().__init__(f"the log needs {version}the method {name!r}, {cause}; {remedy}")
        self.name, self.plugin = name, plugin


class FailedDrawError(RefusalError):
    def __init__(self, message: str) -> None:
        super().__init__("invalid", message)


def plugin_of(trigger: Trigger) -> Plugin | None:
    """For the event of a new trigger. Raises `InputError` for one that cannot be carried out."""
    method = resolve(trigger.method)
    if trigger.guarantee:
        require_floors(method)
    return None if is_built_in(method) else Plugin(package=plugins()[method.name].package, version=method.version)


def logged_method(name: str, plugin: Plugin | None) -> Method:
    if name in BUILT_IN and not plugin:
        return BUILT_IN[name]
    if (found := plugins().get(name)) is None:
        raise MissingMethodError(name, plugin, "which is not installed")
    if found.method is None:
        raise MissingMethodError(name, plugin, f"which cannot be used ({found.fault})")
    if plugin and plugin.version != found.method.version:
        raise MissingMethodError(name, plugin, f"and {found.package} has version {found.method.version}")
    return found.method


def described(name: str, guarantee: bool) -> MethodInUse:
    method = installed().get(name)
    summary, uses_policy = (method.summary, method.uses_policy) if method else ("", False)
    return MethodInUse(name=name, summary=summary, guarantee=guarantee, uses_policy=uses_policy)


def methods_in_use(state: Negotiation) -> dict[Literal["deadline", "proposal", "allocation"], MethodInUse]:
    """The one that the next draw is likeliest to use comes first."""
    program, in_force = state.program, state.in_force
    found: dict[Literal["deadline", "proposal", "allocation"], MethodInUse] = {}
    if program and program.deadline and (due := program.deadline.deadline) and (due.redraw or not in_force):
        found["deadline"] = described(due.method, due.guarantee)
    if program and program.proposal:
        found["proposal"] = described(program.proposal.method, program.proposal.guarantee)
    if in_force:
        found["allocation"] = described(in_force.method, in_force.guarantee)
    return found


@dataclass(frozen=True)
class DrawTerms:
    method: Method
    guarantee: bool
    lottery: RevealedSeed

    def draw(self, problem: Problem) -> Placements:
        def once() -> Placements:
            return draw(problem, self.method, Lottery(self.lottery.seed), guarantee=self.guarantee)

        try:
            placements = once()
            # A method that is not pure would give another history each time that the log is folded.
            is_pure = is_built_in(self.method) or once().turns == placements.turns
        except InputError as error:
            raise FailedDrawError(str(error)) from None
        if not is_pure:
            raise FailedDrawError(f"method {self.method.name} gave two results for one seed, so it is not pure")
        return placements
