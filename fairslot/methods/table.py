"""The one table of methods by name: fairslot's own, and those that packages add under an entry point."""

from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import EntryPoint, entry_points

from fairslot.errors import InputError
from fairslot.methods import ctop, dp_pra, draft, pbpra, rbs
from fairslot.methods.interface import Method, Rule

GROUP = "fairslot.methods"
BUILT_IN = {each.name: each for each in (dp_pra.METHOD, pbpra.METHOD, draft.METHOD, rbs.METHOD, ctop.METHOD)}
OURS = (draft.METHOD,)
"""Neither the paper's nor the FAA's. A study says so, and by default tries them with the guarantee too."""

Choice = str | Rule | Method
"""A method, by its name or as itself."""


@dataclass(frozen=True)
class Plugin:
    package: str
    method: Method | None
    fault: str = ""
    """Why there is no method."""


@cache
def plugins() -> dict[str, Plugin]:
    """Imports them all, once. A service does so as it starts, so that no request makes it import anything."""
    found: dict[str, Plugin] = {}
    for entry in entry_points(group=GROUP):
        package = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.module
        if rival := found.get(entry.name):
            found[entry.name] = Plugin(package, None, f"{rival.package} has a method of that name too")
        elif entry.name in BUILT_IN:
            found[f"{entry.name} ({package})"] = Plugin(package, None, "fairslot has a method of that name")
        else:
            try:
                found[entry.name] = Plugin(package, loaded(entry))
            except InputError as error:
                found[entry.name] = Plugin(package, None, str(error))
    return found


def loaded(entry: EntryPoint) -> Method:
    try:
        found = entry.load()
        return replace(found if isinstance(found, Method) else Method(found), name=entry.name)
    except (Exception, SystemExit) as error:  # A module can fail in any way.
        raise InputError(f"{entry.value} cannot be loaded: {type(error).__name__}: {error}") from error


def installed() -> dict[str, Method]:
    return BUILT_IN | {name: each.method for name, each in sorted(plugins().items()) if each.method}


def resolve(choice: Choice) -> Method:
    """A name is only looked up, and never imported."""
    if isinstance(choice, Method):
        if BUILT_IN.get(choice.name, choice) != choice:
            raise InputError(f"a method of your own cannot be named {choice.name}, as one of fairslot's is")
        return choice
    if not isinstance(choice, str):
        return next((each for each in BUILT_IN.values() if each.rule is choice), None) or Method(choice)
    if choice in BUILT_IN:
        return BUILT_IN[choice]
    if (plugin := plugins().get(choice)) is None:
        raise InputError(f"method {choice!r:.110} is not one of {', '.join(installed())}")
    if plugin.method is None:
        raise InputError(f"method {choice!r} of {plugin.package} cannot be used: {plugin.fault}")
    return plugin.method


def admitted(choice: Choice) -> Method:
    """`resolve`, which also puts a function in this process's table, where the fold looks for it by name."""
    method = resolve(choice)
    if not (isinstance(choice, str) or is_built_in(method)):
        plugins()[method.name] = Plugin(method.name, method)
    return method


def is_built_in(method: Method) -> bool:
    return BUILT_IN.get(method.name) == method


def unpackaged(*names: str) -> list[str]:
    """Those of the form `module:function`, which a stack knows only if it is told of them."""
    return [name for name in names if ":" in name]
