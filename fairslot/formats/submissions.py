"""Submissions in fairslot's own JSON: one alone, or several under their carriers' codes, as a scenario has them."""

import os
from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter

from fairslot.errors import InputError
from fairslot.files.json_file import is_json, read_json_values
from fairslot.files.options import FileOptions
from fairslot.files.records import Frame, frame_table, json_table
from fairslot.files.source import File, open_source
from fairslot.files.table import Expected, Table
from fairslot.files.table_file import is_text, open_table
from fairslot_schemas import Preferences
from fairslot_schemas.base import Name

_BY_CARRIER = TypeAdapter(dict[Name, Preferences])


def open_preferences(file: File | Frame, expected: Expected, options: FileOptions) -> Table | dict[str, Preferences]:
    """A table, or else the submissions. One that names no carrier stands under the empty name."""
    if not isinstance(file, str | os.PathLike | bytes):
        return frame_table(file)
    source = open_source(file, options.part)
    if not (is_text(source) and is_json(source, options.encoding)):
        return open_table(source, expected, options)
    match values := read_json_values(source, options.encoding):
        case [one] if _is_one(one):
            return {"": Preferences.model_validate(one)}
        case [dict(several)] if any(_is_one(each) or _is_a_policy(each) for each in several.values()):
            return _BY_CARRIER.validate_python(several)
    return json_table(values)


def _is_one(value: Any) -> bool:
    """In a table's row, a `ranking` is a number."""
    is_record = not isinstance(value, dict) or "flight" in value
    return not is_record and any(isinstance(value.get(name), list) for name in ("ranking", "costs", "routes"))


def _is_a_policy(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() == {"policy"}


def with_carriers(
    found: dict[str, Preferences], owners: Mapping[str, str] | None, sender: str
) -> dict[str, Preferences]:
    """A submission that names no carrier is the sender's, or else that of its first known flight."""
    if "" not in found or owners is None:
        return {carrier or sender: submission for carrier, submission in found.items()}
    if not (carrier := next(filter(None, map(owners.get, found[""].flights)), None)):
        raise InputError('names no flight that is in the list; put it under its carrier, like {"UA": {...}}')
    return {carrier: found[""]}


def submissions_json(submissions: dict[str, Preferences]) -> str:
    return _BY_CARRIER.dump_json(submissions, indent=1, exclude_defaults=True).decode() + "\n"
