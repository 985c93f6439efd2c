"""A sheet of an xlsx workbook as a table."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import openpyxl

from fairslot.errors import InputError
from fairslot.files.cells import to_text
from fairslot.files.report import quote
from fairslot.files.source import Source
from fairslot.files.table import Expected, Numbered, Selection, Table, find_header, select


def open_workbook(source: Source, expected: Expected) -> Table:
    """Takes the sheet named, or else the one whose header has the most known names."""
    with _workbook(source) as book:
        headers = {sheet.title: find_header(_rows(sheet), expected) for sheet in book.worksheets}
    part, best = source.sheet, max((header.known for header in headers.values()), default=0)
    titles = [title for title in headers if (title == part if part else headers[title].known == best)]
    if not titles or (best and len(titles) > 1):
        raise InputError(f"has the sheets {', '.join(map(quote, titles or headers))}; pick one with --part")
    _, above, header, heading = headers[titles[0]]

    def scan(_: Collection[int], selection: Selection | None) -> Numbered:
        with _workbook(source) as book:
            rows = (cells + [""] * (len(header) - len(cells)) for cells in _rows(book[titles[0]]))
            # What stands to the right of the header is somebody's note, and shifts no cell.
            numbered = enumerate((cells[: len(header)] for cells in rows), 1)
            yield from select(islice(numbered, above, None), len(header), selection)

    return Table(header, scan, title=heading)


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
    return ([to_text(value) for value in row] for row in sheet.iter_rows(values_only=True))
