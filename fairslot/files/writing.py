"""Text and tables, written so that a spreadsheet opens them safely."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from fairslot.errors import InputError


def to_csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which fairslot's readers take off."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in (columns, *rows))
    return text.getvalue()


def _cell(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case datetime():
            return value.isoformat().replace("+00:00", "Z")
        case str():
            # Where the list separator is a semicolon, one starts a new cell even between quotes.
            return re.sub(r"""(^|;)(?=[\s"]*[=+\-@'])""", r"\1'", value)
    return str(value)


def write_text(path: Path, text: str) -> None:
    # Without the mark, Excel reads UTF-8 as its own code page.
    marked = path.suffix.lower() == ".csv" and not text.isascii()
    with _writing(path):
        path.write_text(text, "utf-8-sig" if marked else "utf-8")


def write_bytes(path: Path, data: bytes) -> None:
    with _writing(path):
        path.write_bytes(data)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
