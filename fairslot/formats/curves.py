"""A cost curve in one cell of a table: `30:0 30:500 90:2000`, or a list of pairs as JSON or Python writes it."""

import re
from collections.abc import Iterable

from fairslot.files import cells
from fairslot.files.cells import Row
from fairslot.files.options import FileOptions
from fairslot.files.report import Report
from fairslot.files.spelling import Spelling
from fairslot_schemas.preferences import MAX_POINTS

_LONGEST = 100 * MAX_POINTS
_LIKE = "write minutes:cost for each point, like 30:0 30:500 90:2000"
_NUMBER = r"-?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?"
_LIST = re.compile(rf"\[(?: ?\[ ?{_NUMBER} ?, ?{_NUMBER} ?\](?: ?,)?)* ?\]")
_BETWEEN_POINTS = re.compile(r" ?[;|,] | ?[;|]| ")
_TIME = re.compile(r"([-0-9/.]+[T ])?[0-9]+:[0-9]{2}(:[0-9]{2})?( ?[AP]M)?|[0-9]+[.,][0-9]+", re.IGNORECASE)


def has_curve(row: Row) -> bool:
    cell = row.get("curve", "")
    return cell != "[]" and cell.lower() not in cells.NULLS


class Curves:
    """Reads the column `curve` of these rows."""

    def __init__(self, rows: Iterable[Row]) -> None:
        # A spreadsheet leaves text as it was typed, so only other curves can show what 1.500 means.
        typed = {cell for row in rows if ":" in (cell := _text(row))}
        numbers = {number for cell in typed for number in _numbers(cell) or ()}
        self._spelling = Spelling(FileOptions(), Report())
        self._spelling.learn(({"curve": number} for number in numbers), (), ("curve",), ";")

    def points(self, row: Row) -> list[tuple[float, float]]:
        if len(row["curve"]) > _LONGEST:
            raise cells.refuse("curve", row["curve"], f"is longer than {_LONGEST:,} characters")
        cell = _text(row)
        numbers = _listed(cell) if cell.startswith(("[", "(")) else self._typed(cell)
        if len(numbers) > 2 * MAX_POINTS:
            raise cells.refuse("curve", cell, f"has more than the limit of {MAX_POINTS} points")
        return list(zip(numbers[::2], numbers[1::2], strict=True))

    def _typed(self, cell: str) -> list[float]:
        if _TIME.fullmatch(cell):
            fix = "put the point 0:0 before it, like 0:0 30:45"
            raise cells.refuse(
                "curve", cell, f"may be what a spreadsheet made of a lone point, taken for a time; {fix}"
            )
        typed = _numbers(cell) or []
        numbers = [number for text in typed if (number := self._spelling.number({"curve": text}, "curve")) is not None]
        if not typed or len(numbers) < len(typed):
            raise cells.refuse("curve", cell, f"is not a curve; {_LIKE}")
        return numbers


def _text(row: Row) -> str:
    return " ".join(row.get("curve", "")[:_LONGEST].split())


def _listed(cell: str) -> list[float]:
    if not _LIST.fullmatch(cell.replace("(", "[").replace(")", "]")) or not (numbers := re.findall(_NUMBER, cell)):
        raise cells.refuse("curve", cell, "is not a list of [minutes, cost]; write it like [[30,0],[30,500],[90,2000]]")
    return [float(number) for number in numbers]


def _numbers(cell: str) -> list[str] | None:
    """Minutes and costs by turns, or None if they cannot be told apart."""
    if ":" not in cell:
        return None
    first, *middle, last = (part.strip() for part in cell.rstrip(";|,").split(":"))
    # Commas alone may part the points, but then no number can have one.
    between = _BETWEEN_POINTS if any(map(_BETWEEN_POINTS.search, middle)) else re.compile(",")
    parts = [between.split(part) for part in middle]
    if any(len(part) != 2 for part in parts) or " " in first + last or (middle and between.search(first + last)):
        return None
    return [first, *(number for part in parts for number in part), last]
