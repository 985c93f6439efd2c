"""Parquet as a table. Only the columns in use are read, so a corrupt one elsewhere does no harm."""

from array import array
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from fairslot.errors import InputError
from fairslot.files.limits import MAX_FILE_BYTES, MAX_ROWS, require_size
from fairslot.files.source import Source
from fairslot.files.table import Numbered, Selection, Table

_MOST_STORED_ROWS = 50 * MAX_ROWS


def open_parquet(source: Source) -> Table:
    with _file(source) as file:
        header, stored = file.schema_arrow.names, file.metadata
        groups = (stored.row_group(at) for at in range(stored.num_row_groups))
        require_size(sum(group.total_byte_size for group in groups), MAX_FILE_BYTES, "unpacked, it is")

    def scan(columns: Collection[int], selection: Selection | None) -> Numbered:
        if stored.num_rows > (limit := _MOST_STORED_ROWS if selection else MAX_ROWS):
            raise InputError(f"has more than the limit of {limit:,} rows; split the file, or give --date")
        places, first = sorted(set(columns)), 1
        with _file(source) as file:
            for batch in file.iter_batches(columns=[header[at] for at in places]):
                kept = range(len(batch)) if selection is None else _select(batch, header, selection)
                taken = _take(batch, kept)
                texts = [_texts(taken[header[at]]) for at in places]
                for index, *values in zip(kept, *texts, strict=True):
                    cells = [""] * len(header)
                    for at, value in zip(places, values, strict=True):
                        cells[at] = value
                    yield first + index, cells
                first += len(batch)

    return Table(header, scan)


@contextmanager
def _file(source: Source) -> Iterator[Any]:
    with source.open() as stream:
        try:
            yield pq.ParquetFile(stream)
        except (pa.ArrowException, UnicodeError) as error:
            raise InputError(f"cannot be read as Parquet: {error}") from None


# Nothing below hands pyarrow a Python value: that makes it import pandas, which takes longer than the reading.


def _texts(column: Any) -> list[str]:
    return [text or "" for text in column.cast(pa.string()).to_pylist()]


def _select(batch: Any, header: list[str], selection: Selection) -> list[int]:
    # Only distinct values are made into text: doing it for every timestamp would take most of the time.
    columns = (batch[header[at]] for at in selection.columns)
    plain = (column.dictionary_decode() if pa.types.is_dictionary(column.type) else column for column in columns)
    encoded = [column.dictionary_encode(null_encoding="encode") for column in plain]
    texts = [_texts(column.dictionary) for column in encoded]
    keys = list(zip(*(column.indices.to_pylist() for column in encoded), strict=True))
    wanted = {key for key in set(keys) if selection.wants([text[at] for text, at in zip(texts, key, strict=True)])}
    return [index for index, key in enumerate(keys) if key in wanted]


def _take(batch: Any, rows: Sequence[int]) -> Any:
    return batch.take(pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(array("q", rows))]))
