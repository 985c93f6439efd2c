"""Parquet as a table. Only the columns in use are read, so a corrupt one elsewhere does no harm."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fairslot.errors import InputError
from fairslot.formats.limits import MAX_FILE_BYTES, MAX_ROWS, require_size
from fairslot.formats.source import Source
from fairslot.formats.table import Numbered, Selection, Table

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
                kept = pa.array(range(len(batch))) if selection is None else _select(batch, header, selection)
                texts = [_text(batch[header[at]].take(kept)).to_pylist() for at in places]
                for index, *values in zip(kept.to_pylist(), *texts, strict=True):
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


def _text(column: Any) -> Any:
    return column.cast(pa.string()).fill_null("")


def _select(batch: Any, header: list[str], selection: Selection) -> Any:
    # Only distinct values are made into text: doing it for every timestamp would take most of the time.
    encoded = [batch[header[at]].dictionary_encode(null_encoding="encode") for at in selection.columns]
    keys = pc.binary_join_element_wise(*(_text(e.dictionary).take(e.indices).fill_null("") for e in encoded), "\0")
    wanted = [key for key in keys.unique().to_pylist() if selection.wants(key.split("\0"))]
    return pc.indices_nonzero(pc.is_in(keys, pa.array(wanted, pa.string())))
