"""Parquet or Feather as a table. Only the columns in use are read, so a corrupt one elsewhere does no harm."""

from array import array
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from itertools import accumulate, takewhile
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
_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
Batches = Callable[[list[int]], Iterator[Any]]


def open_parquet(source: Source) -> Table:
    with _reading(source, "Parquet") as stream:
        file = pq.ParquetFile(stream)
        schema, stored = file.schema_arrow, file.metadata
        header = schema.names
        groups = (stored.row_group(at) for at in range(stored.num_row_groups))
        require_size(sum(group.total_byte_size for group in groups), MAX_FILE_BYTES, "unpacked, it is")

    def batches(places: list[int]) -> Iterator[Any]:
        with _reading(source, "Parquet") as stream:
            yield from pq.ParquetFile(stream).iter_batches(columns=[header[at] for at in places])

    return _table(header, _counted_index(schema, batches), batches)


def open_feather(source: Source) -> Table:
    """Feather is Arrow's own file format. Its stream format is read too."""
    is_stream = not source.head.startswith(b"ARROW1")
    open_reader = pa.ipc.open_stream if is_stream else pa.ipc.open_file
    with _reading(source, "Feather") as stream:
        schema = open_reader(stream).schema
        header = schema.names

    def batches(places: list[int]) -> Iterator[Any]:
        with _reading(source, "Feather") as stream:
            reader = open_reader(stream, options=pa.ipc.IpcReadOptions(included_fields=places))
            for batch in reader if is_stream else map(reader.get_batch, range(reader.num_record_batches)):
                batch.validate(full=True)  # Unlike Parquet, it is used as stored, with offsets that may be damaged.
                yield batch

    return _table(header, _counted_index(schema, batches), batches)


def _counted_index(schema: Any, batches: Batches) -> dict[str, range]:
    """pandas saves an index like 1, 2, 3 as its name and bounds, with no column."""
    found = {}
    with suppress(ValueError, LookupError, TypeError, OverflowError, RecursionError):
        for index in schema.pandas_metadata["index_columns"]:
            if isinstance(index, dict) and isinstance(name := index["name"], str) and name not in schema.names:
                values = range(index["start"], index["stop"], index["step"])
                array("q", [values.start, values.stop, len(values)])  # Refuses what no index can hold.
                found[name] = values
    if not (found and schema.names):
        return {}
    # The bounds outlive a filter by another library, and then say nothing of the rows that are left.
    rows = max(takewhile(_MOST_STORED_ROWS.__ge__, accumulate(map(len, batches([0])))), default=0)
    return {name: values for name, values in found.items() if len(values) == rows}


def _table(names: list[str], counted: Mapping[str, range], batches: Batches) -> Table:
    header = [*names, *counted]

    def column(batch: Any, name: str, start: int) -> Any:
        return _integers(counted[name][start : start + len(batch)]) if name in counted else _plain(batch[name])

    def scan(columns: Collection[int], selection: Selection | None) -> Numbered:
        places, first = sorted(set(columns)), 1
        for batch in batches([at for at in places if at < len(names)]):
            if first + len(batch) - 1 > (limit := _MOST_STORED_ROWS if selection else MAX_ROWS):
                raise InputError(f"has more than the limit of {limit:,} rows; split the file, or give --date")
            try:
                stored = {at: column(batch, header[at], first - 1) for at in places}
                kept = range(len(batch)) if selection is None else _select(stored, selection)
                texts = [_texts(stored[at].take(_integers(kept))) for at in places]
            except (pa.ArrowException, UnicodeError, OverflowError) as error:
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
    is_view = pa.types.is_string_view(column.type) or pa.types.is_binary_view(column.type)
    return column.cast(pa.large_string()) if is_view else column


def _texts(column: Any) -> list[str]:
    if _holds_lists(column.type):
        return _lists(column)
    if pa.types.is_duration(column.type):  # As text it has no unit, and its seconds would pass for minutes.
        counts, unit = column.cast(pa.int64()).to_pylist(), _IN_A_SECOND[column.type.unit]
        return ["" if count is None else to_text(timedelta(seconds=count / unit)) for count in counts]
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


def _integers(values: Sequence[int]) -> Any:
    return pa.Array.from_buffers(pa.int64(), len(values), [None, pa.py_buffer(array("q", values))])
