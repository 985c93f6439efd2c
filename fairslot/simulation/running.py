"""Reading a day, and playing it in this process with one seed or many."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from datetime import timedelta
from typing import Any, TypedDict, Unpack

from fairslot.allocation.cost_model import CostModel
from fairslot.allocator import require_floors
from fairslot.errors import InputError, InputWarning
from fairslot.files.report import quote
from fairslot.formats.options import Data, When
from fairslot.methods import ctop, rbs
from fairslot.methods.table import Choice, admitted
from fairslot.reading import ProgramKeywords, program_options, read_options, texts
from fairslot.simulation.in_process import InProcess
from fairslot.simulation.planning import Day, DayOptions
from fairslot.simulation.playback import Playback
from fairslot.simulation.results import Run, Runs, Table, stacked
from fairslot.simulation.roles import ManagerPolicy
from fairslot.simulation.script import Script
from fairslot.simulation.strategies import Passive, Substituter
from fairslot.simulation.true_costs import RunningCosts
from fairslot.simulation.turns import Players, StrategyChoice, name_of

USUAL_COMPRESSION = timedelta(minutes=30)


class DayKeywords(ProgramKeywords, total=False):
    lead: int
    revise_every: int | None
    compress_every: int | None
    dial: str | Iterable[str] | None
    delay_notice: int
    cancel_notice: int
    first: When | None
    until: When | None


class PlayKeywords(TypedDict, total=False):
    carriers: Mapping[str, StrategyChoice]
    """Strategies for some carriers, in place of the one that the others follow."""
    manager: ManagerPolicy | type[ManagerPolicy]
    method: Choice
    guarantee: bool


def read_day(path: Data | None = None, costs: CostModel | None = None, **options: Unpack[DayKeywords]) -> Day:
    """A day to play, from any file or data frame of flights; by default, the bundled one.

    >>> read_day(fca="NYWEST", start="19:00", end="23:00", rate=32, revise_every=30, dial="20:00=24")

    Each keyword is the option of `fairslot replay` of that name, and `first` is `--from`. `costs` stands in for those
    that `preferences` do not give.
    """
    with read_options(options, DayKeywords) as reading:
        given: dict[str, Any] = {**options, "dial": texts(options.get("dial"))}
        day = DayOptions(**{each.name: given[each.name] for each in fields(DayOptions) if each.name in given})
        model = RunningCosts(**vars(costs or CostModel()))
        fcas = [str(fca)] if (fca := options.get("fca")) else []
        scripts, times = day.scripts(path, fcas, model, reading, program_options(options))
        if scripts[1:]:
            raise InputError(f"the file has lists of {', '.join(each.fca for each in scripts)}; pick one with `fca`")
    return Day(scripts[0], times)


def cast(day: Day, strategy: StrategyChoice, seed: int, terms: PlayKeywords) -> tuple[Script, Players]:
    """The script and the players that these arguments of `simulate` stand for."""
    if unknown := terms.keys() - PlayKeywords.__annotations__.keys():
        raise TypeError(f"{min(unknown)!r} is not one of the options seed, {', '.join(PlayKeywords.__annotations__)}")
    if not (isinstance(seed, int) and 0 <= seed < 2**64):
        raise InputError(f"the seed {seed!r:.60} is not a whole number from 0 to 2**64 - 1")
    if strangers := terms.get("carriers", {}).keys() - set(day.carriers):
        raise InputError(f"carrier {quote(min(strangers))} is not one of {', '.join(day.carriers)}")
    method, guarantee = admitted(terms.get("method", day.script.method)), terms.get("guarantee", day.script.guarantee)
    if guarantee:
        require_floors(method)
    script = replace(day.script.with_seed(seed), method=method.name, guarantee=guarantee)
    return script, Players(terms.get("carriers", {}), strategy, terms.get("manager", ManagerPolicy))


def simulate(day: Day, strategy: StrategyChoice = Passive, *, seed: int = 0, **terms: Unpack[PlayKeywords]) -> Run:
    """Plays the day. The seed picks the assumed costs, the draw, the order of the turns and each strategy's chance.

    >>> simulate(day, Trader, carriers={"UA": Liar(limit=15)}, method="draft", seed=1)

    A carrier's action that is refused changes nothing and earns a warning. A refusal of the manager's, or of a
    submission, raises `InputError`.
    """
    run, complaint = _play(day, strategy, seed, terms)
    if complaint:
        warnings.warn(InputWarning(complaint), stacklevel=2)
    return run


def _play(day: Day, strategy: StrategyChoice, seed: int, terms: PlayKeywords) -> tuple[Run, str]:
    script, players = cast(day, strategy, seed, terms)
    playback = Playback(script, program := InProcess(script.fca), players)
    for now in day.times:
        playback.advance(now, as_delta=now > day.times[0])
    run = Run(program.steps, script.truth, {code: name_of(players.choice(code)) for code in day.carriers})
    return run, playback.complaint


def simulate_seeds(
    day: Day,
    strategy: StrategyChoice = Passive,
    *,
    seeds: int | Iterable[int],
    workers: int | None = None,
    progress: bool = True,
    **terms: Unpack[PlayKeywords],
) -> Runs:
    """`simulate` with each of these seeds, or with so many from 0, on all cores unless `workers` says how many.

    Its processes import the main script, so a script calls it under `if __name__ == "__main__":`.
    """
    from fairslot.workers import Workers, cores

    if not (listed := list(dict.fromkeys(range(seeds) if isinstance(seeds, int) else seeds))):
        raise InputError("`seeds` should be a number above 0, or a list of seeds")
    script, _ = cast(day, strategy, listed[0], terms)

    def show(stage: str, done: int, total: int) -> None:
        """One line, written over. A notebook shows that as a terminal does, where a bar would need widgets."""
        print(f"\r{stage}: {done} of {total} days", end="\n" * (done == total), file=sys.stderr, flush=True)

    with Workers(min(workers or cores(), len(listed)), show if progress else None) as pool:
        jobs = [(day, strategy, seed, terms) for seed in listed]
        results = pool.map(f"{script.method}, {name_of(strategy)}", _tables, jobs)
    carriers, savings, complaints = (dict(zip(listed, each, strict=True)) for each in zip(*results, strict=True))
    if (seed := next(filter(complaints.get, listed), None)) is not None:
        warnings.warn(InputWarning(f"with seed {seed}, {complaints[seed]}"), stacklevel=2)
    return Runs(stacked(carriers), stacked(savings))


def _tables(day: Day, strategy: StrategyChoice, seed: int, terms: PlayKeywords) -> tuple[Table, Table, str]:
    run, complaint = _play(day, strategy, seed, terms)
    return run.carriers, run.savings, complaint


def faa_practice(day: Day, *, seed: int = 0, manager: ManagerPolicy | type[ManagerPolicy] = ManagerPolicy) -> Run:
    """The day under RBS, or under CTOP where flights have routes, with each carrier's best substitutions.

    The manager compresses as often as the day says, or else every half hour.
    """
    script = replace(day.script, compress_every=day.script.compress_every or USUAL_COMPRESSION)
    method = ctop.METHOD if script.plan.fcas or script.truth.options else rbs.METHOD
    return simulate(Day(script, day.times), Substituter, seed=seed, manager=manager, method=method, guarantee=False)
