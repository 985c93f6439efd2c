"""JSON from a file, in any encoding that it marks, with no repeated key and bounded nesting."""

import json
import re
from typing import Any

from fairslot.errors import InputError
from fairslot.files.limits import MAX_NESTING
from fairslot.files.report import quote
from fairslot.files.source import Source
from fairslot.files.text import decode, opening, require_decoded

_NOT_BLANK = re.compile(r"[^\s\ufeff\x1e]")


def is_json(source: Source, encoding: str | None) -> bool:
    # A table's title may start with a bracket too.
    return bool(re.match(r'\{|//|/\*|```json|\[\s*([\[\]{"]|$)', opening(source.head, encoding)))


def read_json(source: Source, encoding: str | None = None) -> Any:
    return parse_json(require_decoded(decode(source.read(), encoding)))


def parse_json(text: str) -> Any:
    value, *more = _parse_values(text)
    if more:
        raise InputError("is not valid JSON: it holds one value after another")
    return value


def read_json_values(source: Source, encoding: str | None = None) -> list[Any]:
    """The one value of a JSON file, or the many of JSON Lines."""
    return _parse_values(require_decoded(decode(source.read(), encoding)))


def _parse_values(text: str) -> list[Any]:
    too_deep = InputError(f"is nested deeper than the limit of {MAX_NESTING} levels")
    decoder, at = json.JSONDecoder(object_pairs_hook=_without_repeats), 0
    values: list[Any] = []
    try:
        while start := _NOT_BLANK.search(text, at):
            value, at = decoder.raw_decode(text, start.start())
            values.append(value)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"is not valid JSON: {error}") from None
    if not values:
        raise InputError("is empty")
    level = values
    for _ in range(MAX_NESTING):
        inside = (v.values() if isinstance(v, dict) else v for v in level if isinstance(v, dict | list))
        level = [item for items in inside for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return values


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"one object has the key {quote(key)} twice")
        members[key] = value
    return members
