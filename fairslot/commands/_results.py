"""Where a command's result goes, and in which format."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from fairslot.errors import InputError
from fairslot.files.writing import write_text
from fairslot.formats.results import Format

OutputFile = Annotated[
    Path | None,
    typer.Option("--output", "-o", help="Write to this file, in the format that its name ends in."),
]
FormatOption = Annotated[Format | None, typer.Option("--format", metavar="NAME", help="csv, json or slot-list.")]

_BY_SUFFIX: dict[str, Format] = {".csv": "csv", ".json": "json", ".jsonl": "json", ".txt": "slot-list"}


def choose_format(form: Format | None, output: Path | None, as_json: bool, *inputs: object) -> Format | None:
    """None stands for tables. Refuses an output that is one of the `inputs`."""
    files = (file for file in inputs if isinstance(file, Path) and file.exists())
    if output and output.is_file() and any(map(output.samefile, files)):
        raise InputError(f"--output {output} would overwrite an input; choose another name")
    if as_json and form not in (None, "json"):
        raise InputError(f"--json and --format {form} contradict each other; give one")
    if form or output is None:
        return "json" if as_json else form
    named = _BY_SUFFIX.get(output.suffix.lower())
    if as_json and named == "csv":
        raise InputError(f"--json and --output {output} contradict each other; give one")
    if not (named or as_json):
        raise InputError(f"--output {output}: end the name in .csv, .json or .txt (a slot list), or give --format")
    return "json" if as_json else named


def deliver(text: str, output: Path | None) -> None:
    if output:
        write_text(output, text)
    else:
        sys.stdout.write(text)
