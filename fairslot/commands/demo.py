"""`fairslot demo`: a real day through the whole pipeline."""

import asyncio
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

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
from fairslot_schemas import Scenario

if TYPE_CHECKING:
    from fairslot.replay.delivery import Delivery
    from fairslot.replay.endpoints import Endpoints
    from fairslot.replay.playback import Playback
    from fairslot.replay.script import Script

commands = typer.Typer()

_SERVED_SPEED = 3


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
    carriers = sorted({flight.carrier for flight in script.day.flights if script.plan.covers(flight)})
    if carrier.upper() not in carriers:
        raise InputError(f"--carrier {quote(carrier)} is not one of {', '.join(carriers)}")
    with open_stack(None, port, stderr.print) as endpoints:
        human = carrier.upper() if serve else None
        asyncio.run(_run(script, endpoints, human, replace=replace, as_json=as_json))


async def _run(script: "Script", endpoints: "Endpoints", human: str | None, *, replace: bool, as_json: bool) -> None:
    from fairslot.replay.day import steps
    from fairslot.replay.delivery import collect
    from fairslot.replay.demo import DRAW_AT, FIRST_LIST, drawn_scenario
    from fairslot.replay.playback import begin, connect, play

    async with connect(endpoints) as clients:
        (playback,) = await begin([script], clients, replace=replace)
        *before, _ = steps(FIRST_LIST, DRAW_AT)
        stderr.print(f"Publishing a flight list for every five minutes from {FIRST_LIST:%H:%M}Z to {DRAW_AT:%H:%M}Z")
        await play([playback], before, None)
        stderr.print("Opening the program, submitting each carrier's costs and allocating")
        await playback.advance(DRAW_AT)
        stderr.print("Reading the carriers' topics")
        scenario, delivery = drawn_scenario(playback), await collect(playback)

        links = {}
        if human:
            token = await clients.manager.issue_token(human)
            links = {"api": endpoints.api, "console": endpoints.console(), "carrier_console": endpoints.console(token)}
            links |= {"manager_token": endpoints.token, "carrier": human, "carrier_token": token}
        if as_json:
            print_json({"scenario": scenario.model_dump(exclude_none=True), "allocation": delivery.allocation} | links)
        else:
            _show(script, scenario, delivery)
            stdout.print(_invitation(links), soft_wrap=True)
        sys.stdout.flush()
        if human:
            await _serve(playback, human)
        # A running stack is left with no open program, so that the demo can run there again.
        await clients.manager.cancel(script.fca)


async def _serve(playback: "Playback", human: str) -> None:
    from fairslot.replay.bots import Bots
    from fairslot.replay.day import STEP, steps
    from fairslot.replay.demo import DRAW_AT, LAST_LIST
    from fairslot.replay.playback import together

    async def keep_time() -> None:
        for now in steps(DRAW_AT + STEP, LAST_LIST):
            await asyncio.sleep(STEP.total_seconds() / _SERVED_SPEED)
            # A person may have changed the program, or cancelled it.
            with suppress(InputError, UnavailableError):
                playback.submitted[human] = await carrier.preferences(script.fca)
            with suppress(InputError, UnavailableError):
                await playback.advance(now)

    script, playback.human, carrier = playback.script, human, await playback.clients.carrier(human)
    exit_on_signals(0, asyncio.get_running_loop())
    for time, rates in script.dials:
        seconds = (time - DRAW_AT).total_seconds() / _SERVED_SPEED
        named = script.plan.model_copy(update={"fcas": rates})
        stderr.print(f"In {seconds:.0f} seconds the manager dials {rates_in_words(named)} an hour.")
    await together([keep_time(), Bots(playback.clients, script.fca, script.model, human, script.options).run()])


def _invitation(links: dict[str, str]) -> str:
    if not links:
        return "\nNext: `fairslot demo --serve` opens the console, and `fairslot replay` plays the whole day."
    return (
        f"\nSign in as the manager:\n  {links['console']}\n"
        f"Or as {links['carrier']}, which the bots leave to you:\n  {links['carrier_console']}\n"
        "Ctrl-C ends the demo."
    )


def _show(script: "Script", scenario: Scenario, delivery: "Delivery") -> None:
    from fairslot.allocator import allocate
    from fairslot.replay.demo import costs, costs_in_practice
    from fairslot.replay.script import ASSUMED_ROUTES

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
        f"became known, and every cost. {script.model.describe()}" + f" {ASSUMED_ROUTES}" * bool(plan.fcas),
    )
    stdout.print("\n\n".join(paragraphs), width=min(stdout.width, 100))
