"""A sheet of an xlsx workbook as a table."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

import openpyxl

from fairslot.errors import InputError
from fairslot.files.report import quote
from fairslot.files.source import Source
from fairslot.files.table import Numbered, Selection, Table, find_header, select


def open_workbook(source: Source, known: Collection[str], part: str | None) -> Table:
    """Takes the sheet named, or else the one whose header has the most known names."""
    with _workbook(source) as book:
        headers = {sheet.title: find_header(_rows(sheet), known) for sheet in book.worksheets}
    best = max((score for score, _, _ in headers.values()), default=0)
    titles = [title for title in headers if (title == part if part else headers[title][0] == best)]
    if not titles or (best and len(titles) > 1):
        raise InputError(f"has the sheets {', '.join(map(quote, titles or headers))}; pick one with --part")
    _, above, header = headers[titles[0]]

    def scan(_: Collection[int], selection: Selection | None) -> Numbered:
        with _workbook(source) as book:
            rows = (cells + [""] * (len(header) - len(cells)) for cells in _rows(book[titles[0]]))
            # What stands to the right of the header is somebody's note, and shifts no cell.
            numbered = enumerate((cells[: len(header)] for cells in rows), 1)
            yield from select(islice(numbered, above, None), len(header), selection)

    return Table(header, scan)


@contextmanager
def _workbook(source: Source) -> Iterator[Any]:
    with source.open() as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which are not read.
        try:
            yield openpyxl.load_workbook(stream, read_only=True, data_only=True)
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error of its own for a damaged workbook.
            raise InputError(f"cannot be read as a workbook: {quote(str(error))}") from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some writers state a size that would cut the rows short.
    return ([_text(value) for value in row] for row in sheet.iter_rows(values_only=True))


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float():
            # Four places, so that 1.234 is never taken for a thousand and more.
            return str(int(value)) if value.is_integer() else f"{value:.4f}" if value == round(value, 3) else str(value)
        case datetime():
            return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
        case time():
            return _text(
                timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
            )
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
