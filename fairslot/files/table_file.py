"""Opens a table, telling Parquet, xlsx and delimited text apart by their content."""

import csv
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

from fairslot.errors import InputError
from fairslot.files.limits import MAX_LINE
from fairslot.files.options import FileOptions
from fairslot.files.source import Source
from fairslot.files.table import HEADER_WITHIN, Numbered, Selection, Table, find_header, plain, select
from fairslot.files.text import open_text, undecodable

_SEPARATORS = ",;\t|"


def open_table(source: Source, known: Collection[str], options: FileOptions) -> Table:
    """The table whose header has the most of the `known` names, or of those that the user mapped."""
    known = {*known, *map(plain, options.columns.values())}
    # These two need the extra `files`, which delimited text does not.
    if source.head.startswith(b"PAR1"):
        from fairslot.files.parquet import open_parquet

        return open_parquet(source.seekable())
    if source.head.startswith(b"PK\x03\x04"):
        from fairslot.files.workbook import open_workbook

        return open_workbook(source.seekable(), known, options.part)
    if source.head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel file; save it as CSV or xlsx")
    lines = partial(_lines, source, options.encoding)
    top = list(islice(lines(), HEADER_WITHIN))
    if "\0" in "".join(top[:1]):
        raise InputError("is not a table, JSON, XML or ADL text; if it is text, give its --encoding")
    headers = {mark: find_header(_cells(top, mark), known) for mark in _SEPARATORS}
    separator = max(headers, key=lambda mark: (headers[mark][0], len(headers[mark][2])))
    _, above, header = headers[separator]

    def scan(_: Collection[int], selection: Selection | None) -> Numbered:
        numbered = islice(enumerate(_cells(lines(), separator), 1), above, None)
        for number, cells in select(numbered, len(header), selection):
            # An unclosed quote makes one cell of the rows below it.
            if "\n" in "".join(cells) and _swallows_a_row(cells, separator, len(header)):
                raise InputError(f"row {number}: a quote opens and does not close on that row")
            yield number, cells

    return Table(header, scan, separator)


def _lines(source: Source, encoding: str | None) -> Iterator[str]:
    with source.open() as stream:
        try:
            for line in iter(partial(open_text(stream, source.head, encoding).readline, MAX_LINE), ""):
                if len(line) == MAX_LINE:
                    raise InputError(f"has a line longer than the limit of {MAX_LINE:,} characters")
                yield line
        except UnicodeError as error:
            raise undecodable(error) from None


def _cells(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; a quote above it may not be closed") from None


def _swallows_a_row(cells: Sequence[str], separator: str, width: int) -> bool:
    below = (line for cell in cells for line in cell.split("\n")[1:] if line)
    return any(line.count(separator) >= width - 1 for line in below)
