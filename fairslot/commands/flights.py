"""`fairslot flights`: what fairslot reads in a file."""

import os
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic_core import to_json

from fairslot.airspace.legs import Leg
from fairslot.commands._inputs import At, FcaOption, FlightsFile, WithDelays, with_read_options
from fairslot.commands._output import AsJson, print_table
from fairslot.commands._results import FormatOption, OutputFile, choose_format, deliver
from fairslot.errors import InputError
from fairslot.files.writing import to_csv, write_bytes, write_text
from fairslot.formats.flights import Reading, read_through
from fairslot.formats.options import ReadOptions
from fairslot.formats.route_options import options_csv
from fairslot.formats.scenario import assumed_submissions
from fairslot.formats.submissions import submissions_json
from fairslot_schemas import Flight, Preferences

commands = typer.Typer()

_MOST_SHOWN = 2_000


@commands.command()
@with_read_options
def flights(
    file: FlightsFile,
    fca: FcaOption = None,
    with_delays: WithDelays = False,
    at: At = None,
    output: OutputFile = None,
    form: FormatOption = None,
    as_json: AsJson = False,
    save_options: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the route options through a set of FCAs: .csv or .json.")
    ] = None,
    save_picture: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the FCAs and the routes on a map: .png or .svg.")
    ] = None,
    *,
    options: ReadOptions,
) -> None:
    """List the flights in a file, or those of a schedule that enter an FCA."""
    form = choose_format(form, output, as_json, file, options.airports)
    if form == "slot-list":
        raise InputError("a slot list comes from `fairslot allocate`; flights are written as csv or json")
    others = file, options.airports, output, Path(fca.partition("#")[0]) if fca else None
    _check_name("--save-options", save_options, (".csv", ".json"), others)
    _check_name("--save-picture", save_picture, (".png", ".svg"), others)
    reading = read_through(file, fca, options, with_delays=with_delays, at=at)
    if save_options:
        _save_options(reading, save_options)
    if save_picture:
        _save_picture(reading, save_picture)
    listed = [*map(dict, reading.flights), *map(_unentered, reading.legs)]
    listed = [{name: value for name, value in flight.items() if value is not None} for flight in listed]
    used = {name for flight in listed for name in flight} or {"id", "carrier", "entry"}
    columns = [name for name in (*Flight.model_fields, "arrival") if name in used]
    if form == "json":
        deliver(to_json(listed).decode() + "\n", output)
    elif form == "csv":
        deliver(to_csv(columns, ([flight.get(name) for name in columns] for flight in listed)), output)
    else:
        _show(listed, columns)


def _check_name(option: str, path: Path | None, endings: Sequence[str], others: Sequence[object]) -> None:
    if path and path.suffix.lower() not in endings:
        raise InputError(f"{option} {path}: end the name in {' or '.join(endings)}")
    if path and any(isinstance(other, Path) and os.path.realpath(other) == os.path.realpath(path) for other in others):
        raise InputError(f"{option} {path} would overwrite another of the command's files; choose another name")


def _submissions(reading: Reading) -> dict[str, Preferences]:
    given = reading.scenario.preferences if reading.scenario else assumed_submissions(reading)
    return {carrier: Preferences(routes=each.routes) for carrier, each in given.items() if each.routes}


def _save_options(reading: Reading, path: Path) -> None:
    if not (submissions := _submissions(reading)):
        raise InputError("--save-options: there are none; they are made from a schedule and a set like --fca NYGAPS")
    write_text(path, options_csv(submissions) if path.suffix.lower() == ".csv" else submissions_json(submissions))


def _save_picture(reading: Reading, path: Path) -> None:
    if reading.geography is None:
        raise InputError("--save-picture: there is nothing to draw; give a schedule, and a line or a polygon as --fca")
    # It needs the extra `study`.
    from fairslot.route_map import picture, route_map

    options = {routes.flight: routes.options for each in _submissions(reading).values() for routes in each.routes}
    filed = Counter(flight.fca for flight in reading.flights)
    figure = route_map(
        reading.geography,
        reading.flights,
        options,
        labels={name: f"{filed[name]:,} filed" for name in reading.fcas},
        title=f"{reading.fca}: {len(reading.flights):,} flights" + ", with assumed options" * bool(reading.options),
    )
    write_bytes(path, picture(figure, path.suffix.lower()[1:]))


def _unentered(leg: Leg) -> dict[str, Any]:
    names = ("id", "carrier", "seats", "exempt", "cancelled", "callsign", "departure", "arrival")
    return {name: getattr(leg, name) for name in names} | {
        "origin": leg.origin.code,
        "destination": leg.destination.code,
    }


def _show(listed: Sequence[dict[str, Any]], columns: Sequence[str]) -> None:
    def cell(value: object) -> object:
        return f"{value:%m-%d %H:%M}Z" if isinstance(value, datetime) else value

    def status(flight: dict[str, Any]) -> str:
        return "cancelled" if flight["cancelled"] else "exempt" if flight["exempt"] else ""

    # An id that fairslot made up already shows the call sign and the airports.
    repeated = {"callsign", "origin", "destination"}
    if not all(flight.get(name, "") in flight["id"] for flight in listed for name in repeated):
        repeated.clear()
    columns = [name for name in columns if name not in {"exempt", "cancelled", *repeated}]
    carriers, cancelled = (
        {flight["carrier"] for flight in listed},
        sum(flight["cancelled"] for flight in listed),
    )
    title = f"{len(listed):,} flights of {len(carriers)} carriers, {cancelled:,} cancelled"
    shown = listed if len(listed) <= _MOST_SHOWN else listed[:50]
    if shown is not listed:
        title += f" (the first {len(shown)}; --format csv or --json gives all)"
    rows = ([*(cell(flight.get(name)) for name in columns), status(flight)] for flight in shown)
    print_table(title, [*columns, "status"], rows)
