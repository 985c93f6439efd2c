"""Tables that are already in memory: JSON records, and pandas or Polars frames, with neither library imported."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import chain
from typing import Any, Protocol

from fairslot.errors import InputError
from fairslot.files.cells import to_text
from fairslot.files.table import Numbered, Selection, Table


class Frame(Protocol):
    """A pandas or Polars data frame."""

    @property
    def columns(self) -> Any: ...


def frame_table(frame: Any) -> Table:
    """Rows are numbered by position, from 0."""
    if hasattr(type(frame), "collect"):  # A lazy one.
        frame = frame.collect()
    if not hasattr(type(frame), "to_dict") or not hasattr(frame, "columns"):
        raise TypeError(f"expected a path, or a pandas or Polars data frame, not {type(frame).__name__}")
    if hasattr(type(frame), "reset_index"):  # A named index is a column too.
        frame = frame.reset_index([name for name in frame.index.names if name not in (None, *frame.columns)])
    names = list(frame.columns)
    return _by_column([str(name) for name in names], lambda at: frame[names[at]].to_list(), first=0)


def json_table(values: Sequence[Any]) -> Table:
    """Takes a list of objects, an object a line, or one of the shapes in which pandas saves a frame."""
    match values:
        case [{"columns": list(names), "data": list(rows)}] if all(isinstance(row, list) for row in rows):
            records = [dict(zip(map(str, names), row, strict=False)) for row in rows]
        case [{"data": list(records)}] | [list(records)]:
            pass
        case [dict(columns)] if columns and all(isinstance(column, dict) for column in columns.values()):
            labels = dict.fromkeys(chain.from_iterable(columns.values()))
            records = [{name: column.get(label) for name, column in columns.items()} for label in labels]
        case _:
            records = list(values)
    if not all(isinstance(record, dict) for record in records):
        raise InputError('is a JSON list, so each item must be an object like {"id": ..., "carrier": ...}')
    return _records(records)


def _records(records: Sequence[Mapping[str, Any]]) -> Table:
    header = list(dict.fromkeys(chain.from_iterable(records)))
    return _by_column(header, lambda at: [record.get(header[at]) for record in records], first=1)


def _by_column(header: Sequence[str], column: Callable[[int], Sequence[object]], first: int) -> Table:
    def scan(columns: Collection[int], selection: Selection | None) -> Numbered:
        values = {at: column(at) for at in columns}
        kept: Sequence[int] = range(max(map(len, values.values())))
        if selection:
            keys = list(zip(*(map(to_text, values[at]) for at in selection.columns), strict=True))
            wanted = set(filter(selection.wants, set(keys)))
            kept = [index for index, key in enumerate(keys) if key in wanted]
        for index in kept:
            cells = [""] * len(header)
            for at in values:
                cells[at] = to_text(values[at][index])
            yield first + index, cells

    return Table(header or [""], scan)
