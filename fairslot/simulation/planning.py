"""Makes a day's scripts from a file of flights and the options that describe it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from statistics import median_low

from fairslot.airspace.peak import HOUR, busiest_window
from fairslot.allocation.cost_model import CostModel
from fairslot.data import demo_day
from fairslot.errors import InputError
from fairslot.files.report import naming, quote
from fairslot.formats.flights import BY_FCA, Reading, slot_prefix
from fairslot.formats.options import FOR_TIMES, Data, ReadOptions, When, parse_time
from fairslot.formats.scenario import ProgramOptions, with_rated
from fairslot.formats.traffic_file import LONGEST_DAY
from fairslot.simulation.days_file import read_days
from fairslot.simulation.lists import STEP, Notice, Recording, on_the_step, steps
from fairslot.simulation.rates import Addressed, dials, for_program, time_after
from fairslot.simulation.script import Script
from fairslot.simulation.true_costs import ASSUMED_ROUTES, TrueCosts
from fairslot_schemas import Preferences
from fairslot_schemas.allocation import DEFAULT_METHOD, Method
from fairslot_schemas.requests import Plan
from fairslot_schemas.scenario import submission_fault

ASSUMED_CAPACITY = 0.75


@dataclass(frozen=True)
class Day:
    """One program on one day, to be played any number of times. `read_day` makes one."""

    script: Script = field(repr=False)
    times: Sequence[datetime] = field(repr=False)
    """Of the flight lists."""

    @cached_property
    def carriers(self) -> list[str]:
        """Those with a flight in the program."""
        return sorted({flight.carrier for flight in self.script.lists.flights if self.script.plan.covers(flight)})

    def __repr__(self) -> str:
        plan, window = self.script.plan, f"{self.script.plan.start:%F %R} to {self.script.plan.end:%R}Z"
        flights = sum(map(plan.covers, self.script.lists.flights))
        return f"<Day {self.script.fca}, {window}: {flights} flights of {len(self.carriers)} carriers>"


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
    ranked: bool = False

    def __post_init__(self) -> None:
        for name in ("lead", "revise_every", "compress_every", "delay_notice", "cancel_notice"):
            least, minutes = 0 if name == "lead" else 5, getattr(self, name)
            if not (minutes is None and name.endswith("every")) and minutes not in range(least, 1_441):
                raise InputError(f"{name} is {minutes!r:.60}, and should be whole minutes from {least} to 1,440")

    def scripts(
        self, data: Data | None, fcas: Sequence[str], model: CostModel, options: ReadOptions, program: ProgramOptions
    ) -> tuple[list[Script], list[datetime]]:
        """A script for each program, and the times of the flight lists."""
        notice = Notice(timedelta(minutes=self.delay_notice), timedelta(minutes=self.cancel_notice))
        if data is None:
            data, fcas = demo_day(), fcas or ["NYWEST"]
        shared = program.shared | (FOR_TIMES if self.dial or self.first or self.until else set())
        programs = [*map(slot_prefix, fcas)] or [Reading.fca]
        if with_rated(programs, program.rate or ()) == programs:  # A rate that names a program implies no set of FCAs.
            shared -= {BY_FCA}
        # A replay is of one day, so the date picks it even where it also dates the window.
        days = read_days(data, fcas, options, notice, shared - {"date"})
        everyone = {flight.id: flight for day, _ in days.values() for flight in day.flights}
        options = replace(options, date=options.date or median_low(f.entry for f in everyone.values()).date())
        if self.ranked and (len(days) < 2 or any(isinstance(day, Recording) for day, _ in days.values())):
            raise InputError(
                "--ranked needs a schedule and several --fca; recorded flight lists say themselves who is exempt"
            )
        readings = {fca: _with_rated_fcas(reading, program) for fca, (_, reading) in days.items()}
        gaps = {fca: reading.fcas for fca, reading in readings.items()}
        # One file of preferences serves every FCA, so it is checked against all their flights.
        reading = Reading(flights=list(everyone.values()), scenario=next(iter(readings.values())).scenario)
        filed = replace(program, priority=None).submissions(reading, options)
        named = replace(program, preferences=None).submissions(replace(reading, scenario=None), options)
        every_fca = {name for fca, own in gaps.items() for name in own or [fca]}
        for code, given in filed.items():
            if given.routes and (fault := submission_fault(code, given, everyone, every_fca)):
                raise InputError(f"the preferences of {quote(code)}: {fault}")

        scripts: list[Script] = []
        # From the lowest up, as a ranked program is drawn no later than those that need its departures.
        for fca, reading in reversed(readings.items()):
            day = days[fca][0]
            plan = _plan(reading, for_program("--rate", program.rate, fca, gaps, fields=1), program, options)
            draw_at = on_the_step(plan.start - timedelta(minutes=self.lead))
            if isinstance(day, Recording):
                draw_at = max(draw_at, on_the_step(day.span[0] + STEP - timedelta.resolution))
            if draw_at >= plan.end:
                raise InputError(f"the program on {fca!r} ends before its first flight list, of {draw_at:%FT%RZ}")
            if self.ranked and scripts:
                draw_at = min(draw_at, scripts[0].draw_at)
            own = {code: _within(plan.fcas or [fca], given) for code, given in filed.items()}
            script = Script(
                *(fca, day, plan, draw_at, TrueCosts(model, reading.options, own, frozenset(named) or None)),
                *(self.method, self.guarantee),
                revise_every=timedelta(minutes=self.revise_every) if self.revise_every else None,
                compress_every=timedelta(minutes=self.compress_every) if self.compress_every else None,
                dials=dials(for_program("--dial", self.dial, fca, gaps, fields=2), plan, draw_at, options),
                yields=self.ranked and fca != next(iter(readings)),
            )
            scripts.insert(0, script)
        times = self._times(scripts, options)
        if {flight.carrier for flight in everyone.values()} - filed.keys():
            routes = f" {ASSUMED_ROUTES}" * any(script.truth.options for script in scripts)
            options.note(
                f"carriers with no preferences of their own are played on assumptions. {model.describe()}{routes}"
            )
        return scripts, times

    def _times(self, scripts: Sequence[Script], options: ReadOptions) -> list[datetime]:
        draws = [script.draw_at for script in scripts]
        first = min(*draws, *(script.lists.span[0] for script in scripts))
        last = max(time for script in scripts for time in (script.plan.end, script.lists.span[1]))
        if self.first and (first := parse_time("--from", self.first, options)) > min(draws):
            raise InputError(f"--from {quote(str(self.first))} is after the draw, at {min(draws):%FT%RZ}; see --lead")
        if self.until and (last := time_after(min(draws), "--until", self.until, options)) < max(draws):
            raise InputError(f"--until {quote(str(self.until))} is before the draw, at {max(draws):%FT%RZ}; see --lead")
        if last - first > 2 * LONGEST_DAY:
            raise InputError(f"the replay would run from {first:%FT%RZ} to {last:%FT%RZ}; the limit is four days")
        return list(steps(first, last))


def _with_rated_fcas(reading: Reading, program: ProgramOptions) -> Reading:
    """Here a rate may also name the program."""
    own = f"{reading.fca}=".upper()
    rates = [rate[len(own) :] if rate.upper().startswith(own) else rate for rate in program.rate or ()]
    return replace(reading, fcas=replace(program, rate=rates).fcas_of(reading))


def _plan(reading: Reading, rates: Addressed, program: ProgramOptions, options: ReadOptions) -> Plan:
    """Makes up the window and the rates, where neither the options nor a scenario give them."""
    name, flights, scenario = reading.fca, reading.flights, reading.scenario
    if not (scenario and scenario.program):
        if scenario and not rates:
            raise InputError("a live program has rates, and the scenario lists slots; give --start, --end and --rate")
        if not (program.start or program.end):
            start, end = (f"{time:%FT%RZ}" for time in busiest_window(flights))
            program = replace(program, start=start, end=end)
            options.note(f"{name}: no window is given, so it is the busiest three hours, {start} to {end}")
        rated = {fca for fca, _ in rates}
        for fca in (fca for fca in reading.fcas or [""] if rated.isdisjoint(("", fca))):
            window = replace(program, rate=["0"]).program(options)
            filed = (flight for flight in flights if not fca or flight.fca == fca)
            demand = sum(map(window.covers, filed)) / ((window.end - window.start) / HOUR)
            rates = [*rates, (fca, str(rate := max(round(demand * ASSUMED_CAPACITY), 1)))]
            share = f"{ASSUMED_CAPACITY:.0%} of the scheduled demand"
            options.note(f"{fca or name}: no --rate is given, so it is {rate} an hour, {share}")
    texts = [f"{fca}={text}" if fca else text for fca, text in rates]
    made = replace(program, rate=texts, preferences=None, priority=None).scenario(replace(reading, options={}), options)
    if not made.covered:
        raise InputError(f"the program on {name!r} has nothing to allocate; change --start and --end")
    terms = {"premium_price": made.premium_price, "geography": reading.geography}
    with naming("the program"):
        return Plan.model_validate(dict(made.program or {}) | terms)


def _within(fcas: Collection[str], given: Preferences) -> Preferences:
    """Without the options through another program's FCAs."""
    kept = ((routes, tuple(each for each in routes.options if each.fca in (None, *fcas))) for routes in given.routes)
    return given.model_copy(update={"routes": tuple(r.model_copy(update={"options": own}) for r, own in kept if own)})
