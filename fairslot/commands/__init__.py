"""The `fairslot` command.

Each public module here holds a `typer.Typer` named `commands`. It imports what an extra provides inside the
command that needs it, so that the others start quickly and work without that extra.
"""

import pkgutil
import sys
import warnings
from importlib import import_module, metadata
from typing import Annotated, NoReturn

import typer

from fairslot.errors import InputError, InputWarning, UnavailableError
from fairslot.pipeline.startup import lasting_imports


def _show_version(asked: bool) -> None:
    if asked:
        print(metadata.version("fairslot"))
        raise typer.Exit


def _fairslot(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Ration airspace entry slots fairly, by DP-PRA."""


def application() -> typer.Typer:
    app = typer.Typer(callback=_fairslot, no_args_is_help=True, pretty_exceptions_enable=False)
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            app.add_typer(import_module(f"{__name__}.{module.name}").commands)
    return app


def _fail(message: object, status: int) -> NoReturn:
    print(f"fairslot: {message}", file=sys.stderr)
    sys.exit(status)


def main() -> None:
    as_python_does = warnings.formatwarning
    warnings.formatwarning = lambda message, *more, **named: (
        f"fairslot: {message}\n" if isinstance(message, InputWarning) else as_python_does(message, *more, **named)
    )
    try:
        with lasting_imports():
            app = application()
        app(prog_name="fairslot")
    except InputError as error:
        _fail(error, 2)
    except UnavailableError as error:
        _fail(error, 1)
    except ModuleNotFoundError as error:
        _fail(f"this command needs {error.name}; install fairslot with its extra: pip install '.[all]'", 1)
