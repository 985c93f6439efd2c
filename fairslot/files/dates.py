"""Dates and clock times as people, spreadsheets and data frames spell them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache

from fairslot.errors import InputError
from fairslot.files.options import Clock, DateOrder
from fairslot.files.report import quote

Readings = dict[DateOrder, date]
"""What a date means if the month comes first, and if the day does. An impossible reading is left out."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+|(?<=[0-9])(st|nd|rd|th)\b")
_CLOCK = r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?\s*(?:([ap])\.?m\.?)?"
_TIME = re.compile(rf"(?P<day>.*?)(?:^|[\s,]+|(?<=[0-9])t)(?P<clock>{_CLOCK})\s*(?P<zone>.*)")
DDHHMM = re.compile(r"(0[1-9]|[12][0-9]|3[01])([01][0-9]|2[0-3])([0-5][0-9])")
_OFFSET = re.compile(r"(?:z|utc|gmt|zulu)?\s*(?:([-+])([01]?[0-9])(?::?([0-5][0-9]))?)?(?:\s*utc)?")
SPREADSHEET_EPOCH = date(1899, 12, 30)


def split_time(text: str) -> tuple[str, str, str]:
    """The date, the clock time and the zone, each of which may be empty."""
    parts = _TIME.fullmatch(text.lower()) if len(text) < 80 else None
    return (parts["day"], parts["clock"], parts["zone"]) if parts else (text, "", "")


def since_midnight(clock: str) -> timedelta | None:
    """Reads 18:05, 18:05:30 and 6:05 PM. 24:00 is the end of the day."""
    if not (parts := re.fullmatch(_CLOCK, clock.strip())):
        return None
    hour, minute, second = int(parts[1]), int(parts[2]), int(parts[3] or 0)
    if parts[4]:
        hour = hour % 12 + 12 * (parts[4] == "p") if hour <= 12 else 99
    valid = minute < 60 and second < 60 and (hour, minute, second) <= (24, 0, 0)
    return timedelta(hours=hour, minutes=minute, seconds=second) if valid else None


def offset(zone: str) -> timezone | None:
    """Reads z, utc and -04:00, as `split_time` gives them."""
    if not (zone and (parts := _OFFSET.fullmatch(zone))):
        return None
    shift = timedelta(hours=int(parts[2] or 0), minutes=int(parts[3] or 0))
    return timezone(-shift if parts[1] == "-" else shift)


def from_count(number: float) -> datetime | None:
    """Reads a spreadsheet's days with a fraction, and seconds or milliseconds since 1970."""
    if 29_221 <= number < 109_574 and not number.is_integer():
        return datetime.combine(SPREADSHEET_EPOCH, time()) + timedelta(seconds=round(number * 86_400))
    if 1e9 <= number < 1.9e9 or 1e12 <= number < 1.9e12:
        return datetime.fromtimestamp(number if number < 1e12 else number / 1000, UTC)
    return None


def from_hhmm(hhmm: int) -> timedelta | None:
    """5 is 00:05, and 2400 is the end of the day."""
    hour, minute = divmod(hhmm, 100)
    return timedelta(minutes=hour * 60 + minute) if 0 <= hhmm <= 2400 and minute < 60 else None


def from_number(number: float, clock: Clock) -> timedelta | None:
    if clock == "minutes":
        return timedelta(seconds=round(number * 60)) if -1440 <= number <= 4320 else None
    return from_hhmm(int(number)) if number == int(number) else None


@lru_cache(maxsize=20_000)
def readings(text: str) -> Readings:
    text = _WEEKDAY.sub("", text.strip().lower()) if len(text) < 80 else ""
    match re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"^([0-9]+)[.,]0+$", r"\1", text)):
        case [serial] if re.fullmatch("[2-9][0-9]{4}", serial):
            day = SPREADSHEET_EPOCH + timedelta(days=int(serial))
            return _either(day.year, day.month, day.day)
        case [count] if re.fullmatch("[0-9]{7,8}00000", count) and int(count) % 86_400_000 == 0:  # pandas' JSON.
            day = date(1970, 1, 1) + timedelta(milliseconds=int(count))
            return _either(day.year, day.month, day.day)
        case [digits] if len(digits) == 8:
            return _either(digits[:4], digits[4:6], digits[6:])
        case [year, month, day] if len(year) == 4 and year.isdigit():
            return _either(year, month, day)
        case [month, day, year] if month.isalpha():
            return _either(year, month, day)
        # Nobody puts the month first between dots.
        case [day, month, year] if month.isalpha() or "." in text:
            return _either(year, month, day)
        case [first, second, year]:
            both: dict[DateOrder, date | None] = {
                "mdy": _date(year, first, second),
                "dmy": _date(year, second, first),
            }
            return {order: day for order, day in both.items() if day}
    return {}


def _either(year: str | int, month: str | int, day: str | int) -> Readings:
    found = _date(str(year), str(month), str(day))
    return {"mdy": found, "dmy": found} if found else {}


def _date(year: str, month: str, day: str) -> date | None:
    with suppress(ValueError, OverflowError):
        century = 0 if len(year) != 2 else 1900 if int(year) >= 80 else 2000
        found = date(century + int(year), _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month), int(day))
        if 1980 < found.year < 2199:
            return found
    return None


def evident_order(dates: Iterable[Readings]) -> DateOrder | None:
    """The one order that the dates of a file show, as 7/25/2007 does."""
    orders = {order for found in dates if len(found) == 1 for order in found}
    return orders.pop() if len(orders) == 1 else None


def choose(text: str, found: Readings, order: DateOrder | None) -> date:
    if order in found:
        return found[order]
    if not found or order:
        raise InputError(f"{quote(text)} is not a date{f' in the order {order}' if found else ''}")
    if len(set(found.values())) > 1:
        raise InputError(
            f"{quote(text)} may be {found['mdy']} or {found['dmy']}; say --date-order mdy or --date-order dmy"
        )
    return next(iter(found.values()))


def resolve_ddhhmm(ddhhmm: str, near: datetime) -> datetime:
    """The UTC time with that day, hour and minute which is nearest to `near`."""
    parts = DDHHMM.fullmatch(ddhhmm)
    if not parts:
        raise InputError(f"{quote(ddhhmm)} is not a day, hour and minute; write it like 292215")
    day, hour, minute = map(int, parts.groups())
    near = near.astimezone(UTC)
    candidates = []
    for step in (-1, 0, 1):
        year, month = divmod(near.year * 12 + near.month - 1 + step, 12)
        with suppress(ValueError):  # That month has no such day.
            candidates.append(datetime(year, month + 1, day, hour, minute, tzinfo=UTC))
    return min(candidates, key=lambda candidate: abs(candidate - near))


def ddhhmm_about(ddhhmm: str, day: date) -> datetime:
    """The time, with no zone. It must be near the day, as six digits may as well be hours, minutes and seconds."""
    found = resolve_ddhhmm(ddhhmm, datetime.combine(day, time(12), UTC))
    if abs(found.date() - day) > timedelta(days=2):
        raise InputError(f"{quote(ddhhmm)}, as a day, hour and minute, is not within two days of {day}")
    return found.replace(tzinfo=None)
