"""One table from the many files of a folder or a zip, as Spark, Dask and Arrow write it."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Self
from urllib.parse import unquote

from fairslot.errors import InputError
from fairslot.files.options import FileOptions
from fairslot.files.report import naming, quote
from fairslot.files.source import Source
from fairslot.files.table import Expected, Numbered, Selection, Table
from fairslot.files.table_file import COLUMNAR, open_table


class _RowOfPart(int):
    """A row's number, which prints with the name of its file."""

    part: str

    @classmethod
    def of(cls, number: int, part: str) -> Self:
        row = cls(number)
        row.part = part
        return row

    def __str__(self) -> str:
        return f"{int(self)} of {quote(self.part)}"


def are_parts(sources: Sequence[Source]) -> bool:
    """Whether a program wrote these as one table. Two CSV files in a zip may as well be two versions of it."""
    return all(source.head.startswith(COLUMNAR) or re.search(r"(^|/)part[-.]", source.name) for source in sources)


def open_parts(sources: Sequence[Source], expected: Expected, options: FileOptions) -> Table:
    """A folder named like `month=7` gives its files that column."""
    if len(sources) == 1 and "=" not in sources[0].name:
        return open_table(sources[0], expected, options)
    tables = {}
    for source in sources:
        with naming(quote(source.name)):
            table = open_table(source, expected, options)
        named = {key: unquote(value) for key, value in re.findall(r"([^/=]+)=([^/]*)/", source.name)}
        tables[source.name] = _with_constants(table, {k: v for k, v in named.items() if k not in table.header})
    (first_name, first), *others = tables.items()
    for name, table in others:
        if (table.header, table.title) != (first.header, first.title):
            raise InputError(f"{quote(first_name)} and {quote(name)} have different headers; pick one with --part")

    def scan(columns: Collection[int], selection: Selection | None) -> Numbered:
        for name, table in tables.items():
            with naming(quote(name)):
                yield from ((_RowOfPart.of(number, name), cells) for number, cells in table.scan(columns, selection))

    return Table(first.header, scan, first.separator, first.title)


def _with_constants(table: Table, constants: Mapping[str, str]) -> Table:
    values, count = list(constants.values()), len(constants)

    def scan(columns: Collection[int], selection: Selection | None) -> Numbered:
        inner = None
        if selection:
            own = [at for at in selection.columns if at >= count]

            def wants(cells: Sequence[str]) -> bool:
                known = dict(enumerate(values)) | dict(zip(own, cells, strict=True))
                return selection.wants([known[at] for at in selection.columns])

            if own:
                inner = Selection([at - count for at in own], wants)
            elif not wants(()):
                return
        for number, cells in table.scan([at - count for at in columns if at >= count], inner):
            yield number, [*values, *cells]

    return Table([*constants, *table.header], scan, table.separator, table.title)
