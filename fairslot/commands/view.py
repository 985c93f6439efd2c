"""`fairslot view`."""

from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fairslot.commands._broker import with_broker
from fairslot.commands._methods import LoggedMethods, chosen
from fairslot.commands._output import AsJson, print_json, stderr, stdout
from fairslot.commands._signals import exit_on_signals, wait_for_a_signal
from fairslot.commands.replay import Port
from fairslot.files.report import naming
from fairslot.methods.table import unpackaged
from fairslot.settings import apart

commands = typer.Typer()


@commands.command(rich_help_panel="Audit")
def view(
    file: Annotated[Path, typer.Argument(help="From `fairslot export`, a simulation or a debrief.")],
    port: Port = None,
    methods: LoggedMethods = None,
    as_json: AsJson = False,
) -> None:
    """Open a saved history in the console, on a stack of its own that is thrown away at the end."""
    from fairslot.audit.history import History, lines_of
    from fairslot.audit.restore import restore
    from fairslot.replay.endpoints import Endpoints
    from fairslot.stack import Stack

    exit_on_signals()
    functions = unpackaged(*(chosen(name).name for name in methods or ()))
    with naming(file):
        history = History(lines_of(file))
    # Never on a broker that the environment names, where these events would join a real program's.
    with closing(history), Stack(port=port or 0, settings=apart(), progress=stderr.print, methods=functions) as stack:
        with_broker(stack.settings, partial(restore, history=history))
        link = Endpoints(stack.api, stack.manager_token).console()
        if as_json:
            print_json({"fca": history.fca, "api": stack.api, "manager_token": stack.manager_token, "console": link})
        else:
            stdout.print(f"See {history.fca} as its manager:\n  {link}\nCtrl-C stops it.", soft_wrap=True)
        wait_for_a_signal()
