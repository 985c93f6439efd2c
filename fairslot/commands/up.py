"""`fairslot up`."""

from pathlib import Path
from typing import Annotated

import typer

from fairslot.commands._output import AsJson, print_json, stderr, stdout
from fairslot.commands._signals import exit_on_signals, wait_for_a_signal

commands = typer.Typer()


@commands.command(rich_help_panel="Run")
def up(
    data_dir: Annotated[Path, typer.Option(help="Where Kafka and Redis keep their data.")] = Path(".fairslot"),
    port: Annotated[int, typer.Option(min=0, max=65_535, help="Of the API and the console; 0 picks one.")] = 8000,
    as_json: AsJson = False,
) -> None:
    """Run Kafka, Redis and the four services until stopped. Needs no Docker and no Java."""
    from fairslot.stack import Stack

    exit_on_signals()
    with Stack(data_dir, port=port, progress=stderr.print) as stack:
        sign_in = f"{stack.api}/console/#token={stack.manager_token}"
        if as_json:
            reach = {"api": stack.api, "kafka": stack.kafka, "redis": stack.redis}
            print_json(reach | {"manager_token": stack.manager_token, "console": sign_in})
        else:
            lines = [
                "fairslot is ready. Sign in to the console as the manager:",
                f"  {sign_in}",
                "Or, in another terminal:",
                f"  export FAIRSLOT_API={stack.api} FAIRSLOT_KAFKA={stack.kafka}",
                f"  export FAIRSLOT_TOKEN={stack.manager_token}",
                f"Logs are in {data_dir / 'logs'}. Ctrl-C stops everything.",
            ]
            stdout.print("\n".join(lines), soft_wrap=True)
        wait_for_a_signal()
