"""`fairslot token` and `fairslot dead-letters`: for whoever runs the services."""

import sys
from datetime import timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from fairslot.commands._broker import with_broker
from fairslot.commands._output import AsJson, print_json, print_table, stderr
from fairslot.errors import InputError
from fairslot.settings import Settings
from fairslot_schemas import topics

if TYPE_CHECKING:
    from fairslot.pipeline.broker import Broker

commands = typer.Typer()


@commands.command(rich_help_panel="Run")
def token(days: Annotated[float, typer.Option(min=0, max=366, help="How long it is good for.")] = 30) -> None:
    """Print a manager's token, signed with FAIRSLOT_TOKEN_SECRET."""
    from fairslot.pipeline import tokens

    print(tokens.issue(Settings.load().require("token_secret"), tokens.MANAGER, timedelta(days=days)).token)


@commands.command(rich_help_panel="Run")
def dead_letters(
    show: Annotated[int | None, typer.Option(metavar="OFFSET", help="Print this letter's bytes, to mend them.")] = None,
    resend: Annotated[list[int] | None, typer.Option(metavar="OFFSET", help="Send it again. May be repeated.")] = None,
    resend_all: Annotated[bool, typer.Option("--resend-all", help="Send every flight list again.")] = False,
    as_json: AsJson = False,
) -> None:
    """List the records that could not be used, or send them again. Reads FAIRSLOT_KAFKA."""
    from fairslot.pipeline.dead_letters import read_dead_letters

    async def job(broker: "Broker") -> None:
        asked = {*(resend or ()), *([] if show is None else [show])}
        letters, messages = [], {}
        async for letter, message in read_dead_letters(broker.settings):
            letters.append(letter)
            if letter.offset in asked or (resend_all and message.topic == topics.ADL):
                messages[letter.offset] = message
        if unknown := asked - messages.keys():
            raise InputError(f"there is no dead letter at offset {min(unknown)}")

        if show is not None:
            sys.stdout.buffer.write(messages[show].value or b"")
        elif resend or resend_all:
            # An event's place on the log is part of its meaning, and the original is still there.
            if strays := [offset for offset, message in messages.items() if message.topic != topics.ADL]:
                raise InputError(f"the letter at offset {strays[0]} is no flight list; make that request anew")
            await broker.publish(list(dict.fromkeys(messages.values())))
            stderr.print(f"Sent {len(set(messages.values()))} to {topics.ADL} again.")
        elif as_json:
            print_json(letters)
        else:
            rows = ((each.offset, f"{each.at:%F %T}Z", each.key, each.source_topic, each.reason) for each in letters)
            print_table(f"{len(letters)} dead letters", ("offset", "time", "key", "from", "reason"), rows)

    with_broker(Settings.load(), job)
