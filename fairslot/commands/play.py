"""`fairslot play`."""

from typing import Annotated

import typer

from fairslot.commands._live import Api, FcaName, with_api
from fairslot.commands._output import print_json, stdout
from fairslot.commands._signals import exit_on_signals
from fairslot.commands._strategies import STRATEGY_HELP, strategy

commands = typer.Typer()


@commands.command(rich_help_panel="Negotiate")
@with_api
def play(
    fca: FcaName,
    name: Annotated[str, typer.Option("--strategy", metavar="NAME", help=STRATEGY_HELP)] = "trader",
    seed: Annotated[int, typer.Option(min=0, max=2**64 - 1, help="For the assumed costs and the strategy.")] = 0,
    *,
    api: Api,
) -> None:
    """Let a strategy act for the token's carrier until the program ends.

    Its true costs are those that the carrier has submitted so far, and the cost model's for any other flight.
    """
    from fairslot.replay.bot import Report, play_carrier
    from fairslot.replay.endpoints import Endpoints

    def tell(report: Report) -> None:
        if api.as_json:
            print_json(report._asdict())
        else:
            refusal = f" was refused: {report.refusal}" * bool(report.refusal)
            stdout.print(f"{report.time:%H:%M}Z {report.action}{refusal}", soft_wrap=True)

    chosen = strategy(name)
    exit_on_signals()
    play_carrier(Endpoints.given(api.api, api.token), fca, chosen, seed, tell)
