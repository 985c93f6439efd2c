"""The options that every command which takes flights shares.

@commands.command()
@with_read_options
def study(file: FlightsFile, fca: FcaOption = None, *, options: ReadOptions) -> None:
    flights = read_through(file, fca, options).flights
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from fairslot.commands._output import stderr
from fairslot.errors import InputError
from fairslot.files.options import Clock, DateOrder
from fairslot.files.report import quote
from fairslot.formats.options import ReadOptions, parse_date

FlightsFile = Annotated[
    Path,
    typer.Argument(help="A scenario, flight list, BTS data, ADL text or TFMData, or a folder; - for standard input."),
]
FCA_HELP = "GeoJSON or KML, an airport, NYWEST, OHIO, CAROLINA, FLORIDA or KANSAS; or the set NYGAPS or OHIOGAPS."
FcaOption = Annotated[str | None, typer.Option("--fca", help=FCA_HELP)]
WithDelays = Annotated[
    bool, typer.Option("--with-delays", help="Let a schedule's recorded delays set each earliest entry.")
]
At = Annotated[str | None, typer.Option(metavar="TIME", help="Of many updates, take the list as it was then.")]

Command = Callable[..., None]


def option_group(parameter: str, build: Callable[..., object]) -> Callable[[Command], Command]:
    """A decorator that gives a command the options of `build`, and hands it the result as `parameter`."""
    group = inspect.signature(build).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            built = build(**{name: given.pop(name) for name in group})
            command(**given, **{parameter: built})

        own = [p for p in inspect.signature(command).parameters.values() if p.name != parameter]
        every = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *group.values())]
        run.__annotations__ = {p.name: p.annotation for p in every}
        run.__dict__["__signature__"] = inspect.Signature(every)
        return run

    return decorate


def _reading(text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Reading the file")


def _read_options(
    date: Annotated[
        str | None, _reading("The day to pick, and the date of times that give none.", metavar="YYYY-MM-DD")
    ] = None,
    columns: Annotated[
        list[str] | None, _reading("Your names for columns, like id=fid,entry=ETA.", metavar="OURS=YOURS")
    ] = None,
    airports: Annotated[Path | None, _reading("A table of your own airports: code, lat, lon, tz.")] = None,
    encoding: Annotated[str | None, _reading("For text that is not UTF-8 or UTF-16, like cp1252.")] = None,
    date_order: Annotated[DateOrder | None, _reading("What comes first in a date like 7/8/2025.")] = None,
    timezone: Annotated[
        str | None, _reading("The zone of times that name none; else UTC, or local in BTS data.")
    ] = None,
    clock: Annotated[Clock | None, _reading("What a bare number means as a time.")] = None,
    part: Annotated[str | None, _reading("The file in a zip or a folder, or the sheet in a workbook.")] = None,
    skip_unusable: Annotated[bool, _reading("Go on without a list's unusable rows.", "--skip-unusable")] = False,
    group_regionals: Annotated[
        bool, _reading("Count regional flights under their major.", "--group-regionals")
    ] = False,
    major: Annotated[
        list[str] | None, _reading("Count one carrier under another, like OO=UA.", metavar="CODE=MAJOR")
    ] = None,
) -> ReadOptions:
    return ReadOptions(
        date=parse_date(date, date_order),
        columns={ours.lower(): yours for ours, yours in _pairs("--columns", columns, "entry=ETA").items()},
        airports=airports,
        encoding=encoding,
        date_order=date_order,
        timezone=timezone,
        clock=clock,
        part=part,
        skip_unusable=skip_unusable,
        group_regionals=group_regionals,
        majors=_pairs("--major", major, "OO=UA"),
        on_note=warn,
    )


with_read_options = option_group("options", _read_options)


def _pairs(option: str, values: list[str] | None, example: str) -> dict[str, str]:
    pairs = {}
    for value in values or ():
        # A lone pair may have a comma in its name.
        for pair in value.split(",") if value.count("=") > 1 else [value]:
            left, _, right = (side.strip() for side in pair.partition("="))
            if not (left and right and right.isprintable() and len(right) <= 100):
                raise InputError(f"{option} {quote(pair)} is not a pair like {example}")
            pairs[left] = right
    return pairs


def warn(text: object) -> None:
    stderr.print(f"fairslot: {text}", soft_wrap=True)
