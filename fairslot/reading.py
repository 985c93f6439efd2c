"""The commands' reading, for Python: a file or a data frame in, and a scenario or a table out.

Each keyword is the command-line option of that name, which is what a message calls it: `date_order` is
`--date-order`. What a command would print on standard error is issued as an `InputWarning`.
"""

import datetime as dt
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypedDict, Unpack

from fairslot.errors import InputError, InputWarning
from fairslot.files.options import Clock, DateOrder
from fairslot.formats.flights import NEEDS_AN_FCA, Reading, read_through
from fairslot.formats.options import Data, ReadOptions, When, parse_date
from fairslot.formats.results import allocation_rows, ways_around
from fairslot.formats.scenario import ProgramOptions
from fairslot_schemas import Allocation, Flight, Scenario

Rates = int | str | Iterable[int]


class FileKeywords(TypedDict, total=False):
    fca: str | os.PathLike[str] | None
    date: str | dt.date | None
    columns: Mapping[str, str] | None
    airports: Data | None
    encoding: str | None
    date_order: DateOrder | None
    timezone: str | None
    clock: Clock | None
    part: str | None
    skip_unusable: bool
    group_regionals: bool
    major: Mapping[str, str] | None


class FlightKeywords(FileKeywords, total=False):
    with_delays: bool
    at: When | None


class ProgramKeywords(FileKeywords, total=False):
    start: When | None
    end: When | None
    rate: Rates | Mapping[str, Rates] | None
    premium_price: float | None
    preferences: Data | list[Data] | None
    priority: str | Iterable[str] | None


class ScenarioKeywords(FlightKeywords, ProgramKeywords):
    pass


def read_flights(path: Data, **options: Unpack[FlightKeywords]) -> list[Flight]:
    """The flights through an FCA, from a file, a folder, or a pandas or Polars frame, as `fairslot flights` lists them.

    >>> read_flights("On_Time_2025_7.zip", date="2025-07-18", fca="OHIO", with_delays=True)

    Raises `InputError`, which names the file, the place in it and the cause.
    """
    with read_options(options, FlightKeywords) as reading:
        found = _read(path, options, reading, ProgramOptions())
        if found.legs:
            raise InputError(NEEDS_AN_FCA)
        return list(found.flights)


def read_scenario(path: Data, **options: Unpack[ScenarioKeywords]) -> Scenario:
    """A scenario file; or whatever `read_flights` takes, with `start`, `end` and `rate`, as `fairslot allocate` does.

    >>> read_scenario(frame, date="2025-07-18", fca="OHIO", start="18:00", end="23:00", rate=[32, 28, 20])
    >>> read_scenario(frame, ..., fca="OHIOGAPS", rate={"NORTH": 16, "MIDDLE": [12, 8], "SOUTH": 30})

    Raises `InputError`, which names the file, the place in it and the cause.
    """
    with read_options(options, ScenarioKeywords) as reading:
        program = program_options(options)
        found = _read(path, options, reading, program)
        return found.scenario if found.scenario and not options else program.scenario(found, reading)


def allocation_table(allocations: Allocation | Iterable[Allocation], scenario: Scenario) -> dict[str, list[Any]]:
    """The columns of `--format csv`, for `pandas.DataFrame` or `polars.DataFrame`: a row for each flight of each."""
    listed = [allocations] if isinstance(allocations, Allocation) else allocations
    columns, rows = allocation_rows(listed, scenario.flights, ways_around(scenario))
    return {name: [row[at] for row in rows] for at, name in enumerate(columns)}


def _read(path: Data, given: FlightKeywords, options: ReadOptions, program: ProgramOptions) -> Reading:
    fca, with_delays = os.fspath(given.get("fca") or "") or None, given.get("with_delays", False)
    return read_through(path, fca, options, with_delays=with_delays, at=given.get("at"), shared=program.shared)


def program_options(given: ProgramKeywords) -> ProgramOptions:
    preferences = given.get("preferences")
    return ProgramOptions(
        start=given.get("start"),
        end=given.get("end"),
        rate=texts(given.get("rate")),
        premium_price=given.get("premium_price"),
        preferences=preferences if preferences is None or isinstance(preferences, list | tuple) else [preferences],
        priority=texts(given.get("priority")),
    )


def texts(value: object) -> list[str] | None:
    if value is None:
        return None
    if isinstance(value, Mapping):
        return [f"{name}={'/'.join(texts(each) or ())}" for name, each in value.items()]
    return [str(each) for each in value] if isinstance(value, Iterable) and not isinstance(value, str) else [str(value)]


@contextmanager
def read_options(given: FileKeywords, keywords: type) -> Iterator[ReadOptions]:
    """Holds the notes back until the end, so that each warning can point at the caller's own line."""
    if unknown := given.keys() - keywords.__annotations__.keys():
        raise TypeError(f"{min(unknown)!r} is not one of the options {', '.join(keywords.__annotations__)}")
    notes: list[InputWarning] = []
    try:
        yield ReadOptions(
            date=parse_date(given.get("date"), given.get("date_order")),
            columns=dict(given.get("columns") or {}),
            airports=given.get("airports"),
            encoding=given.get("encoding"),
            date_order=given.get("date_order"),
            timezone=given.get("timezone"),
            clock=given.get("clock"),
            part=given.get("part"),
            skip_unusable=given.get("skip_unusable", False),
            group_regionals=given.get("group_regionals", False),
            majors=dict(given.get("major") or {}),
            on_note=notes.append,
        )
    except InputError as error:
        for note in notes:
            error.add_note(str(note))
        raise
    for note in notes:
        warnings.warn(note, stacklevel=4)
