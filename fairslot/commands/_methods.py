"""The options that choose a method."""

import sys
from importlib.metadata import EntryPoint
from pathlib import Path
from typing import Annotated

import typer

from fairslot.errors import InputError
from fairslot.methods.interface import Method
from fairslot.methods.table import BUILT_IN, GROUP, Plugin, loaded, plugins, resolve
from fairslot_schemas import Allocation

INSTALLED = f"{', '.join(BUILT_IN)}, or one that a package adds"
METHOD_HELP = f"{INSTALLED}; or a function of your own, as module:function."

MethodOption = Annotated[str, typer.Option("--method", metavar="NAME", help=METHOD_HELP)]
LoggedMethods = Annotated[
    list[str] | None,
    typer.Option("--method", metavar="MODULE:FUNCTION", help="One that the log names. May be repeated."),
]
Guarantee = Annotated[
    bool, typer.Option("--guarantee", help="Give each carrier the floor of its quota, as far as any allocation could.")
]


def spelt(name: str) -> str:
    return name.lower() if name.lower() in BUILT_IN else name


def chosen(name: str) -> Method:
    """Imports a function that the command line names, and puts it in this process's table."""
    if ":" in name and name not in plugins():
        if not EntryPoint.pattern.match(name) or ".py:" in name or len(name) > 100:
            raise InputError(f"--method {name!r:.110} should be like my_rule:by_seats, for a function in my_rule.py")
        sys.path.append(str(Path.cwd()))
        plugins()[name] = Plugin(name, loaded(EntryPoint(name, name, GROUP)))
    return resolve(spelt(name))


def named(allocation: Allocation) -> str:
    method = BUILT_IN.get(allocation.method)
    return (method.label if method else allocation.method) + ", guaranteed" * allocation.guarantee
