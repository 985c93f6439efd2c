"""The FAA's times, which give a day of the month but neither month nor year."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from fairslot.errors import InputError
from fairslot.files.report import quote

_DDHHMM = re.compile(r"(0[1-9]|[12][0-9]|3[01])([01][0-9]|2[0-3])([0-5][0-9])")


def resolve(ddhhmm: str, near: datetime) -> datetime:
    """The UTC time with that day, hour and minute which is nearest to `near`."""
    parts = _DDHHMM.fullmatch(ddhhmm)
    if not parts:
        raise InputError(f"{quote(ddhhmm)} is not a day, hour and minute; write it like 292215")
    day, hour, minute = map(int, parts.groups())
    near = near.astimezone(UTC)
    candidates = []
    for step in (-1, 0, 1):
        year, month = divmod(near.year * 12 + near.month - 1 + step, 12)
        with suppress(ValueError):  # That month has no such day.
            candidates.append(datetime(year, month + 1, day, hour, minute, tzinfo=UTC))
    return min(candidates, key=lambda time: abs(time - near))
