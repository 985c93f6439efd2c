"""What a user can say about a file to settle what its content leaves open."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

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
    """The file in a zip, or the sheet in a workbook."""
