"""Tables of any kind as rows of text, with columns found by name under whatever title stands above them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple
from unicodedata import normalize

from fairslot.errors import InputError
from fairslot.files.cells import Row, clean, to_number
from fairslot.files.dates import split_time
from fairslot.files.limits import MAX_COLUMNS, MAX_ROWS
from fairslot.files.options import DateOrder
from fairslot.files.report import Report, quote

Aliases = Mapping[str, Sequence[str]]
"""The spellings of each column as `plain` gives them, the best first."""

HEADER_WITHIN = 50
_MOST_BLANK_ROWS = 2**20  # A whole spreadsheet.


class MissingColumnError(InputError):
    """A reader may add how to name the column."""


def plain(name: str) -> str:
    """A column's name without letter case, blanks, punctuation or a unit in brackets."""
    return re.sub(r"(?<=.)[(\[].*[)\]]|[\W_]", "", normalize("NFKC", name[:200]).casefold())


@dataclass(frozen=True)
class Selection:
    """Picks rows by a few cells before anything else is done with them. It is asked once for each value."""

    columns: Sequence[int]
    wants: Callable[[Sequence[str]], bool]


Numbered = Iterator[tuple[int, Sequence[str]]]


@dataclass
class Table:
    header: Sequence[str]
    scan: Callable[[Collection[int], Selection | None], Numbered]
    """The rows under the header, numbered as in a spreadsheet. Columns not asked for may be blank."""
    separator: str = ""
    title: str = ""
    """The lines above the header."""

    def has(self, spellings: Iterable[str]) -> bool:
        return not {plain(name) for name in self.header}.isdisjoint(spellings)

    def find(self, aliases: Aliases, mapping: Mapping[str, str], needed: Iterable[str] = ()) -> dict[str, int]:
        """The position of each column that is there. The user's `mapping` comes before the aliases."""
        names = [plain(name) for name in self.header]
        if unknown := mapping.keys() - aliases.keys():
            raise InputError(f"--columns: {quote(min(unknown))} is not one of {', '.join(aliases)}")
        found = {}
        for column, spellings in aliases.items():
            if column in mapping:
                exact = [at for at, name in enumerate(self.header) if clean(name) == mapping[column]]
                places = exact or [at for at, name in enumerate(names) if name == plain(mapping[column])]
                if not places:
                    raise InputError(f"--columns: there is no column {quote(mapping[column])}; {self.listing}")
            else:
                taken = set(map(plain, mapping.values()))
                best = next((name for name in spellings if name in names and name not in taken), None)
                places = [at for at, name in enumerate(names) if name == best]
            if len(places) > 1:
                raise InputError(f"has the column {quote(self.header[places[0]])} twice; rename one")
            if places:
                found[column] = places[0]
        if missing := [column for column in needed if column not in found]:
            raise MissingColumnError(f"has no column for {', '.join(missing)}; {self.listing}")
        return found

    def date_order(self, columns: Mapping[str, int]) -> DateOrder | None:
        """The order that a name like `Date (MM/DD/YYYY)` gives."""
        names = " ".join(self.header[at] for at in columns.values()).lower()
        return "mdy" if re.search(r"mm\Wdd\Wyy", names) else "dmy" if re.search(r"dd\Wmm\Wyy", names) else None

    def note_unread(self, columns: Mapping[str, int], report: Report) -> None:
        """Names the other columns, as one of them may be misspelt."""
        unread = [quote(name) for at, name in enumerate(self.header) if plain(name) and at not in columns.values()]
        if unread:
            report.note(f"columns not read: {', '.join(unread[:25])}")

    @property
    def listing(self) -> str:
        if _holds_values(self.header):
            return f"the header is missing: put a row of column names above {quote(','.join(self.header))}"
        more = ", ..." * (len(self.header) > 25)
        return f"its columns are {', '.join(map(quote, self.header[:25]))}{more}"

    def rows(
        self, columns: Mapping[str, int], report: Report, selection: Selection | None = None
    ) -> Iterator[tuple[int, Row]]:
        """Passes over empty rows, repeats of the header and remarks. A row that stops short lacks those columns."""
        width = max(at for at, name in enumerate(self.header) if at in columns.values() or clean(name)) + 1
        header = {column: clean(self.header[at]) for column, at in columns.items()}
        kept = blank = 0
        for number, cells in self.scan(columns.values(), selection):
            row = {column: clean(cells[at]) for column, at in columns.items() if at < len(cells)}
            if row == header or not (any(row.values()) or any(map(clean, cells))) or _is_remark(row, cells):
                blank += 1
            elif len(cells) > len(self.header) and any(map(clean, cells[width:])):
                fault = f"has more cells than the header; put quotes round any with {self.separator!r} in it"
                report.reject(number, InputError(fault))
                kept += 1
            else:
                kept += 1
                yield number, row
            if kept > MAX_ROWS or blank > _MOST_BLANK_ROWS or len(cells) > MAX_COLUMNS + 1:
                limit = f"{MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns"
                raise InputError(f"row {number}: past the limit of {limit}; split the file, or give --date")


def _words(cells: Sequence[str]) -> str:
    return " ".join(normalize("NFKC", " ".join(cells)).split())


def _is_remark(row: Row, cells: Sequence[str]) -> bool:
    """A credit under the table, or the end of a block of Markdown."""
    is_sparse = len({*row.values()} - {""}) <= 1
    return is_sparse and any(re.match(r"source:|```$", clean(cell), re.IGNORECASE) for cell in cells)


def _holds_values(cells: Sequence[str]) -> bool:
    return any(to_number(cell) is not None or split_time(cell)[1] for cell in (clean(cell)[:80] for cell in cells))


@dataclass(frozen=True)
class Expected:
    """What a reader knows of the table that it is looking for."""

    names: Collection[str]
    """Of columns, as `plain` gives them."""
    header_for: Callable[[Sequence[str]], Sequence[str] | None] = lambda _: None
    """Given a row of a table with no header, names its columns if the layout is a known one."""


class Header(NamedTuple):
    known: int
    """How many of its names were expected."""
    above: int
    """The number of rows before the data."""
    names: Sequence[str]
    title: str = ""


def find_header(rows: Iterable[Sequence[str]], expected: Expected) -> Header:
    """The first of the rows that have the most expected names."""
    top = [(n, cells) for n, cells in enumerate(islice(rows, HEADER_WITHIN), 1) if any(map(clean, cells))]
    scored = [(len({*map(plain, cells[:MAX_COLUMNS])}.intersection(expected.names)), n, cells) for n, cells in top]
    known, number, names = max(scored, key=itemgetter(0), default=(0, 0, [""]))
    if len(names) > MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_COLUMNS:,} columns")
    for _, cells in top if known < 2 else ():
        if supplied := expected.header_for([clean(cell) for cell in cells]):
            # A faulty row above this one is to be reported, and not taken for a title.
            return Header(len(supplied), next(n for n, row in top if len(row) >= len(supplied)) - 1, supplied)
    return Header(known, number, names, "\n".join(_words(cells) for n, cells in top if n < number))


def select(rows: Numbered, width: int, selection: Selection | None) -> Numbered:
    if selection is None:
        yield from rows
        return
    key = itemgetter(*selection.columns)
    wanted: dict[Any, bool] = {}
    for row in rows:
        cells = row[1]
        if len(cells) >= width:
            if (wants := wanted.get(value := key(cells))) is None:
                wants = wanted[value] = selection.wants([clean(cells[at]) for at in selection.columns])
            if not wants:
                continue
        yield row
