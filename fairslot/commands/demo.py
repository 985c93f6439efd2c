"""`fairslot demo`: a real day through the whole pipeline."""

import sys
import time
from contextlib import suppress
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from fairslot.commands._live import rates_in_words
from fairslot.commands._output import AsJson, print_json, print_table, stderr, stdout
from fairslot.commands._signals import exit_on_signals
from fairslot.commands.replay import Port, Replace, Seed, show_loads
from fairslot.data import demo_day
from fairslot.errors import InputError, UnavailableError
from fairslot.files.report import quote
from fairslot.formats.flights import read_through
from fairslot.formats.options import ReadOptions
from fairslot.simulation.lists import STEP, steps
from fairslot.simulation.planning import Day
from fairslot.simulation.playback import Playback
from fairslot.simulation.script import Script
from fairslot.simulation.strategies import Trader
from fairslot.simulation.true_costs import ASSUMED_ROUTES
from fairslot.simulation.turns import Players
from fairslot_schemas import Scenario

if TYPE_CHECKING:
    from fairslot.replay.delivery import Delivery
    from fairslot.replay.endpoints import Endpoints
    from fairslot.replay.playing import Played

commands = typer.Typer()

_SERVED_SPEED, _TURN_SECONDS = 3, 5


@commands.command(rich_help_panel="Run")
def demo(
    seed: Seed = 0,
    serve: Annotated[
        bool, typer.Option("--serve", help="Then keep the console running, with bots for the carriers.")
    ] = False,
    carrier: Annotated[str, typer.Option(metavar="CODE", help="With --serve, the carrier left to you.")] = "DL",
    gaps: Annotated[
        bool, typer.Option("--gaps", help="Meter three gaps in a line of storms, among which flights change route.")
    ] = False,
    port: Port = None,
    replace: Replace = False,
    as_json: AsJson = False,
) -> None:
    """Take a real day in New York through Kafka, Redis and the four services. Needs no Docker and no Java."""
    from fairslot.replay.demo import FCA, GAPS, demo_script
    from fairslot.replay.endpoints import open_stack

    exit_on_signals(0 if serve else 130)
    script = demo_script(read_through(demo_day(), GAPS if gaps else FCA, ReadOptions(), with_delays=True), seed)
    carriers = Day(script, ()).carriers
    if carrier.upper() not in carriers:
        raise InputError(f"--carrier {quote(carrier)} is not one of {', '.join(carriers)}")
    with open_stack(None, port, stderr.print) as endpoints:
        human = carrier.upper() if serve else None
        _run(script, endpoints, human, replace=replace, as_json=as_json)


def _run(script: Script, endpoints: "Endpoints", human: str | None, *, replace: bool, as_json: bool) -> None:
    from fairslot.replay.delivery import collect
    from fairslot.replay.demo import DRAW_AT, FIRST_LIST, drawn_scenario
    from fairslot.replay.live import connect
    from fairslot.replay.playing import begin, play

    with connect(endpoints) as clients:
        (played,) = begin([script], clients, Players(), replace=replace, alone=False)
        *before, _ = steps(FIRST_LIST, DRAW_AT)
        stderr.print(f"Publishing a flight list for every five minutes from {FIRST_LIST:%H:%M}Z to {DRAW_AT:%H:%M}Z")
        play([played], before, None)
        stderr.print("Opening the program, submitting each carrier's costs and allocating")
        played.playback.advance(DRAW_AT)
        stderr.print("Reading the carriers' topics")
        scenario, delivery = drawn_scenario(played.playback), collect(played)

        links = {}
        if human:
            token = clients.tokens[human]
            links = {"api": endpoints.api, "console": endpoints.console(), "carrier_console": endpoints.console(token)}
            links |= {"manager_token": endpoints.token, "carrier": human, "carrier_token": token}
        if as_json:
            print_json({"scenario": scenario.model_dump(exclude_none=True), "allocation": delivery.allocation} | links)
        else:
            _show(script, scenario, delivery)
            stdout.print(_invitation(links), soft_wrap=True)
        sys.stdout.flush()
        if human:
            _serve(played, human)
        # A running stack is left with no open program, so that the demo can run there again.
        clients.wait(clients.manager.cancel(script.fca))


def _serve(played: "Played", human: str) -> NoReturn:
    from fairslot.replay.demo import DRAW_AT, LAST_LIST

    script, listed = played.playback.script, played.playback.listed
    playback = Playback(script, played.program, Players(others=Trader, people={human}, attended=True))
    playback.resume(DRAW_AT, listed)
    for when, rates in script.dials:
        named = script.plan.model_copy(update={"fcas": rates})
        seconds = (when - DRAW_AT).total_seconds() / _SERVED_SPEED
        stderr.print(f"In {seconds:.0f} seconds the manager dials {rates_in_words(named)} an hour.")
    began = time.monotonic()
    while True:
        clock = DRAW_AT + timedelta(seconds=(time.monotonic() - began) * _SERVED_SPEED)
        # A person may change the program between a look and a move, or cancel it. The next turn looks again.
        with suppress(InputError, UnavailableError):
            playback.advance(due) if (due := playback.now + STEP) <= min(clock, LAST_LIST) else playback.take_turns()
        time.sleep(_TURN_SECONDS)


def _invitation(links: dict[str, str]) -> str:
    if not links:
        return "\nNext: `fairslot demo --serve` opens the console, and `fairslot replay` plays the whole day."
    return (
        f"\nSign in as the manager:\n  {links['console']}\n"
        f"Or as {links['carrier']}, which the bots leave to you:\n  {links['carrier_console']}\n"
        "Ctrl-C ends the demo."
    )


def _show(script: Script, scenario: Scenario, delivery: "Delivery") -> None:
    from fairslot.allocator import allocate
    from fairslot.replay.demo import costs, costs_in_practice

    plan, allocation = script.plan, delivery.allocation
    # Ration by schedule knows no routes, and CTOP is the FAA's form of it that does.
    baseline = "CTOP" if plan.fcas else "RBS"
    rbs, with_subs = allocate(scenario, baseline.lower()), {} if plan.fcas else costs_in_practice(scenario)
    spent = [costs(scenario, allocation), costs(scenario, rbs), *filter(None, [with_subs])]
    counts = {
        code: (account.fair_share, account.value, account.slots, rbs.carriers[code].slots)
        for code, account in allocation.carriers.items()
    }
    rows = [
        (code, scenario.preferences[code].policy, *counted, *(round(cost.get(code, 0)) for cost in spent))
        for code, counted in counts.items()
    ]
    totals = [sum(cost.values()) for cost in spent]
    rows.append(("all", "", *map(sum, zip(*counts.values(), strict=True)), *map(round, totals)))
    columns = (
        "",
        "policy",
        "fair\nshare",
        "value",
        "slots",
        f"{baseline}\nslots",
        "cost",
        f"bare\n{baseline}",
        "RBS +\nsubs",
    )
    print_table(
        f"\n{script.fca}, {plan.start:%Y-%m-%d %H:%M} to {plan.end:%H:%M}Z: DP-PRA with seed {allocation.seed}, "
        "as the carriers' topics delivered it",
        columns[: len(rows[0])],
        rows,
    )
    show_loads(delivery)

    def beside(total: float) -> str:
        return f"{abs(1 - totals[0] / total):.1%} {'less' if totals[0] <= total else 'more'}"

    practice = (
        f"Against that (RBS + subs), it costs {beside(totals[2])}."
        if totals[2:]
        else "Install the extra `study` to see that baseline too."
    )
    comparison = (
        f"This one draw costs {beside(totals[1])} than bare CTOP, in which each flight in schedule order takes its "
        "cheapest option. Carriers would then substitute among their own slots, which lowers that cost."
        if plan.fcas
        else f"This one draw costs {beside(totals[1])} than bare RBS (ration by schedule), the paper's baseline. "
        "Nobody flies bare RBS: carriers then substitute among their own slots, and the FAA compresses. "
        f"{practice} `fairslot study --demo-day` gives the means over many draws."
    )
    paragraphs = (
        f"{len(scenario.flights)} flights: {len(allocation.assignments)} have a slot, {len(allocation.unassigned)} "
        f"must reroute and {len(allocation.cancelled)} are cancelled. A premium slot has a value of "
        f"{allocation.premium_price:g}, and any other {allocation.standard_price:.2f}. Cancelled and delayed "
        "flights keep their claim to a share, which their carrier may then be unable to use. "
        "Costs include the flights' own delays.",
        comparison,
        "Real: the schedule, delays, cancellations and most seat counts (nycflights13, CC0).",
        f"Assumed: the FCA, great-circle routes, the rates ({rates_in_words(plan)} an hour), when news "
        f"became known, and every cost. {script.truth.model.describe()}" + f" {ASSUMED_ROUTES}" * bool(plan.fcas),
    )
    stdout.print("\n\n".join(paragraphs), width=min(stdout.width, 100))
