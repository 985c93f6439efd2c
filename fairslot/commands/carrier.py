"""`fairslot carrier`: a carrier's everyday actions. The token says which carrier."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairslot.commands._live import Api, FcaName, change_in_words, time_in, with_api
from fairslot.commands._output import print_json, print_table, stderr, stdout
from fairslot.commands._signals import exit_on_signals
from fairslot.commands.audit import Receipts, Strict
from fairslot.errors import InputError
from fairslot.files.json_file import is_json, read_json
from fairslot.files.report import naming, quote
from fairslot.files.source import open_source
from fairslot.formats.preferences import parse_preferences
from fairslot_schemas import Preferences
from fairslot_schemas.audit import Audit, KeptReceipt
from fairslot_schemas.positions import Position
from fairslot_schemas.preferences import Policy
from fairslot_schemas.views import FlightOdds, PostedSlot, Range

if TYPE_CHECKING:
    from fairslot.client import Carrier

commands, actions = typer.Typer(), typer.Typer(no_args_is_help=True)
commands.add_typer(actions, name="carrier", help="Act as a carrier.", rich_help_panel="Negotiate")

Draft = Annotated[
    Path | None, typer.Argument(help="A submission as JSON, or a table of rankings, costs or route options.")
]
FlightId = Annotated[str, typer.Argument(metavar="FLIGHT")]
SlotName = Annotated[str, typer.Argument(metavar="SLOT", help="Like OHIO.181807A.")]
OfferId = Annotated[str, typer.Argument(help="The offer's id.")]
HoldSlot = Annotated[bool, typer.Option("--hold-slot", help="Keep its slot out of compression.")]
Revision = Annotated[int | None, typer.Option(min=0, help="Refuse, if the position has changed since this revision.")]


def _draft(file: Path | None, policy: Policy | None = None) -> Preferences:
    draft = Preferences()
    if file:
        with naming(file):
            source = open_source(file)
            value = read_json(source) if is_json(source, None) else None
            # Other JSON is a table's rows, or a submission under its carrier's code.
            is_bare = isinstance(value, dict) and not any(isinstance(each, dict) for each in value.values())
            draft = Preferences.model_validate(value) if is_bare else parse_preferences(source.read())
    return draft.model_copy(update={"policy": policy}) if policy else draft


@actions.command()
@with_api
def submit(
    fca: FcaName,
    file: Draft = None,
    policy: Annotated[Policy | None, typer.Option(help="In place of the file's.")] = None,
    receipts: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Where to keep the receipt, in place of FAIRSLOT_RECEIPTS.")
    ] = None,
    *,
    api: Api,
) -> None:
    """Replace the carrier's preferences, and keep the receipt on this machine for `audit`."""
    from fairslot.audit.receipts import keep

    if not (file or policy):
        raise InputError("give a file of preferences, --policy or both")
    draft = _draft(file, policy)
    receipt = api.as_carrier(lambda carrier: carrier.submit(fca, draft))
    try:
        keep(KeptReceipt(receipt=receipt, preferences=draft), receipts)
    except InputError as error:
        stderr.print(f"The submission counts, but an audit will miss its receipt: {error}", soft_wrap=True)
    if api.as_json:
        print_json(receipt)
    else:
        stdout.print(f"Submitted. The seed of the next draw is committed to as {receipt.commitment}", soft_wrap=True)


@actions.command()
@with_api
def what_if(fca: FcaName, file: Draft = None, *, api: Api) -> None:
    """Show the range of what a fresh draw would give a draft, as `priority` and as `volume`."""
    draft = _draft(file)
    odds = api.as_carrier(lambda carrier: carrier.what_if(fca, draft))
    if api.as_json:
        return print_json(odds)
    priority, volume = odds.policies["priority"], odds.policies["volume"]

    def cells(flight: FlightOdds) -> tuple[str, str]:
        return _ends(flight.chance_range, ".0%"), _ends(flight.delay_range)

    print_table(
        f"A share of {odds.fair_share:.2f} gives {_ends(priority.slots_range)} slots as priority, "
        f"{_ends(volume.slots_range)} as volume",
        ("flight", "priority: chance", "delay (min)", "volume: chance", "delay (min)"),
        ((name, *cells(first), *cells(volume.flights[name])) for name, first in priority.flights.items()),
    )
    basis = f"fresh draws by {odds.method}, under {odds.assumptions} assumptions of what the others submit"
    return stdout.print(f"The ranges are from {basis}. A real draw can fall outside them.", soft_wrap=True)


def _ends(span: Range | None, form: str = ".0f") -> str:
    return " to ".join(dict.fromkeys(format(end, form) for end in (span.low, span.high))) if span else "-"


@actions.command()
@with_api
def position(fca: FcaName, *, api: Api) -> None:
    """Show the carrier's flights, slots and offers."""
    api.show(api.as_carrier(lambda carrier: carrier.position(fca)))


@actions.command()
@with_api
def watch(
    fca: Annotated[str | None, typer.Argument(help="By default, every FCA.")] = None,
    after: Annotated[int, typer.Option(min=0, help="Begin after this revision.")] = 0,
    *,
    api: Api,
) -> None:
    """Print each of the carrier's events as it comes, until stopped."""

    async def follow(carrier: "Carrier") -> None:
        async for event in carrier.events(fca, after=after):
            if api.as_json:
                print_json(event)
                continue
            stdout.print(f"{event.fca}, revision {event.revision}: {event.reason}", style="bold")
            for change in event.changes:
                way_out = None if change.after else event.routes.get(change.flight)
                stdout.print(
                    f"  {change_in_words(change)}" + f"; its route is {way_out}" * bool(way_out), soft_wrap=True
                )

    exit_on_signals()
    api.as_carrier(follow, patience=300)


@actions.command()
@with_api
def cancel(fca: FcaName, flight: FlightId, hold_slot: HoldSlot = False, revision: Revision = None, *, api: Api) -> None:
    """Cancel a flight. The carrier keeps its slot and its claim."""
    api.show(api.as_carrier(lambda carrier: carrier.cancel(fca, flight, hold_slot=hold_slot, revision=revision)))


@actions.command()
@with_api
def reroute(
    fca: FcaName, flight: FlightId, hold_slot: HoldSlot = False, revision: Revision = None, *, api: Api
) -> None:
    """Take a flight around the FCA. The carrier keeps its slot and its claim."""
    api.show(api.as_carrier(lambda carrier: carrier.reroute(fca, flight, hold_slot=hold_slot, revision=revision)))


@actions.command()
@with_api
def hold(fca: FcaName, slot: SlotName, revision: Revision = None, *, api: Api) -> None:
    """Keep an open slot out of compression."""
    api.show(api.as_carrier(lambda carrier: carrier.hold(fca, slot, revision=revision)))


@actions.command()
@with_api
def release(fca: FcaName, slot: SlotName, revision: Revision = None, *, api: Api) -> None:
    """Let compression use a held slot."""
    api.show(api.as_carrier(lambda carrier: carrier.release(fca, slot, revision=revision)))


@actions.command()
@with_api
def substitute(
    fca: FcaName,
    moves: Annotated[
        list[str] | None, typer.Argument(metavar="FLIGHT=SLOT...", help="FLIGHT= leaves it no slot.")
    ] = None,
    packet: Annotated[Path | None, typer.Option(help="An FAA substitution packet, in place of moves.")] = None,
    revision: Revision = None,
    *,
    api: Api,
) -> None:
    """Rearrange the carrier's flights among its own slots."""
    if bool(moves) == bool(packet) or not all("=" in move for move in moves or ()):
        raise InputError("give moves like UA410=OHIO.181807A, or else --packet")
    if packet:
        with naming(packet):
            text = open_source(packet).read()
        return api.show(api.as_carrier(lambda carrier: carrier.send_packet(fca, text, revision=revision)))
    slots = {flight: name or None for flight, _, name in (move.rpartition("=") for move in moves or ())}
    if len(slots) != len(moves or ()):
        raise InputError("a flight is in two moves")
    return api.show(api.as_carrier(lambda carrier: carrier.substitute(fca, slots, revision=revision)))


@actions.command()
@with_api
def offer(
    fca: FcaName,
    later: Annotated[str, typer.Option(metavar="FLIGHT", help="The flight that may move later.")],
    until: Annotated[str, typer.Option(metavar="TIME", help="How late, like 19:30.")],
    earlier: Annotated[str, typer.Option(metavar="FLIGHT", help="The flight that must move earlier.")],
    by: Annotated[str | None, typer.Option(metavar="TIME", help="To this time or before. By default, at all.")] = None,
    post: Annotated[bool, typer.Option("--post", help="Show its times to the carriers that could accept.")] = False,
    revision: Revision = None,
    *,
    api: Api,
) -> None:
    """Offer a trade."""

    async def make(carrier: "Carrier") -> Position:
        status = await carrier.status(fca)
        down, up = time_in(status, "--until", until), time_in(status, "--by", by) if by else None
        return await carrier.offer(fca, later=later, until=down, earlier=earlier, by=up, post=post, revision=revision)

    api.show(api.as_carrier(make))


@actions.command()
@with_api
def market(fca: FcaName, *, api: Api) -> None:
    """List the posted offers that the carrier could complete, with what each would save it."""
    deals = api.as_carrier(lambda carrier: carrier.market(fca))
    if api.as_json:
        return print_json(deals)
    if not deals:
        return stdout.print("No posted offer is one that this carrier could complete.")

    def when(side: PostedSlot) -> str:
        return f"{side.slot:%H:%M:%S} {side.fca or ''}".strip()

    return print_table(
        "Posted offers, the best first",
        ("offer", "moves up", "to", "moves down", "to", "saves"),
        ((each.offer, each.earlier, when(each.gives), each.later, when(each.leaves), each.saving) for each in deals),
    )


@actions.command()
@with_api
def accept(
    fca: FcaName,
    offer: OfferId,
    later: Annotated[str | None, typer.Option(metavar="FLIGHT", help="Moves down. By default, the market's.")] = None,
    earlier: Annotated[str | None, typer.Option(metavar="FLIGHT", help="Moves up. By default, the market's.")] = None,
    revision: Revision = None,
    *,
    api: Api,
) -> None:
    """Complete a posted offer."""

    async def take(carrier: "Carrier") -> Position:
        deal = next((each for each in await carrier.market(fca) if each.offer == offer), None)
        if deal is None:
            raise InputError(f"offer {quote(offer)} is not one that `fairslot carrier market` shows this carrier")
        down, up = later or deal.later, earlier or deal.earlier
        return await carrier.accept(fca, offer, later=down, earlier=up, revision=revision)

    api.show(api.as_carrier(take))


@actions.command()
@with_api
def retract(fca: FcaName, offer: OfferId, *, api: Api) -> None:
    """Take an offer back."""
    api.show(api.as_carrier(lambda carrier: carrier.retract(fca, offer)))


@actions.command()
@with_api
def tokens(*, api: Api) -> None:
    """List the tokens that the manager has issued for the carrier. Whoever has one can act in its name."""
    from fairslot.commands._findings import show_tokens

    identity = api.as_carrier(lambda carrier: carrier.whoami())
    if identity.carrier is None:
        raise InputError("this is the manager's token; give a carrier's")
    print_json(identity) if api.as_json else show_tokens(identity)


@actions.command()
@with_api
def audit(
    fca: FcaName,
    commitment: Annotated[str | None, typer.Option(help="The commitment that you noted before the draw.")] = None,
    receipts: Receipts = None,
    strict: Strict = False,
    *,
    api: Api,
) -> None:
    """Check the draws behind the allocation in force, and the preferences used. Exits with 1 on a fault."""
    from fairslot.audit.carrier import audit as look_into
    from fairslot.audit.receipts import read
    from fairslot.commands._findings import show_audit

    async def check(carrier: "Carrier") -> Audit:
        code = (await carrier.whoami()).carrier
        kept = [each for each in read(fca, *receipts or ()) if each.receipt.carrier == code]
        # An empty default folder says nothing: the carrier may have submitted from somewhere else.
        return await look_into(carrier, fca, kept if kept or receipts else None, commitment=commitment)

    found = api.as_carrier(check)
    print_json(found) if api.as_json else show_audit(found)
    raise typer.Exit(1 if found.faults or (strict and found.remarks) else 0)
