"""What a user can say about a file to settle what its content leaves open."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from fairslot.errors import InputError
from fairslot.files.cells import zone_named
from fairslot.files.report import naming

DateOrder = Literal["mdy", "dmy"]
Clock = Literal["hhmm", "minutes"]


@dataclass(frozen=True)
class FileOptions:
    """Each is the command-line option of the same name."""

    date: dt.date | None = None
    """The day to pick, and the date of times that give none."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The file's own name for a column, by fairslot's name."""
    encoding: str | None = None
    date_order: DateOrder | None = None
    timezone: str | None = None
    """The zone of times that name none."""
    clock: Clock | None = None
    """What a bare number means where a time belongs."""
    part: str | None = None
    """The file in a zip or a folder, or the sheet in a workbook."""

    def __post_init__(self) -> None:
        for option, value, kind in (("--date-order", self.date_order, DateOrder), ("--clock", self.clock, Clock)):
            if value not in (None, *get_args(kind)):
                raise InputError(f"{option} {value!r:.60} is neither {' nor '.join(get_args(kind))}")
        if self.timezone is not None:
            with naming("--timezone"):
                zone_named(self.timezone)
