"""The option that chooses strategies."""

import sys
from collections.abc import Collection, Sequence
from importlib.metadata import EntryPoint
from pathlib import Path
from typing import Annotated

import typer

from fairslot.errors import InputError
from fairslot.files.report import quote
from fairslot.formats.identity import spelt_as_in
from fairslot.simulation.roles import Strategy
from fairslot.simulation.strategies import NAMED
from fairslot.simulation.turns import Players, StrategyChoice, own_copy

STRATEGY_HELP = f"{', '.join(NAMED)}, or a class of your own as module:Class."
Strategies = Annotated[
    list[str] | None,
    typer.Option("--strategy", metavar="[CARRIER=]NAME", help=f"{STRATEGY_HELP} For all, or for one. May be repeated."),
]


def strategy(name: str) -> StrategyChoice:
    if name.lower() in NAMED:
        return NAMED[name.lower()]
    if ":" not in name or ".py:" in name or not EntryPoint.pattern.match(name):
        raise InputError(f"--strategy {quote(name)} is not one of {', '.join(NAMED)}, nor like my_bot:Haggler")
    sys.path.append(str(Path.cwd()))
    try:
        return own_copy(EntryPoint(name, name, "").load(), Strategy)
    except Exception as error:  # A module can fail in any way.
        raise InputError(f"--strategy {name} cannot be loaded: {type(error).__name__}: {error}") from error


def players(given: Sequence[str] | None, carriers: Collection[str], default: StrategyChoice) -> Players:
    chosen, spelt = {}, spelt_as_in(sorted(carriers))
    for code, _, name in (each.rpartition("=") for each in given or ()):
        if code and (code := spelt(code)) not in carriers:
            raise InputError(f"--strategy names {quote(code)}, which is not one of {', '.join(sorted(carriers))}")
        if code in chosen:
            raise InputError(f"--strategy is given twice for {code or 'all the carriers'}")
        chosen[code] = strategy(name)
    others = chosen.pop("", default)
    return Players(chosen, others)
