"""The options and the reading that every command which takes flights shares.

@commands.command()
@with_read_options
def study(file: FlightsFile, fca: FcaOption = None, *, options: ReadOptions) -> None:
    flights = read_flights(file, fca, options).flights
"""

import datetime as dt
import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from fairslot.airspace.legs import Leg
from fairslot.commands._output import stderr
from fairslot.errors import InputError
from fairslot.files import dates
from fairslot.files.cells import zone_named
from fairslot.files.options import Clock, DateOrder
from fairslot.files.report import Report, naming, quote
from fairslot.files.spelling import Spelling
from fairslot.formats.airport_table import read_airports
from fairslot.formats.options import ReadOptions
from fairslot.formats.traffic import FcaFlights, Schedule, Updates, read_traffic
from fairslot_schemas import Flight, Scenario

FlightsFile = Annotated[
    Path,
    typer.Argument(help="A scenario, a flight list, BTS data, ADL text or TFMData; - for standard input."),
]
FCA_HELP = "A GeoJSON file, an airport, or NYWEST, OHIO, CAROLINA, FLORIDA or KANSAS."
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
    timezone: Annotated[str | None, _reading("The zone of times that name none, if not UTC.")] = None,
    clock: Annotated[Clock | None, _reading("What a bare number means as a time.")] = None,
    part: Annotated[str | None, _reading("The file in a zip, or the sheet in a workbook.")] = None,
    skip_unusable: Annotated[bool, _reading("Go on without a list's unusable rows.", "--skip-unusable")] = False,
    group_regionals: Annotated[
        bool, _reading("Count a schedule's regional flights under their major.", "--group-regionals")
    ] = False,
    major: Annotated[
        list[str] | None, _reading("Count one carrier under another, like OO=UA.", metavar="CODE=MAJOR")
    ] = None,
) -> ReadOptions:
    if timezone:
        with naming("--timezone"):
            zone_named(timezone)
    with naming("--date"):
        day = dates.choose(date, dates.readings(date), date_order) if date is not None else None
    return ReadOptions(
        date=day,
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


def parse_time(option: str, text: str, options: ReadOptions) -> dt.datetime:
    """A time on the command line: in full, or like 18:00 with --date; in UTC unless told otherwise."""
    spelling = Spelling(options, Report(), options.date_order)
    hhmm = len(text) == 4 and text.isdigit()
    if time := spelling.time({option: f"{text[:2]}:{text[2:]}" if hhmm else text.strip()}, option):
        return time
    raise InputError(f"{option} {quote(text)} is not a time; write it like 2025-07-18T18:00Z")


def warn(text: str) -> None:
    stderr.print(f"fairslot: {text}", soft_wrap=True)


def show_report(file: Path, report: Report) -> None:
    """Counts and names the rows left out, and says what was assumed, on standard error."""
    if report.unusable:
        warn(f"{file}: {report.tally}, and left out:\n  " + "\n  ".join(report.causes(20)))
    for note in report.notes:
        warn(f"{file}: {note}")


@dataclass(frozen=True)
class Reading:
    """What a file gave: flights through an FCA, or else legs that still need one."""

    fca: str = "FCA"
    flights: Sequence[Flight] = ()
    legs: Sequence[Leg] = ()
    scenario: Scenario | None = None


def read_flights(
    file: Path, fca: str | None, options: ReadOptions, *, with_delays: bool = False, at: str | None = None
) -> Reading:
    """Reads a file of any kind. A schedule's flights come with the cancellations that it records."""
    traffic, report = read_traffic(file, options, fca and _name(fca))
    show_report(file, report)
    match traffic:
        case Schedule(legs):
            return crossings(legs, fca, options, with_delays) if fca else Reading(legs=legs)
        case Updates(lists):
            names = list(dict.fromkeys(update.fca for update in lists))
            chosen = [name for name in names if fca is None or name.upper() == fca.upper()]
            if len(chosen) != 1:
                listed = ", ".join(map(quote, names[:20]))
                raise InputError(
                    f"{file}: has lists for {listed}; pick one with --fca"
                    if names
                    else f"{file}: lists no flight for any FCA"
                )
            until = parse_time("--at", at, options) if at else None
            return Reading(chosen[0], traffic.flights(chosen[0], until))
    if fca and fca != _name(fca):
        warn(f"{file}: the flights have their entry times, so --fca only names the slots")
    if isinstance(traffic, FcaFlights):
        return Reading(_name(fca or "FCA"), traffic.flights)
    return Reading(_name(fca) if fca else traffic.fca, traffic.flights, scenario=traffic)


def _name(fca: str) -> str:
    return Path(fca).stem or "FCA"


def crossings(legs: Sequence[Leg], name: str, options: ReadOptions, with_delays: bool) -> Reading:
    from fairslot.airspace.fca import flights_through
    from fairslot.formats.geojson import load_fca

    fca = load_fca(name, read_airports(options.airports, options.encoding))
    by_id = {leg.id: leg for leg in legs}
    flights = []
    for flight in flights_through(legs, fca):
        leg = by_id[flight.id]
        delay = leg.departure_delay if with_delays else None
        earliest = flight.entry + delay if delay and delay > dt.timedelta() else None
        flights.append(flight.model_copy(update={"cancelled": leg.cancelled, "earliest_entry": earliest}))
    if not flights:
        warn(f"no flight enters {fca.name}; check its filters, and that longitude comes before latitude")
    return Reading(fca.name, flights)
