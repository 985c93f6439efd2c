"""A played day's `--rate` and `--dial`, each of which may name a program, or an FCA of a program over several."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from fairslot.airspace.peak import HOUR
from fairslot.errors import InputError
from fairslot.files.report import naming, quote
from fairslot.formats.options import ReadOptions, When, is_clock_time, parse_time
from fairslot.negotiation.dialling import Rates
from fairslot.simulation.lists import on_the_step
from fairslot_schemas.requests import Plan

Addressed = list[tuple[str, str]]
"""Values, each after the FCA that it is for, or after the empty name if it is for all of its program's."""


def for_program(
    option: str, values: Sequence[str] | None, program: str, fcas: Mapping[str, Sequence[str]], fields: int
) -> Addressed:
    """The values that name this program, or else those that name nothing; and then those that name one of its FCAs.

    `fcas` are those of every program. `fields` counts the parts of a value that come after any name.
    """
    places = defaultdict(list, {"": [("", "")]})
    for each, own in fcas.items():
        places[each.upper()].append((each, ""))
        for fca in own:
            places[fca.upper()].append((each, fca))
            places[f"{each}={fca}".upper()].append((each, fca))
    found: dict[tuple[str, bool], Addressed] = defaultdict(list)
    for value in values or ():
        parts = value.split("=")
        if (name := "=".join(parts[:-fields]).strip().upper()) not in places:
            known = dict.fromkeys(name for each, own in fcas.items() for name in (each, *own))
            raise InputError(f"{option} {quote(value)} names none of the FCAs {', '.join(map(quote, known))}")
        for each, fca in places[name]:
            found[each, bool(fca)].append((fca, "=".join(parts[-fields:])))
    return (found[program, False] or found["", False]) + found[program, True]


def dials(given: Addressed, plan: Plan, draw_at: datetime, options: ReadOptions) -> Sequence[tuple[datetime, Rates]]:
    """In order of time."""
    turns = [(*_dial(text, plan, draw_at, options), fca) for fca, text in given]
    if not plan.fcas:
        return sorted((time, rates) for time, rates, _ in turns)
    turns.sort(key=lambda turn: turn[0])
    return [(time, dict.fromkeys([fca] if fca else plan.fcas, rates)) for time, rates, fca in turns]


def _dial(text: str, plan: Plan, draw_at: datetime, options: ReadOptions) -> tuple[datetime, tuple[int, ...]]:
    when, _, rates = text.partition("=")
    if not re.fullmatch(r"\s*[0-9]{1,9}([/, ][0-9]{1,9})*\s*", rates) or when.strip().upper() in map(
        str.upper, plan.fcas
    ):
        example = f"{min(plan.fcas)}=20:00=24" if plan.fcas else "20:00=32/24/24"
        raise InputError(f"--dial {quote(text)} is not a time and rates like 20:00=24 or {example}")
    time = time_after(draw_at, "--dial", when, options)
    if not draw_at < time <= on_the_step(plan.end):
        span = f"{draw_at:%FT%RZ}, and its end, at {plan.end:%FT%RZ}"
        raise InputError(f"--dial {quote(text)} is not between the program's draw, at {span}")
    with naming(f"--dial {quote(text)}"):
        return time, Plan.model_validate(dict(plan) | {"rates": re.findall("[0-9]+", rates), "fcas": {}}).rates


def time_after(start: datetime, option: str, text: When, options: ReadOptions) -> datetime:
    """A clock time long before the start, like 01:00 in an evening's program, is on the next day."""
    time = parse_time(option, text, options)
    return time + timedelta(days=1) if is_clock_time(text) and time < start - 6 * HOUR else time
