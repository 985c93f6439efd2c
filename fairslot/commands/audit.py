"""`fairslot export` and `fairslot verify`."""

import sys
from contextlib import ExitStack, nullcontext
from dataclasses import asdict
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import Annotated

import typer

from fairslot.commands._broker import with_broker
from fairslot.commands._methods import LoggedMethods, chosen
from fairslot.commands._output import AsJson, print_json, stderr
from fairslot.commands._signals import exit_on_signals
from fairslot.errors import InputError
from fairslot.settings import Settings

commands = typer.Typer()

Receipts = Annotated[
    list[Path] | None, typer.Option(metavar="PATH", help="A file or folder of receipts to compare. May be repeated.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 1 on a remark too.")]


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
        # By way of a draft, so that an export which fails halfway leaves no half of a history.
        draft = exits.enter_context(TemporaryFile())
        with_broker(settings, lambda broker: history(broker, fca, draft))
        draft.seek(0)
        try:
            with output.open("wb") if output else nullcontext(sys.stdout.buffer) as stream:
                copyfileobj(draft, stream)
        except OSError as error:
            raise InputError(f"{output or 'standard output'}: cannot be written: {error.strerror}") from None


@commands.command(rich_help_panel="Audit")
def verify(
    file: Annotated[Path, typer.Argument(help="From `fairslot export`; - for standard input.")],
    as_json: AsJson = False,
    receipts: Receipts = None,
    strict: Strict = False,
    methods: LoggedMethods = None,
) -> None:
    """Recompute a program's whole history, and name the first difference. Exits with 1 if there is one."""
    from fairslot.audit import history
    from fairslot.audit.receipts import read
    from fairslot.audit.verification import verify as fold_again
    from fairslot.commands._findings import show_verdict
    from fairslot.files.report import naming

    for name in methods or ():
        chosen(name)
    kept = read(None, *receipts) if receipts else None
    with naming(file):
        verdict = fold_again(history.lines_of(file), kept)
    if as_json:
        print_json({"verified": verdict.verified} | asdict(verdict))
    else:
        show_verdict(verdict)
    raise typer.Exit(0 if verdict.verified and not (strict and verdict.remarks) else 1)
