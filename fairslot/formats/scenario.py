"""Makes a scenario from any file of flights and the options that describe a program."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from fairslot.errors import InputError
from fairslot.files.report import naming, quote
from fairslot.files.table_file import label
from fairslot.formats.flights import NEEDS_AN_FCA, Reading, read_through
from fairslot.formats.identity import spelt_as_in
from fairslot.formats.options import FOR_TIMES, Data, ReadOptions, When, is_clock_time, parse_time
from fairslot.formats.preferences import read_preferences
from fairslot_schemas import Preferences, Program, Scenario


def parse_rates(given: Sequence[str]) -> list[int]:
    rates = re.split(r"\s*[/,\s]\s*", "/".join(given).strip())
    if not all(re.fullmatch(r"[0-9]{1,9}", rate) for rate in rates):
        raise InputError(f"--rate {quote('/'.join(given))} is not whole numbers like 30 or 32/28/20")
    return [int(rate) for rate in rates]


@dataclass(frozen=True)
class ProgramOptions:
    """Each is the command-line option of the same name, and overrides what a scenario file says."""

    start: When | None = None
    end: When | None = None
    rate: Sequence[str] | None = None
    premium_price: float | None = None
    preferences: Sequence[Data] | None = None
    priority: Sequence[str] | None = None

    @property
    def shared(self) -> set[str]:
        """The options for reading flights that these use too."""
        for_files = {"encoding", *FOR_TIMES} if self.preferences else set()
        return for_files | (FOR_TIMES if self.start or self.end else set())

    def read(
        self, data: Data, fca: str | None, options: ReadOptions, *, with_delays: bool = False, at: When | None = None
    ) -> Scenario:
        reading = read_through(data, fca, options, with_delays=with_delays, at=at, shared=self.shared)
        return self.scenario(reading, options)

    def scenario(self, reading: Reading, options: ReadOptions) -> Scenario:
        if reading.legs:
            raise InputError(NEEDS_AN_FCA)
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
            options.note(f"the program covers no flight: the entries run from {span}")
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
        if self.end and is_clock_time(self.end) and fields["end"] < fields["start"]:
            fields["end"] += timedelta(days=1)
        with naming("the program"):
            return Program.model_validate(fields)

    def submissions(self, reading: Reading, options: ReadOptions) -> dict[str, Preferences]:
        """The scenario's preferences, with those of each carrier in the files put in their place."""
        filed: dict[str, Preferences] = {}
        for file in self.preferences or ():
            found, report = read_preferences(file, reading.flights, options)
            options.tell(report, label(file))
            if twice := filed.keys() & found.keys():
                raise InputError(f"{label(file)}: an earlier file has the preferences of {quote(min(twice))} already")
            filed |= found
        submissions = (reading.scenario.preferences if reading.scenario else {}) | filed
        carriers = {flight.carrier for flight in reading.flights}
        named = filter(None, map(str.strip, ",".join(self.priority or ()).split(",")))
        for carrier in map(spelt_as_in(sorted(carriers)), named):
            if carrier not in carriers:
                raise InputError(f"--priority: {quote(carrier)} is not one of {', '.join(sorted(carriers)[:40])}")
            submitted = submissions.get(carrier, Preferences())
            submissions[carrier] = submitted.model_copy(update={"policy": "priority"})
        return submissions
