"""Makes a new exercise from the command's files and options."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from fairslot.errors import InputError
from fairslot.exercise.setup import Setup, people_among
from fairslot.exercise.weather import changes, read_script
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot.replay.demo import GAP_RATES, GAPS
from fairslot.simulation.planning import Day, DayOptions
from fairslot.simulation.true_costs import RunningCosts

_TIME_TO_SUBMIT = timedelta(minutes=30)
_START, _END = "11:00", "14:00"
_RATES = [f"{fca}={rate}" for fca, (rate,) in GAP_RATES.items()]
_WEATHER = [
    {"at": "09:30", "message": "Storms are building near the MIDDLE gap. It may close within the hour."},
    {"at": "10:00", "message": "Storms have closed the MIDDLE gap.", "rates": {"MIDDLE": 0}},
    {"at": "11:00", "message": "The MIDDLE gap will be open again from 12:00Z.", "rates": {"MIDDLE": [0, 16]}},
]


def make(
    file: Path | None,
    fca: str | None,
    people: Sequence[str],
    weather: Path | None,
    seed: int,
    options: ReadOptions,
    program: ProgramOptions,
    day: DayOptions,
) -> Setup:
    """With no flights, FCA or window named, it is the bundled morning, with weather of its own.

    Later that day the flights' own delays are so long that what people do makes little difference.
    """
    if is_bundled := not (file or fca or program.start or program.end):
        program = replace(program, start=_START, end=_END, rate=program.rate or _RATES)
    fcas = [fca] if fca else [] if file else [GAPS]
    (script, *others), times = day.scripts(file, fcas, RunningCosts(seed), options, program)
    if others:
        names = ", ".join(each.fca for each in (script, *others))
        raise InputError(f"an exercise has one program, and the file has lists of {names}; pick one with --fca")
    opens_at = times[0] if day.first else script.draw_at - _TIME_TO_SUBMIT
    if opens_at == script.draw_at:
        raise InputError(f"--from must be before the draw, at {script.draw_at:%FT%RZ}, so that people can submit")
    script = replace(script, opens_at=opens_at)
    ends_at = next((time for time in times if time >= script.plan.end), times[-1])
    if weather:
        scripted = read_script(weather, script, ends_at, options)
    elif is_bundled and not day.dial and day.lead >= DayOptions.lead:
        scripted = changes({"weather": _WEATHER}, script, script.plan.end, ReadOptions())
    else:
        scripted = []
    return Setup.of(script, ends_at, scripted, people=people_among(Day(script, times).carriers, people))
