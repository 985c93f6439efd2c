"""`fairslot exercise`: a day played by people."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic_core import to_jsonable_python

from fairslot.commands._broker import with_broker
from fairslot.commands._inputs import FcaOption, option_group, with_read_options
from fairslot.commands._methods import chosen
from fairslot.commands._output import AsJson, print_json, stderr, stdout
from fairslot.commands._replay_options import with_day_options
from fairslot.commands._scenario import with_program_options
from fairslot.commands._signals import exit_on_signals
from fairslot.commands._strategies import Strategies, players
from fairslot.commands.replay import Seed
from fairslot.errors import InputError
from fairslot.exercise.clock import FASTEST
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot.simulation.lists import STEP
from fairslot.simulation.planning import DayOptions
from fairslot.simulation.strategies import Trader

if TYPE_CHECKING:
    from fairslot.exercise.hosting import Hosted
    from fairslot.exercise.setup import Setup

commands = typer.Typer()

_SPEED = 6
_MAY_CHANGE = {"folder", "speed", "as_json", "host", "port", "tls_cert", "tls_key", "no_tls", "public_url"}


def _network(text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="The network (kept until you give others)", **more)


def _address_options(
    host: Annotated[str | None, _network("Listen here: 127.0.0.1 at first, and 0.0.0.0 for every network.")] = None,
    port: Annotated[int | None, _network("8000 at first; 0 picks one.", min=0, max=65_535)] = None,
    tls_cert: Annotated[Path | None, _network("Serve HTTPS with this certificate, in PEM.")] = None,
    tls_key: Annotated[Path | None, _network("Its private key.")] = None,
    no_tls: Annotated[bool, _network("Go back to plain HTTP.", "--no-tls")] = False,
    public_url: Annotated[str | None, _network("How links name this server, if not by --host.", metavar="URL")] = None,
) -> dict[str, object]:
    """The fields of the address that are to change."""
    if no_tls and (tls_cert or tls_key):
        raise InputError("--no-tls does not go with --tls-cert or --tls-key")
    files = {"tls_cert": tls_cert and tls_cert.absolute(), "tls_key": tls_key and tls_key.absolute()}
    given = {"host": host, "port": port, "public_url": public_url}
    return {name: value for name, value in given.items() if value is not None} | (
        dict(files) if no_tls or tls_cert or tls_key else {}
    )


@commands.command(rich_help_panel="Run")
@with_read_options
@with_program_options
@with_day_options
@option_group("address", _address_options)
def exercise(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(help="A new folder for a new exercise, or its folder to go on with one.")],
    file: Annotated[
        Path | None, typer.Argument(help="Any file of flights. With none, New York on 2013-07-10, through NYGAPS.")
    ] = None,
    people: Annotated[
        list[str] | None, typer.Option(metavar="UA,DL", help="The carriers that people play; or all, or none.")
    ] = None,
    fca: FcaOption = None,
    script: Annotated[Path | None, typer.Option(help="Changes of weather, in TOML or JSON.")] = None,
    strategies: Strategies = None,
    seed: Seed = 0,
    speed: Annotated[float | None, typer.Option(help=f"The clock's, once it runs; {_SPEED} at first.")] = None,
    as_json: AsJson = False,
    *,
    options: ReadOptions,
    program: ProgramOptions,
    day: DayOptions,
    address: dict[str, object],
) -> None:
    """Host a day in which people play the manager and some carriers, and strategies the rest. It ends in a debrief.

    It begins paused, at --from or half an hour before the draw, and ends at --until or with the program.
    """
    from fairslot.exercise.folder import Folder, Progress
    from fairslot.exercise.hosting import hosted
    from fairslot.exercise.making import make
    from fairslot.exercise.runner import Runner

    if speed is not None and not 1 <= speed <= FASTEST:
        raise InputError(f"--speed {speed:g} must be from 1, which is real time, to {FASTEST:,}")
    exit_on_signals()
    place = Folder(folder)
    given = to_jsonable_python({name: value for name, value in context.params.items() if name not in _MAY_CHANGE})
    if setup := place.setup():
        _require_the_same(context, given, setup)
        chosen(setup.method)
        stderr.print(f"Going on with the exercise in {folder}. Its input files are not read again.", soft_wrap=True)
    else:
        setup = make(file, fca, people or (), script, seed, options, program, day)
        setup = setup.model_copy(update={"given": given, "strategies": tuple(strategies or ())})
    cast = replace(players(setup.strategies, setup.carriers, Trader), people=setup.people, attended=True)
    if both := cast.strategies.keys() & setup.people:
        raise InputError(f"--strategy names {min(both)}, which --people gives to a person")

    progress = place.progress() or Progress(listed=setup.opens_at - STEP, time=setup.opens_at, speed=_SPEED)
    changes = {"address": progress.address.model_copy(update=address), "speed": speed or progress.speed}
    with hosted(place, setup, progress.model_copy(update=changes), _tell) as running:
        _show(running, as_json)
        api, secret = running.settings.api, running.settings.require("token_secret")
        Runner(running.control, cast, api, secret, lambda: _history(running), _tell).run()


def _tell(text: str) -> None:
    stderr.print(text, soft_wrap=True)


def _require_the_same(context: typer.Context, given: Mapping[str, object], setup: "Setup") -> None:
    for parameter in context.command.params:
        name = parameter.name or ""
        source = context.get_parameter_source(name)
        if name in given and source and source.name == "COMMANDLINE" and given[name] != setup.given.get(name):
            option = parameter.opts[0] if parameter.opts[0].startswith("-") else name.upper()
            was = setup.given.get(name)
            made = "without it" if was in (None, []) else f"with {' '.join(was) if isinstance(was, list) else was}"
            raise InputError(
                f"{option} cannot change, as the exercise in this folder was made {made}; "
                "leave it out to go on, or name a new folder"
            )


def _history(running: "Hosted") -> bytes:
    from fairslot.audit.export import export

    stream = BytesIO()
    with_broker(running.settings, lambda broker: export(broker, running.control.setup.fca, stream))
    return stream.getvalue()


def _show(running: "Hosted", as_json: bool) -> None:
    control, setup = running.control, running.control.setup
    if as_json:
        links = {"manager": running.manager, "people": running.people}
        print_json({"url": control.progress.address.url, "fca": setup.fca} | links)
        return
    minutes = (setup.ends_at - control.clock.time) / control.clock.speed / timedelta(minutes=1)
    clock = (
        f"The clock is paused at {control.clock.time:%Y-%m-%d %H:%M}Z. The draw is at {setup.draw_at:%H:%M}Z, and "
        f"the end at {setup.ends_at:%H:%M}Z, which is {minutes:.0f} minutes away at speed {control.clock.speed:g}."
    )
    lines = [
        "The exercise has ended." if control.has_ended else clock,
        "Each link signs its holder in, so give it to that person alone.",
        *(f"\n{who}:\n  {link}" for who, link in [("The manager", running.manager), *running.people.items()]),
        f"\nCtrl-C stops everything, and `fairslot exercise {control.folder.path}` goes on with the same links.",
    ]
    stdout.print("\n".join(lines), soft_wrap=True)
