"""The options that describe a replay's day."""

from typing import Annotated, Any

import typer

from fairslot.allocator import require_floors
from fairslot.commands._inputs import option_group
from fairslot.commands._methods import METHOD_HELP, Guarantee, chosen
from fairslot.simulation.planning import DayOptions


def _day(text: str, *names: str, metavar: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="The day", **more)


def _minutes(text: str, least: int = 5) -> Any:
    return _day(text, metavar="MINUTES", min=least, max=1_440)


def _day_options(
    method: Annotated[str, _day(METHOD_HELP, metavar="NAME")] = DayOptions.method,
    guarantee: Guarantee = False,
    lead: Annotated[int, _minutes("The draw comes this long before the program's start.", 0)] = DayOptions.lead,
    revise_every: Annotated[int | None, _minutes("Revise this often, from the draw to the program's end.")] = None,
    compress_every: Annotated[int | None, _minutes("Compress this often.")] = None,
    dial: Annotated[
        list[str] | None,
        _day("Set new rates and revise: 20:00=24, or MIDDLE=20:00=0. May be repeated.", metavar="TIME=RATES"),
    ] = None,
    delay_notice: Annotated[
        int, _minutes("A delay is known this long before the scheduled departure.")
    ] = DayOptions.delay_notice,
    cancel_notice: Annotated[int, _minutes("A cancellation is known this long before it.")] = DayOptions.cancel_notice,
    first: Annotated[str | None, _day("Skip the lists before this time.", "--from", metavar="TIME")] = None,
    until: Annotated[str | None, _day("Stop at this time.", metavar="TIME")] = None,
    ranked: Annotated[
        bool, _day("A flight through several programs obeys the first --fca.", "--ranked", metavar="")
    ] = False,
) -> DayOptions:
    rule = chosen(method)
    if guarantee:
        require_floors(rule)
    return DayOptions(
        rule.name,
        guarantee,
        lead,
        revise_every,
        compress_every,
        dial,
        delay_notice,
        cancel_notice,
        first,
        until,
        ranked,
    )


with_day_options = option_group("day", _day_options)
