"""The values in a table's row, however they were typed."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from fairslot.errors import InputError
from fairslot.files.report import quote
from fairslot.files.text import require_decoded

Row = Mapping[str, str]
"""Cells by fairslot's name for their column."""

LONGEST = 100
NULLS = frozenset(("", "-", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "\\n"))
_TRUE = frozenset(("1", "true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero"))
_FALSE = frozenset(("0", "false", "f", "no", "n", "falsch", "faux", "falso"))
_BLANKS = " \t\n\r\xa0\u2009\u200b\u202f\u3000\ufeff\x1a\0"
_GUARD = re.compile(r"""(^|;)'(?=[\s"]*[=+\-@'])""")
_NOT_DIGITS = str.maketrans({"\u2212": "-"} | dict.fromkeys(" '\xa0\u2009\u202f\u2019$€£"))


def clean(cell: str) -> str:
    """Takes off blanks, and the wrappings that make a spreadsheet keep a cell as text."""
    cell = cell.strip(_BLANKS)
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return _GUARD.sub(r"\1", cell) if "'" in cell else cell


def given(row: Row, column: str) -> str | None:
    cell = row.get(column, "")
    # It also keeps what the caches below hold small, in a service that reads uploads for months.
    if len(cell) > LONGEST:
        raise refuse(column, cell, f"is longer than {LONGEST} characters")
    return None if cell.lower() in NULLS else cell if cell.isascii() else require_decoded(cell)


def required(row: Row, column: str) -> str:
    """A name, for which NA is a value like any other."""
    if not row.get(column):
        raise InputError(f"{column} is empty")
    return require_decoded(row[column])


def code(text: str) -> str:
    """A carrier's or an airport's code in one spelling: `ua.` is UA, and `10,397` is 10397."""
    if text.isascii() and text.isalnum():
        return text.upper()
    text = unicodedata.normalize("NFKC", text).upper()
    return text[:-1] if re.fullmatch(r"\w{2,4}\.", text) else str(to_digits(text[:LONGEST]) or text)


def refuse(column: str, cell: str, fault: str) -> InputError:
    return InputError(f"{column} {quote(cell)} {fault}")


def flag(row: Row, column: str) -> bool:
    cell = given(row, column) or "0"
    word = cell if len(cell) == 1 and cell in "01" else re.sub(r"[.,]0+$", "", cell.lower())
    if word not in _TRUE and word not in _FALSE:
        raise refuse(column, cell, "is neither true nor false")
    return word in _TRUE


@lru_cache(maxsize=10_000)
def to_number(cell: str, decimal: str = ".") -> float | None:
    """`decimal` settles 1,234 and 1.234; every other number shows its own decimal mark."""
    digits = unicodedata.normalize("NFKC", cell).translate(_NOT_DIGITS)
    digits = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", digits)  # Accountants' minus signs.
    for mark, group in (".,", ",.") if decimal == "." else (",.", ".,"):
        whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(\{group}[0-9]{{3}})+"
        if re.fullmatch(rf"[-+]?({whole})(\{mark}[0-9]*)?([eE][-+]?[0-9]{{1,2}})?", digits):
            with suppress(ValueError):
                number = float(digits.replace(group, "").replace(mark, "."))
                return number if abs(number) < 1e15 else None
    return None


@lru_cache(maxsize=10_000)
def to_whole(cell: str) -> int | None:
    if cell.isdecimal() and len(cell) < 15:
        return int(cell)
    numbers = (to_number(cell, mark) for mark in ".,")
    return next((int(number) for number in numbers if number is not None and number.is_integer()), None)


def to_digits(cell: str) -> int | None:
    """A flight number or an HHMM time, in which 1.000 can only be a spreadsheet's thousand."""
    return to_whole(re.sub(r"^([1-9])[.,]000$", r"\g<1>000", cell) if cell.endswith("000") else cell)


def whole(row: Row, column: str) -> int | None:
    if (cell := given(row, column)) is None:
        return None
    if (number := to_whole(cell)) is None:
        raise refuse(column, cell, "is not a whole number")
    return number


def zone_named(name: str) -> tzinfo:
    try:
        return UTC if name.upper() in ("UTC", "Z") else ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(f"{quote(name)} is not a time zone; write it like America/New_York") from None


def to_text(value: object) -> str:
    """A value from a workbook, a data frame or JSON, as a cell of text."""
    match value:
        case str():
            return value
        case list() | tuple():
            return f"[{', '.join(map(to_text, value))}]"
        case _ if getattr(value, "ndim", 0) and hasattr(value, "tolist"):  # NumPy prints an array rounded.
            return to_text(value.tolist())
        case _ if value is None or str(value) in ("nan", "NaT", "<NA>"):
            return ""
        case float():
            # Four places, so that 1.234 is never taken for a thousand and more.
            return str(int(value)) if value.is_integer() else f"{value:.4f}" if value == round(value, 3) else str(value)
        case datetime():
            return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
        case time():
            return to_text(
                timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
            )
        case timedelta():
            minutes, seconds = divmod(abs(round(value.total_seconds())), 60)
            return f"{'-' * (value < timedelta())}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)
