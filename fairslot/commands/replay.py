"""`fairslot replay`: a historical day through the pipeline, five minutes at a time."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from fairslot.commands._inputs import FCA_HELP, warn, with_read_options
from fairslot.commands._live import rates_in_words
from fairslot.commands._methods import named
from fairslot.commands._output import AsJson, print_table, stderr, stdout
from fairslot.commands._replay_options import with_day_options
from fairslot.commands._results import FormatOption, OutputFile, choose_format, deliver
from fairslot.commands._scenario import with_program_options
from fairslot.commands._signals import exit_on_signals
from fairslot.commands._strategies import Strategies, players
from fairslot.errors import InputError
from fairslot.formats.faa.slot_list import slot_list
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot.simulation.planning import Day, DayOptions
from fairslot.simulation.script import Script
from fairslot.simulation.strategies import Passive
from fairslot.simulation.true_costs import RunningCosts
from fairslot.simulation.turns import Players

if TYPE_CHECKING:
    from fairslot.replay.delivery import Delivery, Replay
    from fairslot.replay.endpoints import Endpoints

commands = typer.Typer()

Seed = Annotated[int, typer.Option(min=0, max=2**64 - 1, metavar="N", help="For the draw and the assumed costs.")]
Port = Annotated[int | None, typer.Option(min=0, max=65_535, help="Of the embedded stack's API and console.")]
Replace = Annotated[bool, typer.Option("--replace", help="Cancel a live program that the FCA already has.")]


@commands.command(rich_help_panel="Run")
@with_read_options
@with_program_options
@with_day_options
def replay(
    file: Annotated[
        Path | None, typer.Argument(help="Any file of flights. With none, New York on 2013-07-10, through NYWEST.")
    ] = None,
    fcas: Annotated[list[str] | None, typer.Option("--fca", help=f"{FCA_HELP} May be repeated.")] = None,
    seed: Seed = 0,
    strategies: Strategies = None,
    speed: Annotated[float | None, typer.Option(help="60 plays an hour in a minute. Flat out if not given.")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="Keep the embedded stack's data here.")] = None,
    port: Port = None,
    replace: Replace = False,
    output: OutputFile = None,
    form: FormatOption = None,
    as_json: AsJson = False,
    *,
    options: ReadOptions,
    program: ProgramOptions,
    day: DayOptions,
) -> None:
    """Stream a day through the pipeline, run a program on it, and report what the carriers' topics delivered.

    It uses the stack that FAIRSLOT_API and FAIRSLOT_TOKEN name, or else starts one.
    """
    from fairslot.replay.endpoints import open_stack

    form = choose_format(form, output, as_json, file, options.airports, *program.preferences or ())
    if output and (output.is_dir() or not output.parent.is_dir()):
        raise InputError(f"--output {output} cannot be written; name a file in a folder that exists")
    if speed is not None and not speed >= 1:
        raise InputError(f"--speed {speed:g} must be at least 1, which is real time; leave it out to go flat out")
    exit_on_signals(130)
    scripts, times = day.scripts(file, fcas or [], RunningCosts(seed), options, program)
    cast = players(strategies, {code for script in scripts for code in Day(script, times).carriers}, Passive)
    with open_stack(data_dir, port, stderr.print, day.method) as endpoints:
        if speed and endpoints.is_embedded:
            stderr.print(f"Watch it at {endpoints.console()}", soft_wrap=True)
        result = play_through(scripts, times, cast, endpoints, speed, replace)
    if form == "slot-list":
        deliver("".join(slot_list(each.allocation, each.flights) for each in result.programs), output)
    elif form:
        deliver(result.as_csv() if form == "csv" else result.model_dump_json() + "\n", output)
    if (output and not as_json) or not form:
        for delivery in result.programs:
            _show(delivery)
    if count := len(result.two_departures):
        warn(
            f"{count:,} flights have two departure times, as two programs gave each a slot; --ranked would give it one"
        )


def play_through(
    scripts: Sequence[Script],
    times: Sequence[datetime],
    cast: Players,
    endpoints: "Endpoints",
    speed: float | None,
    replace: bool,
) -> "Replay":
    from fairslot.replay.delivery import collect_all
    from fairslot.replay.live import connect
    from fairslot.replay.playing import begin, play

    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with connect(endpoints) as clients:
        programs = begin(scripts, clients, cast, replace=replace, alone=not speed)
        with Progress(*columns, console=stderr, disable=not stderr.is_terminal) as progress:
            task = progress.add_task("Flight lists", total=len(times))

            def played(now: datetime) -> None:
                progress.update(task, advance=1, description=f"{now:%Y-%m-%d %H:%M}Z")
                if not stderr.is_terminal and now.minute == 0:
                    stderr.print(f"{now:%Y-%m-%d %H:%M}Z, list {programs[0].playback.lists} of {len(times)}")

            play(programs, times, speed, played)
        for complaint in filter(None, (each.playback.complaint for each in programs)):
            warn(complaint)
        stderr.print("Reading the carriers' topics")
        return collect_all(programs)


def _show(delivery: "Delivery") -> None:
    allocation, plan = delivery.allocation, delivery.program
    carrier_of = {flight.id: flight.carrier for flight in delivery.flights}
    delays = defaultdict(list)
    for given in allocation.assignments:
        if given.flight not in delivery.late:
            delays[given.carrier].append(given.delay)
    groups = carrier_of, delivery.late, allocation.unassigned, allocation.cancelled
    fleets, *without = (Counter(carrier_of[name] for name in names) for names in groups)
    print_table(
        f"{delivery.fca}, {plan.start:%Y-%m-%d %H:%M} to {plan.end:%H:%M}Z at {rates_in_words(plan)} an "
        f"hour{' in the end' if delivery.revisions else ''}: {named(allocation)} with seed {allocation.seed}",
        ("", "flights", "in\nslot", "late", "no\nslot", "can-\ncelled", "mean\ndelay", "fair\nshare", "value", "gap"),
        (
            (
                *(code, fleets[code], len(delays[code]), *(count[code] for count in without)),
                *(fmean(delays[code]) if delays[code] else None, account.fair_share, account.value),
                account.value - account.fair_share,
            )
            for code, account in allocation.carriers.items()
        ),
    )
    show_loads(delivery)
    lines = [
        f"{delivery.lists} flight lists, {delivery.revisions} revisions and {delivery.compressions} compressions "
        f"made {delivery.events:,} events on the carriers' topics."
    ]
    for when, accounts in (("At the draw", delivery.at_draw), ("At the end", allocation.carriers)):
        if gaps := [abs(account.value - account.fair_share) for account in accounts.values()]:
            lines.append(f"{when}, value is {fmean(gaps):.2f} from share on average, and {max(gaps):.2f} at most.")
    if delivery.late and not (delivery.revisions or delivery.compressions):
        lines.append("Late flights hold slots that they cannot make; --revise-every 30 would move them.")
    if above := delivery.controlled_by:
        grounded = sum(name in above for name in allocation.cancelled)
        lines.append(
            f"{len(above)} flights obey a higher program and are exempt here. {grounded} of them do not fly, and "
            f"{len(delivery.miscounted)} enter with no slot here within 15 minutes."
        )
    stdout.print("\n".join(lines) + "\n", soft_wrap=True)


def show_loads(delivery: "Delivery") -> None:
    if not delivery.loads:
        return
    print_table(
        "Each FCA over the whole window",
        ("", "flights\nfiled", "slots", "flights\nin slot", "filed\nelsewhere"),
        ((fca, load.filed, load.slots, load.flights, load.rerouted) for fca, load in delivery.loads.items()),
    )
    too_late = {flight.id for flight in delivery.flights if flight.ready >= delivery.program.end}
    ways = {name: f"on the option {route!r}" for name, route in delivery.routes.items()}
    ways_out = Counter(
        "delayed past the window's end" if name in too_late else ways.get(name, "with no other route")
        for name in delivery.allocation.unassigned
    )
    if ways_out:
        fates = ", ".join(f"{count} {fate}" for fate, count in sorted(ways_out.items()))
        stdout.print(f"Flights with no slot: {fates}.", soft_wrap=True)
