"""What a user can say about a file of flights."""

import datetime as dt
import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields

from fairslot.errors import InputError, InputWarning
from fairslot.files import dates
from fairslot.files.options import DateOrder, FileOptions
from fairslot.files.records import Frame
from fairslot.files.report import Report, naming, quote
from fairslot.files.spelling import Spelling

Data = str | os.PathLike[str] | Frame
"""A file, a folder, or a pandas or Polars data frame."""

When = str | dt.datetime
"""A time in full, or like 18:00 on the options' date."""

FOR_TIMES = frozenset(("date", "date_order", "timezone", "clock"))
"""The options that settle what a time means, wherever it stands."""


@dataclass(frozen=True)
class ReadOptions(FileOptions):
    """Each but the last is the command-line option of the same name."""

    airports: Data | None = None
    skip_unusable: bool = False
    """Go on without a flight list's unusable rows, as is always done for BTS data."""
    group_regionals: bool = False
    majors: Mapping[str, str] = field(default_factory=dict)
    """The carrier that a carrier's flights count under."""
    on_note: Callable[[InputWarning], object] = warnings.warn
    """Hears of whatever is left out or assumed."""

    @property
    def given(self) -> set[str]:
        """The names of the options that are set."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "on_note"}
        # A data frame refuses to be tested for truth.
        return {name for name, value in values.items() if hasattr(value, "columns") or value}

    def note(self, text: str) -> None:
        self.on_note(InputWarning(text))

    def tell(self, report: Report, place: str) -> None:
        for warning in report.warnings(place):
            self.on_note(warning)


def parse_date(given: str | dt.date | None, order: DateOrder | None) -> dt.date | None:
    if isinstance(given, dt.date):
        return dt.date(given.year, given.month, given.day)  # A datetime is a date too, but equals none.
    with naming("--date"):
        return None if given is None else dates.choose(str(given), dates.readings(str(given)), order)


def parse_time(option: str, given: When, options: FileOptions) -> dt.datetime:
    """A time in an option, which is in UTC unless it or the options name another zone."""
    text = str(given).strip()
    clock = f"{text[:2]}:{text[2:]}" if len(text) == 4 and text.isdigit() else text
    if time := Spelling(options, Report(), options.date_order).time({option: clock}, option):
        return time
    raise InputError(f"{option} {quote(text)} is not a time; write it like 2025-07-18T18:00Z")


def is_clock_time(given: When) -> bool:
    """Whether it gives no date, and so may mean the next day."""
    return not re.search(r"^[0-9]{4}-|[/.]", str(given))
