"""Makes a replay's scripts from a file of flights and the options that describe the day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from statistics import median_low

from fairslot.airspace.peak import HOUR, busiest_window
from fairslot.data import demo_day
from fairslot.errors import InputError
from fairslot.files.report import naming, quote
from fairslot.formats.flights import Reading
from fairslot.formats.options import FOR_TIMES, Data, ReadOptions, When, is_clock_time, parse_time
from fairslot.formats.scenario import ProgramOptions
from fairslot.formats.traffic_file import LONGEST_DAY
from fairslot.replay.day import STEP, Notice, Recording, on_the_step, steps
from fairslot.replay.days_file import read_days
from fairslot.replay.script import RunningCosts, Script
from fairslot_schemas import Flight, Scenario
from fairslot_schemas.allocation import DEFAULT_METHOD, Method
from fairslot_schemas.requests import Plan

ASSUMED_CAPACITY = 0.75


@dataclass(frozen=True)
class DayOptions:
    """Each is the option of `fairslot replay` of the same name. The numbers are minutes."""

    method: Method = DEFAULT_METHOD
    guarantee: bool = False
    lead: int = 120
    revise_every: int | None = None
    compress_every: int | None = None
    dial: Sequence[str] | None = None
    delay_notice: int = 60
    cancel_notice: int = 120
    first: When | None = None
    until: When | None = None

    def scripts(
        self, data: Data | None, fcas: Sequence[str], seed: int, options: ReadOptions, program: ProgramOptions
    ) -> tuple[list[Script], list[datetime]]:
        """A script for each FCA, and the times of the flight lists."""
        notice = Notice(timedelta(minutes=self.delay_notice), timedelta(minutes=self.cancel_notice))
        if data is None:
            data, fcas = demo_day(), fcas or ["NYWEST"]
        shared = program.shared | (FOR_TIMES if self.dial or self.first or self.until else set())
        # A replay is of one day, so the date picks it even where it also dates the window.
        days = read_days(data, fcas, options, notice, shared - {"date"})
        everyone = {flight.id: flight for day, _ in days.values() for flight in day.flights}
        options = replace(options, date=options.date or median_low(f.entry for f in everyone.values()).date())
        scenario = next(iter(days.values()))[1]
        # One file of preferences serves every FCA, so it is checked against all their flights.
        reading = Reading(flights=list(everyone.values()), scenario=scenario)
        filed = replace(program, priority=None).submissions(reading, options)
        named = replace(program, preferences=None).submissions(replace(reading, scenario=None), options)
        model = RunningCosts(seed)

        scripts = []
        for fca, (day, _) in days.items():
            own = replace(program, rate=_for_fca("--rate", program.rate, fca, list(days), fields=1))
            plan = _plan(fca, day.flights, scenario, own, options)
            draw_at = on_the_step(plan.start - timedelta(minutes=self.lead))
            if isinstance(day, Recording):
                draw_at = max(draw_at, on_the_step(day.span[0] + STEP - timedelta.resolution))
            if draw_at >= plan.end:
                raise InputError(f"the program on {fca!r} ends before its first flight list, of {draw_at:%FT%RZ}")
            dials = _for_fca("--dial", self.dial, fca, list(days), fields=2)
            scripts.append(
                Script(
                    *(fca, day, plan, draw_at, model, self.method, self.guarantee, filed),
                    priority=frozenset(named) or None,
                    revise_every=timedelta(minutes=self.revise_every) if self.revise_every else None,
                    compress_every=timedelta(minutes=self.compress_every) if self.compress_every else None,
                    dials=sorted(_dial(text, plan, draw_at, options) for text in dials),
                )
            )
        times = self._times(scripts, options)
        if {flight.carrier for flight in everyone.values()} - filed.keys():
            options.note(f"carriers with no preferences of their own are played on assumptions. {model.describe()}")
        return scripts, times

    def _times(self, scripts: Sequence[Script], options: ReadOptions) -> list[datetime]:
        draws = [script.draw_at for script in scripts]
        first = min(*draws, *(script.day.span[0] for script in scripts))
        last = max(time for script in scripts for time in (script.plan.end, script.day.span[1]))
        if self.first and (first := parse_time("--from", self.first, options)) > min(draws):
            raise InputError(f"--from {quote(str(self.first))} is after the draw, at {min(draws):%FT%RZ}; see --lead")
        if self.until and (last := _time_after(min(draws), "--until", self.until, options)) < max(draws):
            raise InputError(f"--until {quote(str(self.until))} is before the draw, at {max(draws):%FT%RZ}; see --lead")
        if last - first > 2 * LONGEST_DAY:
            raise InputError(f"the replay would run from {first:%FT%RZ} to {last:%FT%RZ}; the limit is four days")
        return list(steps(first, last))


def _for_fca(option: str, values: Sequence[str] | None, fca: str, every: Sequence[str], fields: int) -> list[str]:
    """The values written as FCA=... for this FCA; or, if there are none, those that name no FCA."""
    by_name: dict[str, list[str]] = {name.upper(): [] for name in ("", *every)}
    for value in values or ():
        parts = value.split("=")
        name = "=".join(parts[:-fields]).strip().upper()
        if name not in by_name:
            raise InputError(f"{option} {quote(value)} names none of the FCAs {', '.join(map(quote, every))}")
        by_name[name].append("=".join(parts[-fields:]))
    return by_name[fca.upper()] or by_name[""]


def _plan(
    fca: str, flights: Sequence[Flight], scenario: Scenario | None, program: ProgramOptions, options: ReadOptions
) -> Plan:
    """Makes up the window and the rate, where neither the options nor a scenario give them."""
    if not (scenario and scenario.program):
        if scenario and not program.rate:
            raise InputError("a live program has rates, and the scenario lists slots; give --start, --end and --rate")
        if not (program.start or program.end):
            start, end = (f"{time:%FT%RZ}" for time in busiest_window(flights))
            program = replace(program, start=start, end=end)
            options.note(
                f"{fca}: no window is given, so it is the busiest three hours, {program.start} to {program.end}"
            )
        if not program.rate:
            window = replace(program, rate=["0"]).program(options)
            demand = sum(map(window.covers, flights)) / ((window.end - window.start) / HOUR)
            program = replace(program, rate=[str(rate := max(round(demand * ASSUMED_CAPACITY), 1))])
            options.note(
                f"{fca}: no --rate is given, so it is {rate} an hour, {ASSUMED_CAPACITY:.0%} of the scheduled demand"
            )
    made = replace(program, preferences=None, priority=None).scenario(Reading(fca, flights, (), scenario), options)
    if not made.covered:
        raise InputError(f"the program on {fca!r} has nothing to allocate; change --start and --end")
    with naming("the program"):
        return Plan.model_validate(dict(made.program or {}) | {"premium_price": made.premium_price})


def _dial(text: str, plan: Plan, draw_at: datetime, options: ReadOptions) -> tuple[datetime, tuple[int, ...]]:
    when, _, rates = text.partition("=")
    if not re.fullmatch(r"\s*[0-9]{1,9}([/, ][0-9]{1,9})*\s*", rates):
        raise InputError(f"--dial {quote(text)} is not a time and rates like 20:00=24 or 20:00=32/24/24")
    time = _time_after(draw_at, "--dial", when, options)
    if not draw_at < time <= on_the_step(plan.end):
        span = f"{draw_at:%FT%RZ}, and its end, at {plan.end:%FT%RZ}"
        raise InputError(f"--dial {quote(text)} is not between the program's draw, at {span}")
    with naming(f"--dial {quote(text)}"):
        return time, Plan.model_validate(dict(plan) | {"rates": re.findall("[0-9]+", rates)}).rates


def _time_after(start: datetime, option: str, text: When, options: ReadOptions) -> datetime:
    """A clock time long before the start, like 01:00 in an evening's program, is on the next day."""
    time = parse_time(option, text, options)
    return time + timedelta(days=1) if is_clock_time(text) and time < start - 6 * HOUR else time
