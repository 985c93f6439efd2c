"""`fairslot export` and `fairslot verify`."""

import sys
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from fairslot.commands._broker import with_broker
from fairslot.commands._output import AsJson, print_json, print_table, stderr, stdout
from fairslot.commands._signals import exit_on_signals
from fairslot.errors import InputError
from fairslot.settings import Settings

commands = typer.Typer()


@commands.command(rich_help_panel="Audit")
def export(
    fca: Annotated[str, typer.Argument(help="The FCA whose history to export.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A file, in place of standard output.")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="A stopped stack's folder, in place of FAIRSLOT_KAFKA.")] = None,
) -> None:
    """Write an FCA's log, and all that was published from it, as JSON lines. It holds everyone's preferences."""
    from fairslot.audit.export import export as history

    exit_on_signals(130)
    with ExitStack() as exits:
        settings = Settings.load()
        if data_dir:
            from fairslot.stack import Stack

            if not (data_dir / "stack.json").is_file():
                raise InputError(f"--data-dir {data_dir} is not a folder that fairslot has run on")
            settings = exits.enter_context(Stack(data_dir, progress=stderr.print)).settings
        text = b"\n".join(with_broker(settings, lambda broker: history(broker, fca))) + b"\n"
    try:
        output.write_bytes(text) if output else sys.stdout.buffer.write(text)
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None


@commands.command(rich_help_panel="Audit")
def verify(
    file: Annotated[Path, typer.Argument(help="From `fairslot export`; - for standard input.")], as_json: AsJson = False
) -> None:
    """Recompute a program's whole history, and name the first difference. Exits with 1 if there is one."""
    from fairslot.audit.verification import verify as fold_again
    from fairslot.files.report import naming
    from fairslot.files.source import open_source
    from fairslot.files.text import decode

    with naming(file):
        # Not splitlines, which also breaks at separators that a call sign may hold.
        verdict = fold_again(decode(open_source(file).read()).split("\n"))
    if as_json:
        print_json({"verified": verdict.difference is None} | asdict(verdict))
    elif verdict.difference:
        stdout.print(f"NOT verified: {verdict.difference}", soft_wrap=True)
    else:
        draws = (
            (at, draw.seed, draw.commitment or "none: supplied by the manager") for at, draw in verdict.draws.items()
        )
        print_table("Draws", ("revision", "seed", "commitment"), draws)
        counts = f"{verdict.revisions:,} revisions and {verdict.positions:,} carriers' events"
        stdout.print(
            f"Verified: the {verdict.events:,} events of {verdict.fca} give exactly its {counts}.", soft_wrap=True
        )
    raise typer.Exit(1 if verdict.difference else 0)
