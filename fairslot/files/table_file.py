"""Opens a table, telling Parquet, Feather, xlsx, JSON and delimited text apart by their content."""

import csv
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from fairslot.errors import InputError
from fairslot.files.json_file import is_json, read_json_values
from fairslot.files.limits import MAX_LINE
from fairslot.files.options import FileOptions
from fairslot.files.records import Frame, frame_table, json_table
from fairslot.files.source import File, Source, open_source
from fairslot.files.table import (
    HEADER_WITHIN,
    Aliases,
    Expected,
    Numbered,
    Selection,
    Table,
    find_header,
    plain,
    select,
)
from fairslot.files.text import open_text, undecodable

COLUMNAR = (b"PAR1", b"ARROW1\0", b"\xff\xff\xff\xff")
"""How Parquet, Feather and an Arrow stream begin."""
_WORKBOOK = b"PK\x03\x04"
_SEPARATORS = ",;\t|"


def open_table(source: Source, expected: Expected, options: FileOptions) -> Table:
    """The table whose header has the most of the expected names, or of those that the user mapped."""
    expected = replace(expected, names={*expected.names, *map(plain, options.columns.values())})
    # These need the extra `files`, which delimited text does not.
    if source.head.startswith(COLUMNAR):
        from fairslot.files.arrow import open_feather, open_parquet

        return (open_parquet if source.head.startswith(b"PAR1") else open_feather)(source.seekable())
    if source.head.startswith(_WORKBOOK):
        from fairslot.files.workbook import open_workbook

        return open_workbook(source.seekable(), expected)
    if is_json(source, options.encoding):
        return json_table(read_json_values(source, options.encoding))
    return _open_delimited(source, expected, options)


def read_table(data: File | Frame, aliases: Aliases, options: FileOptions) -> Table:
    """The one table in a file or a data frame."""
    if not isinstance(data, str | os.PathLike | bytes):
        return frame_table(data)
    return open_table(open_source(data, options.part), Expected({*chain(*aliases.values())}), options)


def label(data: File | Frame) -> str:
    """What messages call it."""
    return os.fspath(data) if isinstance(data, str | os.PathLike) else "the data"


def is_text(source: Source) -> bool:
    return not source.head.startswith((*COLUMNAR, _WORKBOOK))


def _open_delimited(source: Source, expected: Expected, options: FileOptions) -> Table:
    lines = partial(_lines, source, options.encoding)
    top = list(islice(lines(), HEADER_WITHIN))
    if "\0" in "".join(top[:1]):
        raise InputError("is not a table, JSON, XML or ADL text; if it is text, give its --encoding")
    headers = {mark: find_header(_cells(top, mark), expected) for mark in _SEPARATORS}
    separator = max(headers, key=lambda mark: (headers[mark].known, len(headers[mark].names)))
    _, above, header, title = headers[separator]

    def scan(_: Collection[int], selection: Selection | None) -> Numbered:
        numbered = islice(enumerate(_cells(lines(), separator), 1), above, None)
        for number, cells in select(numbered, len(header), selection):
            # An unclosed quote makes one cell of the rows below it.
            if "\n" in "".join(cells) and _swallows_a_row(cells, separator, len(header)):
                raise InputError(f"row {number}: a quote opens and does not close on that row")
            yield number, cells

    return Table(header, scan, separator, title)


def _lines(source: Source, encoding: str | None) -> Iterator[str]:
    with source.open() as stream, open_text(stream, source.head, encoding) as text:
        try:
            for line in iter(partial(text.readline, MAX_LINE), ""):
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
