"""`fairslot flights`: what fairslot reads in a file."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import typer
from pydantic_core import to_json

from fairslot.airspace.legs import Leg
from fairslot.commands._inputs import At, FcaOption, FlightsFile, WithDelays, with_read_options
from fairslot.commands._output import AsJson, print_table
from fairslot.commands._results import FormatOption, OutputFile, choose_format, deliver
from fairslot.errors import InputError
from fairslot.files.writing import to_csv
from fairslot.formats.flights import read_through
from fairslot.formats.options import ReadOptions
from fairslot_schemas import Flight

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
    *,
    options: ReadOptions,
) -> None:
    """List the flights in a file, or those of a schedule that enter an FCA."""
    form = choose_format(form, output, as_json, file, options.airports)
    if form == "slot-list":
        raise InputError("a slot list comes from `fairslot allocate`; flights are written as csv or json")
    reading = read_through(file, fca, options, with_delays=with_delays, at=at)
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
