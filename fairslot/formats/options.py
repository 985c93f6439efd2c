"""What a user can say about a file of flights."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fairslot.files.options import FileOptions


@dataclass(frozen=True)
class ReadOptions(FileOptions):
    """Each is the command-line option of the same name."""

    airports: Path | None = None
    skip_unusable: bool = False
    """Go on without a flight list's unusable rows, as is always done for BTS data."""
    group_regionals: bool = False
    majors: Mapping[str, str] = field(default_factory=dict)
    """The carrier that a carrier's flights count under."""
