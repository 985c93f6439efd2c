"""Parquet or Feather as a table. Only the columns in use are read, so a corrupt one elsewhere does no harm."""

from array import array
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from fairslot.errors import InputError
from fairslot.files.cells import to_text
from fairslot.files.limits import MAX_FILE_BYTES, MAX_ROWS, require_size
from fairslot.files.source import Source
from fairslot.files.table import Numbered, Selection, Table

_MOST_LISTED = 3 * MAX_ROWS
_MOST_STORED_ROWS = 50 * MAX_ROWS


def open_parquet(source: Source) -> Table:
    with _reading(source, "Parquet") as stream:
        file = pq.ParquetFile(stream)
        header, stored = file.schema_arrow.names, file.metadata
        groups = (stored.row_group(at) for at in range(stored.num_row_groups))
        require_size(sum(group.total_byte_size for group in groups), MAX_FILE_BYTES, "unpacked, it is")

    def batches(places: list[int]) -> Iterator[Any]:
        with _reading(source, "Parquet") as stream:
            yield from pq.ParquetFile(stream).iter_batches(columns=[header[at] for at in places])

    return _table(header, batches)


def open_feather(source: Source) -> Table:
    """Feather is Arrow's own file format. Its stream format is read too."""
    is_stream = not source.head.startswith(b"ARROW1")
    open_reader = pa.ipc.open_stream if is_stream else pa.ipc.open_file
    with _reading(source, "Feather") as stream:
        header = open_reader(stream).schema.names

    def batches(places: list[int]) -> Iterator[Any]:
        with _reading(source, "Feather") as stream:
            reader = open_reader(stream, options=pa.ipc.IpcReadOptions(included_fields=places))
            for batch in reader if is_stream else map(reader.get_batch, range(reader.num_record_batches)):
                batch.validate(full=True)  # Unlike Parquet, it is used as stored, with offsets that may be damaged.
                yield batch

    return _table(header, batches)


def _table(header: list[str], batches: Callable[[list[int]], Iterator[Any]]) -> Table:
    def scan(columns: Collection[int], selection: Selection | None) -> Numbered:
        places, first = sorted(set(columns)), 1
        for batch in batches(places):
            if first + len(batch) - 1 > (limit := _MOST_STORED_ROWS if selection else MAX_ROWS):
                raise InputError(f"has more than the limit of {limit:,} rows; split the file, or give --date")
            try:
                stored = {at: _plain(batch[header[at]]) for at in places}
                kept = range(len(batch)) if selection is None else _select(stored, selection)
                texts = [_texts(_take(stored[at], kept)) for at in places]
            except (pa.ArrowException, UnicodeError) as error:
                raise InputError(f"has a column that cannot be read as text: {error}") from None
            for index, *values in zip(kept, *texts, strict=True):
                cells = [""] * len(header)
                for at, value in zip(places, values, strict=True):
                    cells[at] = value
                yield first + index, cells
            first += len(batch)

    return Table(header, scan)


@contextmanager
def _reading(source: Source, form: str) -> Iterator[IO[bytes]]:
    with source.open() as stream:
        try:
            yield stream
        except (pa.ArrowException, UnicodeError) as error:
            raise InputError(f"cannot be read as {form}: {error}") from None


# Nothing below hands pyarrow a Python value: that makes it import pandas, which takes longer than the reading.


def _plain(column: Any) -> Any:
    """Polars stores text as views, from which pyarrow cannot pick rows."""
    if pa.types.is_dictionary(column.type):
        return _plain(column.dictionary).take(column.indices)
    return column.cast(pa.large_string()) if pa.types.is_string_view(column.type) else column


def _texts(column: Any) -> list[str]:
    if _holds_lists(column.type):
        return _lists(column)
    return ["" if text in (None, "nan") else text for text in column.cast(pa.string()).to_pylist()]


def _holds_lists(kind: Any) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind))


def _lists(column: Any) -> list[str]:
    # A few bytes can stand for millions of items, which take far more room in Python than they do here.
    items = column
    while _holds_lists(items.type):
        if len(items := items.flatten()) > _MOST_LISTED:
            raise InputError(f"has a column of lists with more than the limit of {_MOST_LISTED:,} items")
    if pa.types.is_nested(items.type):
        raise InputError(f"has a column of {column.type}, which cannot be read; give lists of numbers")
    return [to_text(each) for each in column.to_pylist()]


def _select(columns: Mapping[int, Any], selection: Selection) -> list[int]:
    # Only distinct values are made into text: doing it for every timestamp would take most of the time.
    encoded = [columns[at].dictionary_encode(null_encoding="encode") for at in selection.columns]
    texts = [_texts(column.dictionary) for column in encoded]
    keys = list(zip(*(column.indices.to_pylist() for column in encoded), strict=True))
    wanted = {key for key in set(keys) if selection.wants([text[at] for text, at in zip(texts, key, strict=True)])}
    return [index for index, key in enumerate(keys) if key in wanted]


def _take(column: Any, rows: Sequence[int]) -> Any:
    return column.take(pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(array("q", rows))]))
