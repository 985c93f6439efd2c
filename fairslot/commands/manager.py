"""`fairslot manager`: the traffic manager's everyday actions."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from fairslot.commands._inputs import At, FcaOption, FlightsFile, warn, with_read_options
from fairslot.commands._live import Api, FcaName, change_in_words, time_in, with_api
from fairslot.commands._methods import INSTALLED, Guarantee, spelt
from fairslot.commands._output import print_json, print_table, stderr, stdout
from fairslot.errors import InputError
from fairslot.files.report import naming, quote
from fairslot.formats.flights import read_through
from fairslot.formats.options import FOR_TIMES, ReadOptions, parse_time
from fairslot.formats.scenario import ProgramOptions, rate_fields, with_rated
from fairslot.negotiation.demand import amends
from fairslot_schemas import FlightList
from fairslot_schemas.allocation import DEFAULT_METHOD
from fairslot_schemas.oversight import ActionPreview
from fairslot_schemas.positions import LiveAllocation
from fairslot_schemas.requests import Plan, Trigger
from fairslot_schemas.views import ProgramStatus

if TYPE_CHECKING:
    from fairslot.client import Manager

T = TypeVar("T")
commands, actions = typer.Typer(), typer.Typer(no_args_is_help=True)
commands.add_typer(actions, name="manager", help="Act as the traffic manager.", rich_help_panel="Negotiate")

_RATE_HELP = "Slots an hour: 30, or 32/28/20. Of several FCAs, NORTH=16 sets one, and may be repeated."
Rates = Annotated[list[str] | None, typer.Option("--rate", metavar="RATES", help=_RATE_HELP)]
LiveMethod = Annotated[str, typer.Option("--method", metavar="NAME", help=f"For a draw: {INSTALLED}.")]
Redraw = Annotated[bool, typer.Option("--redraw", help="Draw again, in place of a revision.")]
Seed = Annotated[int | None, typer.Option(min=0, help="In place of the committed seed. It is marked as supplied.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only show what it would do. No carrier hears of it.")]
CarrierCode = Annotated[str, typer.Argument(metavar="CARRIER")]


@actions.command()
@with_api
@with_read_options
def publish(
    file: FlightsFile,
    fca: FcaOption = None,
    issued_at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Sets the program's clock. By default, six hours before the first entry."),
    ] = None,
    at: At = None,
    *,
    options: ReadOptions,
    api: Api,
) -> None:
    """Put the flights of any file on fairslot.adl, as a full list."""
    from fairslot.client import RefusedError

    reading = read_through(file, fca, options, at=at, shared=FOR_TIMES if issued_at else ())
    if not reading.flights:
        raise InputError(f"{file}: gives no flight with an entry time; a schedule needs --fca")
    early = min(flight.entry for flight in reading.flights) - timedelta(hours=6)

    async def send(manager: "Manager") -> FlightList:
        last = (await manager.status(reading.fca)).issued_at if reading.fca in await manager.programs() else None
        issued = parse_time("--issued-at", issued_at, options) if issued_at else None
        if issued and last and issued <= last:
            raise RefusedError(409, f"--issued-at must be after the list in force, of {last:%FT%TZ}")
        issued = issued or (last + timedelta(seconds=1) if last else early)
        with naming(file):
            listed = FlightList(fca=reading.fca, issued_at=issued, flights=tuple(reading.flights))
        await manager.publish(listed)
        return listed

    listed = api.as_manager(send)
    if api.as_json:
        print_json({"fca": listed.fca, "issued_at": listed.issued_at, "flights": len(listed.flights)})
    else:
        stderr.print(
            f"Published {len(listed.flights):,} flights for {listed.fca}, issued at {listed.issued_at:%FT%TZ}."
        )


@actions.command("open")
@with_api
def open_program(
    fca: FcaName,
    start: Annotated[str, typer.Option(metavar="TIME", help="Like 2025-07-18T18:00Z.")],
    end: Annotated[str, typer.Option(metavar="TIME", help="In full, or like 21:00.")],
    rate: Annotated[list[str], typer.Option(metavar="RATES", help=_RATE_HELP)],
    premium_price: Annotated[float, typer.Option(help="What a premium slot costs.")] = 2,
    freeze_minutes: Annotated[float, typer.Option(help="A flight this near its departure keeps its slot.")] = 45,
    drawn: Annotated[
        str | None, typer.Option("--fca", help="A GeoJSON or KML file, or a name like NYGAPS: the FCAs and their map.")
    ] = None,
    *,
    api: Api,
) -> None:
    """Open a program, or amend it without moving anybody."""
    window = ProgramOptions(start, end, ["0"]).program(ReadOptions())
    with naming("the program"):
        terms = Plan(**dict(window), premium_price=premium_price, freeze_minutes=freeze_minutes)
    if drawn:
        # These need the extra `files`.
        from fairslot.commands._geography import geography_for
        from fairslot.formats.fca_file import load_fcas

        _, shapes = load_fcas(drawn, None, ReadOptions(on_note=warn))

    async def send(manager: "Manager") -> ProgramStatus:
        is_known = fca in await manager.programs()
        before = (await manager.status(fca)).plan if is_known else None
        base = before if amends(terms, before) else None
        geography, fcas = base.geography if base else None, with_rated(base.fcas if base else (), rate)
        if drawn:
            listed = [each.flight for each in await manager.flights(fca)] if is_known else []
            geography, fcas = geography_for(fca, shapes, listed), [each.name for each in shapes if shapes[1:]]
            if geography and not geography.airports:
                warn("no listed flight has known airports, so the map has no routes; publish them, and open again")
        fields = {"rates": (), "geography": geography} | _rate_fields(rate, fcas, base)
        with naming("the program"):
            plan = Plan.model_validate(dict(terms) | fields)
        return await manager.open(fca, plan)

    api.show(api.as_manager(send))


def _rate_fields(given: list[str], fcas: Sequence[str], base: Plan | None) -> dict[str, Any]:
    """Of the rates that name no FCA the last counts, as with any option that is given twice."""
    unnamed = [text for text in given if "=" not in text]
    return rate_fields([*unnamed[-1:], *(text for text in given if "=" in text)], fcas, base)


@actions.command()
@with_api
def status(fca: FcaName, *, api: Api) -> None:
    """Show a program's terms, its stage and who has submitted."""
    api.show(api.as_manager(lambda manager: manager.status(fca)))


@actions.command()
@with_api
def propose(
    fca: FcaName, redraw: Redraw = False, method: LiveMethod = DEFAULT_METHOD, guarantee: Guarantee = False, *, api: Api
) -> None:
    """Show each carrier what an allocation might give it. It binds nobody."""

    async def trigger(manager: "Manager") -> LiveAllocation:
        await _caution(manager, fca, redraw, spelt(method))
        return await manager.propose(fca, redraw=redraw, method=spelt(method), guarantee=guarantee)

    api.show(api.as_manager(trigger))


@actions.command()
@with_api
def allocate(
    fca: FcaName,
    redraw: Redraw = False,
    seed: Seed = None,
    method: LiveMethod = DEFAULT_METHOD,
    guarantee: Guarantee = False,
    in_minutes: Annotated[float | None, typer.Option(min=0, max=1e6, help="Not now, but at this deadline.")] = None,
    dry_run: DryRun = False,
    *,
    api: Api,
) -> None:
    """Draw; or, once there is an allocation, revise it."""
    terms: dict[str, Any] = {"redraw": redraw, "seed": seed, "method": spelt(method), "guarantee": guarantee}

    async def trigger(manager: "Manager") -> LiveAllocation | ProgramStatus | ActionPreview:
        await _caution(manager, fca, redraw, spelt(method))
        now = await manager.status(fca)
        if dry_run:
            return await manager.preview(fca, _plan_of(now), Trigger(**terms))
        if in_minutes is None:
            return _in_place_of_deadline(now, await manager.allocate(fca, **terms))
        at = datetime.now(UTC) + timedelta(minutes=in_minutes)
        return _in_place_of_deadline(now, await manager.allocate_at(fca, at, **terms))

    _show(api, api.as_manager(trigger))


def _plan_of(status: ProgramStatus) -> Plan:
    if status.plan is None:
        raise InputError(f"no program is open on {status.fca!r}")
    return status.plan


def _in_place_of_deadline(before: ProgramStatus, answer: T) -> T:
    if before.deadline:
        warn(f"this takes the place of the deadline that the carriers were given, {before.deadline:%F %T}Z")
    return answer


def _show(api: Api, answer: LiveAllocation | ProgramStatus | ActionPreview) -> None:
    if not isinstance(answer, ActionPreview):
        api.show(answer)
    elif api.as_json:
        print_json(answer)
    else:
        for change in answer.changes:
            stdout.print(change_in_words(change))
        placed, without = len(answer.allocation.assignments), len(answer.allocation.unassigned)
        what = f"The {answer.reason}" if answer.reason in ("revision", "compression") else "In one trial, the draw"
        stdout.print(
            f"{what} would change {len(answer.changes):,} flights, and leave {placed:,} with a slot and {without:,} "
            "without. Nothing has been done."
        )


async def _caution(manager: "Manager", fca: str, redraw: bool, method: str) -> None:
    with suppress(InputError):  # The trigger's own refusal says more, and an older server has no such route.
        if redraw or (await manager.status(fca)).stage == "open":
            for offered in await manager.methods(fca):
                if offered.name == method and offered.caution:
                    warn(offered.caution)


@actions.command()
@with_api
def dial(
    fca: FcaName,
    rate: Rates = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="The window's new end.")] = None,
    dry_run: DryRun = False,
    *,
    api: Api,
) -> None:
    """Change the rates or the end of the window, and revise."""
    from fairslot.client.manager import dialled

    if not (rate or end):
        raise InputError("give --rate, --end or both")

    async def turn(manager: "Manager") -> LiveAllocation | ActionPreview:
        now = await manager.status(fca)
        fields = _rate_fields(rate, (), now.plan) if rate and now.plan else {}
        until = time_in(now, "--end", end) if end and now.plan else None
        rates = fields.get("fcas") or fields.get("rates")
        if dry_run:
            with naming("the program"):
                plan = Plan.model_validate(dialled(fca, _plan_of(now), rates, until))
            return await manager.preview(fca, plan)
        return _in_place_of_deadline(now, await manager.dial(fca, rates, end=until))

    _show(api, api.as_manager(turn))


@actions.command()
@with_api
def compress(fca: FcaName, dry_run: DryRun = False, *, api: Api) -> None:
    """Move flights up into slots that would go unused."""
    if dry_run:
        _show(api, api.as_manager(lambda manager: manager.preview_compression(fca)))
    else:
        api.show(api.as_manager(lambda manager: manager.compress(fca)))


@actions.command()
@with_api
def cancel(
    fca: FcaName,
    forget_flights: Annotated[bool, typer.Option("--forget-flights", help="Let the FCA's clock start over.")] = False,
    *,
    api: Api,
) -> None:
    """Cancel the program."""
    api.show(api.as_manager(lambda manager: manager.cancel(fca, forget_flights=forget_flights)))


@actions.command()
@with_api
def history(fca: FcaName, *, api: Api) -> None:
    """List the program's revisions."""
    lines = api.as_manager(lambda manager: manager.history(fca))
    if api.as_json:
        print_json(lines)
    else:
        rows = ((line.revision, line.reason, " ".join(line.by), line.issued_at, line.changed_flights) for line in lines)
        print_table(fca, ("revision", "reason", "by", "program's clock", "flights changed"), rows)


@actions.command("token")
@with_api
def issue_token(
    carrier: CarrierCode,
    days: Annotated[float, typer.Option(min=0, max=366, help="How long it is good for.")] = 30,
    *,
    api: Api,
) -> None:
    """Print a token for a carrier."""

    async def issue(manager: "Manager") -> str:
        token = await manager.issue_token(carrier, timedelta(days=days))
        known = {code for fca in await manager.programs() for code in (await manager.status(fca)).carriers}
        if known and carrier not in known:
            warn(f"no program has a flight of {quote(carrier)} yet; if the code is mistyped, revoke this token")
        return token

    token = api.as_manager(issue)
    print_json({"token": token}) if api.as_json else print(token)


@actions.command()
@with_api
def revoke(carrier: CarrierCode, *, api: Api) -> None:
    """Revoke every token that a carrier has been given."""
    api.as_manager(lambda manager: manager.revoke_tokens(carrier))
    print_json({"revoked": carrier}) if api.as_json else stderr.print(f"Revoked the tokens of {carrier}.")
