"""Tables of any kind as rows of text, with columns found by name under whatever title stands above them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from typing import Any

from fairslot.errors import InputError
from fairslot.files.cells import Row, clean
from fairslot.files.limits import MAX_COLUMNS, MAX_ROWS
from fairslot.files.report import Report, quote

Aliases = Mapping[str, Sequence[str]]
"""The spellings of each column as `plain` gives them, the best first."""

HEADER_WITHIN = 50
_MOST_BLANK_ROWS = 2**20  # A whole spreadsheet.


def plain(name: str) -> str:
    """A column's name without letter case, blanks, punctuation or a unit in brackets."""
    return re.sub(r"(?<=.)[(\[].*[)\]]|[\W_]", "", name[:200].casefold())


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
            raise InputError(f"has no column for {', '.join(missing)}; {self.listing}")
        return found

    def note_unread(self, columns: Mapping[str, int], report: Report) -> None:
        """Names the other columns, as one of them may be misspelt."""
        unread = [quote(name) for at, name in enumerate(self.header) if plain(name) and at not in columns.values()]
        if unread:
            report.note(f"columns not read: {', '.join(unread[:25])}")

    @property
    def listing(self) -> str:
        more = ", ..." * (len(self.header) > 25)
        return f"its columns are {', '.join(map(quote, self.header[:25]))}{more}"

    def rows(
        self, columns: Mapping[str, int], report: Report, selection: Selection | None = None
    ) -> Iterator[tuple[int, Row]]:
        """Passes over empty rows and repeats of the header. A row that stops short lacks those columns."""
        width = max(at for at, name in enumerate(self.header) if at in columns.values() or clean(name)) + 1
        header = {column: clean(self.header[at]) for column, at in columns.items()}
        kept = blank = 0
        for number, cells in self.scan(columns.values(), selection):
            row = {column: clean(cells[at]) for column, at in columns.items() if at < len(cells)}
            if row == header or not (any(row.values()) or any(map(clean, cells))):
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


def find_header(rows: Iterable[Sequence[str]], known: Collection[str]) -> tuple[int, int, Sequence[str]]:
    """How many known names the best row has, its number and its cells."""
    scored = [
        (len({plain(cell) for cell in cells[:MAX_COLUMNS]}.intersection(known)), number, cells)
        for number, cells in enumerate(islice(rows, HEADER_WITHIN), 1)
        if any(map(clean, cells))
    ]
    best = max(scored, key=itemgetter(0), default=(0, 0, [""]))
    if len(best[2]) > MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_COLUMNS:,} columns")
    return best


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
