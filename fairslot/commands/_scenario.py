"""The options that describe a program.

@commands.command()
@with_read_options
@with_program_options
def study(file: FlightsFile, *, options: ReadOptions, program: ProgramOptions) -> None:
    scenario = program.read(file, None, options)
"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fairslot.commands._inputs import option_group
from fairslot.formats.scenario import ProgramOptions


def _program(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The program (these override a scenario's)")


def _program_options(
    start: Annotated[str | None, _program("Like 2025-07-18T18:00Z, or 18:00 (UTC) with --date.", "TIME")] = None,
    end: Annotated[str | None, _program("The end of the window, which is not part of it.", "TIME")] = None,
    rate: Annotated[
        list[str] | None, _program("Slots an hour: 30, or 32/28/20 by hour; NORTH=16 for one FCA of a set.", "RATES")
    ] = None,
    premium_price: Annotated[float | None, _program("What a premium slot costs; 2 if not given.")] = None,
    preferences: Annotated[list[Path] | None, _program("Rankings, costs or route options. May be repeated.")] = None,
    priority: Annotated[list[str] | None, _program("Carriers with the policy `priority`.", "UA,DL")] = None,
) -> ProgramOptions:
    return ProgramOptions(start, end, rate, premium_price, preferences, priority)


with_program_options = option_group("program", _program_options)
