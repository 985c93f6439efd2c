"""Makes a scenario from any file of flights and the options that describe a program.

@commands.command()
@with_read_options
@with_program_options
def study(file: FlightsFile, *, options: ReadOptions, program: ProgramOptions) -> None:
    scenario = program.scenario(read_flights(file, None, options), options)
"""

import re
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from fairslot.commands._inputs import Reading, option_group, parse_time, show_report, warn
from fairslot.errors import InputError
from fairslot.files.report import naming, quote
from fairslot.formats.options import ReadOptions
from fairslot.formats.preferences import read_preferences
from fairslot_schemas import Preferences, Program, Scenario


def _program(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The program (these override a scenario's)")


def parse_rates(given: list[str]) -> list[int]:
    rates = re.split(r"\s*[/,\s]\s*", "/".join(given).strip())
    if not all(re.fullmatch(r"[0-9]{1,9}", rate) for rate in rates):
        raise InputError(f"--rate {quote('/'.join(given))} is not whole numbers like 30 or 32/28/20")
    return [int(rate) for rate in rates]


@dataclass(frozen=True)
class ProgramOptions:
    start: Annotated[str | None, _program("Like 2025-07-18T18:00Z, or 18:00 (UTC) with --date.", "TIME")] = None
    end: Annotated[str | None, _program("The end of the window, which is not part of it.", "TIME")] = None
    rate: Annotated[list[str] | None, _program("Slots an hour: 30, or 32/28/20 hour by hour.", "RATES")] = None
    premium_price: Annotated[float | None, _program("What a premium slot costs; 2 if not given.")] = None
    preferences: Annotated[list[Path] | None, _program("A table of rankings or costs. May be repeated.")] = None
    priority: Annotated[list[str] | None, _program("Carriers with the policy `priority`.", "UA,DL")] = None

    def scenario(self, reading: Reading, options: ReadOptions) -> Scenario:
        if reading.legs:
            raise InputError("a schedule has no entry times; give --fca, with a GeoJSON file or an airport")
        fields: dict[str, Any] = dict(reading.scenario or {})
        if self.start or self.end or self.rate or not reading.scenario:
            fields |= {"program": self.program(options, fields.get("program")), "slots": None}
        if self.premium_price is not None:
            if not 1 < self.premium_price <= 1e6:
                raise InputError(f"--premium-price {self.premium_price} must be above 1, and at most a million")
            fields["premium_price"] = self.premium_price
        fields["preferences"] = self.submissions(reading, options)
        with naming("the scenario"):
            scenario = Scenario.model_validate(fields | {"fca": reading.fca, "flights": reading.flights})
        if scenario.flights and not scenario.covered:
            entries = [flight.entry for flight in scenario.flights]
            span = f"{min(entries):%Y-%m-%dT%H:%MZ} to {max(entries):%Y-%m-%dT%H:%MZ}"
            warn(f"the program covers no flight: the entries run from {span}")
        return scenario

    def program(self, options: ReadOptions, base: Program | None = None) -> Program:
        """The window and rates given, with the rest from `base`."""
        fields: dict[str, Any] = dict(base or {})
        for name, text in (("start", self.start), ("end", self.end)):
            if text:
                fields[name] = parse_time(f"--{name}", text, options)
        if self.rate:
            fields["rates"] = parse_rates(self.rate)
        if missing := [f"--{name.rstrip('s')}" for name in ("start", "end", "rates") if name not in fields]:
            raise InputError(f"the file gives no program, so it needs {', '.join(missing)}")
        # A window from 22:00 to 02:00 ends on the next day.
        if self.end and not re.search(r"^[0-9]{4}-|[/.]", self.end) and fields["end"] < fields["start"]:
            fields["end"] += timedelta(days=1)
        with naming("the program"):
            return Program.model_validate(fields)

    def submissions(self, reading: Reading, options: ReadOptions) -> dict[str, Preferences]:
        """The scenario's preferences, with those of each carrier in the files put in their place."""
        filed: dict[str, Preferences] = {}
        for file in self.preferences or ():
            found, report = read_preferences(file, reading.flights, options)
            show_report(file, report)
            if twice := filed.keys() & found.keys():
                raise InputError(f"{file}: an earlier file has the preferences of {quote(min(twice))} already")
            filed |= found
        submissions = (reading.scenario.preferences if reading.scenario else {}) | filed
        carriers = {flight.carrier for flight in reading.flights}
        for carrier in filter(None, map(str.strip, ",".join(self.priority or ()).split(","))):
            if carrier not in carriers:
                raise InputError(f"--priority: {quote(carrier)} is not one of {', '.join(sorted(carriers)[:40])}")
            submitted = submissions.get(carrier, Preferences())
            submissions[carrier] = submitted.model_copy(update={"policy": "priority"})
        return submissions


with_program_options = option_group("program", ProgramOptions)
