"""How commands print. Users' text is never read as markup, and progress goes to standard error."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Annotated, Any

import typer
from pydantic_core import to_json
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON only.")]

stdout = Console(markup=False, emoji=False, highlight=False)
stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)


def print_json(value: Any) -> None:
    """Prints models or plain values as one line."""
    print(to_json(value).decode(), flush=True)


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints numbers right-aligned, floats to two places, and times as UTC clock times."""
    rows = list(rows)
    numeric = [any(isinstance(row[at], int | float) for row in rows) for at in range(len(columns))]
    headers = (
        Column(name, justify="right" if right else "left", overflow="fold")
        for name, right in zip(columns, numeric, strict=True)
    )
    table = Table(*headers, box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(_cell(value)) for value in row))
    stdout.print(title, style="bold", soft_wrap=True)
    (stdout if stdout.is_terminal else Console(width=200)).print(table)


def _cell(value: object) -> str:
    match value:
        case None:
            return "-"
        case float():
            return f"{value:,.2f}"
        case datetime():
            return f"{value:%H:%M:%S}Z"
    return str(value)
