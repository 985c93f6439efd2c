"""`fairslot shares` and `fairslot allocate`: the library on a file, with no broker."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from fairslot.allocator import Allocator, fair_shares
from fairslot.commands._inputs import At, FcaOption, FlightsFile, WithDelays, with_read_options
from fairslot.commands._methods import Guarantee, MethodOption, chosen, named
from fairslot.commands._output import AsJson, print_table, stdout
from fairslot.commands._results import FormatOption, OutputFile, choose_format, deliver
from fairslot.commands._scenario import with_program_options
from fairslot.errors import InputError
from fairslot.files.writing import to_csv
from fairslot.formats.faa.slot_list import has_routes
from fairslot.formats.options import ReadOptions
from fairslot.formats.results import allocation_json, render, ways_around
from fairslot.formats.scenario import ProgramOptions
from fairslot_schemas import Allocation, Scenario
from fairslot_schemas.allocation import DEFAULT_METHOD

commands = typer.Typer()


@commands.command()
@with_read_options
@with_program_options
def shares(
    file: FlightsFile,
    fca: FcaOption = None,
    at: At = None,
    output: OutputFile = None,
    form: FormatOption = None,
    as_json: AsJson = False,
    *,
    options: ReadOptions,
    program: ProgramOptions,
) -> None:
    """Compute each flight's and each carrier's fair share of the slots."""
    form = choose_format(form, output, as_json, file, options.airports, *program.preferences or ())
    if form == "slot-list":
        raise InputError("a slot list comes from `fairslot allocate`; shares are written as csv or json")
    scenario = program.read(file, fca, options, at=at)
    found = fair_shares(scenario)
    flights = [flight for flight in scenario.flights if flight.id in found.flights]
    if form == "json":
        deliver(found.model_dump_json() + "\n", output)
    elif form == "csv":
        columns = ("flight", "carrier", "entry", "share", "carrier_share", *["fca"] * bool(scenario.fcas))
        rows = ((f.id, f.carrier, f.entry, found.flights[f.id], found.carriers.get(f.carrier), f.fca) for f in flights)
        deliver(to_csv(columns, (row[: len(columns)] for row in rows)), output)
    else:
        counts = Counter(flight.carrier for flight in flights)
        earned = defaultdict[tuple[str, str | None], float](float)
        for flight in flights:
            earned[flight.carrier, flight.fca] += found.flights[flight.id]
        print_table(
            f"Fair shares of {sum(found.carriers.values()):,.0f} slots among {len(flights):,} flights",
            ("carrier", "flights", "share", *(f"at {name}" for name in scenario.fcas)),
            (
                (carrier, counts[carrier], share, *(earned[carrier, name] for name in scenario.fcas))
                for carrier, share in found.carriers.items()
            ),
        )


@commands.command()
@with_read_options
@with_program_options
def allocate(
    file: FlightsFile,
    method: MethodOption = DEFAULT_METHOD,
    guarantee: Guarantee = False,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The same seed and inputs give the same result.")] = 0,
    runs: Annotated[int, typer.Option(min=1, metavar="K", help="Allocate this often, with the seeds that follow.")] = 1,
    leftover: Annotated[bool, typer.Option(help="Hand out the slots that the paper leaves empty.")] = True,
    fca: FcaOption = None,
    with_delays: WithDelays = False,
    at: At = None,
    output: OutputFile = None,
    form: FormatOption = None,
    as_json: AsJson = False,
    *,
    options: ReadOptions,
    program: ProgramOptions,
) -> None:
    """Allocate the slots of a scenario, or of a file of flights with --start, --end and --rate."""
    form = choose_format(form, output, as_json, file, options.airports, *program.preferences or ())
    if seed + runs > 2**64:
        raise InputError(f"--seed {seed}: seeds go up to {2**64 - 1}")
    rule = chosen(method)
    scenario = program.read(file, fca, options, with_delays=with_delays, at=at)
    allocator = Allocator(scenario)
    allocations = (
        allocator.allocate(rule, seed=seed + run, leftover=leftover, guarantee=guarantee) for run in range(runs)
    )
    if form == "json" and output is None:
        for allocation in allocations:
            deliver(allocation_json(allocation), None)
    elif form:
        deliver(render(form, allocations, scenario.flights, ways_around(scenario)), output)
    elif runs == 1:
        _show(next(allocations), scenario)
    else:
        _show_means(f"{rule.label}: means over the seeds {seed} to {seed + runs - 1}", allocations, runs)


def _show(allocation: Allocation, scenario: Scenario) -> None:
    is_routed = bool(scenario.fcas) or has_routes(allocation)
    columns = ("slot", "flight", "carrier", "phase", "delay (min)", "departs", *("FCA", "route") * is_routed)
    print_table(
        f"{named(allocation)}, seed {allocation.seed}: {len(allocation.assignments):,} slots given",
        columns,
        (
            (a.slot, a.flight, a.carrier, a.phase, a.delay, a.controlled_departure, a.fca, a.route)[: len(columns)]
            for a in allocation.assignments
        ),
    )
    if scenario.fcas:
        _show_fcas(allocation, scenario)
    print_table(
        f"Carriers, at prices of {allocation.premium_price:.2f} (premium) and {allocation.standard_price:.2f}",
        ("carrier", "fair share", "slots", "premium", "value", "note"),
        (
            (code, a.fair_share, a.slots, a.premium_slots, a.value, a.shortfall or "")
            for code, a in allocation.carriers.items()
        ),
    )
    around = ways_around(scenario) if is_routed else {}
    _name_some("Going around", [name for name in allocation.unassigned if name in around])
    _name_some("Without a slot", [name for name in allocation.unassigned if name not in around])


def _show_fcas(allocation: Allocation, scenario: Scenario) -> None:
    filed = {flight.id: flight.fca for flight in scenario.covered if not flight.cancelled}
    demand, given = Counter(filed.values()), Counter(a.fca for a in allocation.assignments)
    moved = Counter(a.fca for a in allocation.assignments if a.fca != filed.get(a.flight))
    print_table(
        "FCAs",
        ("FCA", "flights filed", "slots given", "to flights from another"),
        ((name, demand[name], given[name], moved[name]) for name in scenario.fcas),
    )


def _name_some(title: str, flights: Sequence[str]) -> None:
    if flights:
        more = f" and {len(flights) - 20:,} more" if len(flights) > 20 else ""
        stdout.print(f"{title} ({len(flights):,}): {', '.join(flights[:20])}{more}")


def _show_means(title: str, allocations: Iterable[Allocation], runs: int) -> None:
    totals: dict[str, list[float]] = defaultdict(lambda: [0.0] * 4)
    for allocation in allocations:
        for carrier, a in allocation.carriers.items():
            for at, figure in enumerate((a.fair_share, a.slots, a.premium_slots, a.value)):
                totals[carrier][at] += figure / runs
    columns = ("carrier", "fair share", "slots", "premium", "value")
    print_table(title, columns, ((carrier, *means) for carrier, means in totals.items()))
