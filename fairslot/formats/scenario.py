"""Makes a scenario from any file of flights and the options that describe a program."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from fairslot.errors import InputError
from fairslot.files.cells import zone_named
from fairslot.files.report import naming, quote
from fairslot.files.table_file import label
from fairslot.formats.flights import BY_FCA, NEEDS_AN_FCA, Reading, read_through
from fairslot.formats.identity import spelt_as_in
from fairslot.formats.options import FOR_TIMES, Data, ReadOptions, When, is_clock_time, parse_time
from fairslot.formats.preferences import read_preferences
from fairslot_schemas import FlightRoutes, Preferences, Program, Scenario


def parse_rates(given: Sequence[str]) -> list[int]:
    rates = re.split(r"\s*[/,\s]\s*", "/".join(given).strip())
    if not all(re.fullmatch(r"[0-9]{1,9}", rate) for rate in rates):
        raise InputError(f"--rate {quote('/'.join(given))} is not whole numbers like 30 or 32/28/20")
    return [int(rate) for rate in rates]


def rate_fields(given: Sequence[str], fcas: Iterable[str], base: Program | None = None) -> dict[str, Any]:
    """A program's `rates`, or its `fcas` if it has several.

    An FCA has the rates that name it, like NORTH=16/12; or else those that name none; or else those of `base`.
    """
    names, by_name = list(fcas) or list(base.fcas if base else ()), _rates_by_name(given)
    for_all, rates = by_name.pop("", None), dict[str, list[str]]()
    for name, texts in by_name.items():
        if not names:
            raise InputError(f"--rate names {quote(name)}, but the flights are not filed through several FCAs")
        if (spelt := _among(names, name)) is None:
            raise InputError(f"--rate names {quote(name)}, which is not one of the FCAs {', '.join(names)}")
        rates.setdefault(spelt, []).extend(texts)
    if not names:
        return {"rates": parse_rates(given)}
    kept = base.fcas if base else {}
    if missing := [name for name in names if not (for_all or name in rates or name in kept)]:
        raise InputError(f"--rate gives none for {', '.join(missing)}; add one like --rate {missing[0]}=16")
    chosen = {name: rates.get(name, for_all) for name in names}
    return {"fcas": {name: parse_rates(texts) if texts else list(kept[name]) for name, texts in chosen.items()}}


def with_rated(fcas: Iterable[str], given: Sequence[str]) -> list[str]:
    """These FCAs, and any others that the rates name."""
    names = list(fcas)
    return names + [name for name in _rates_by_name(given) if name and not _among(names, name)]


def _rates_by_name(given: Sequence[str]) -> dict[str, list[str]]:
    by_name: dict[str, list[str]] = {}
    for value in given:
        # A comma may also part one FCA's hours, or stand in a lone name.
        for pair in re.split(r",(?=[^,=]*=)", value) if value.count("=") > 1 else [value]:
            name, _, rates = pair.rpartition("=")
            by_name.setdefault(name.strip(), []).append(rates)
    return by_name


def _among(names: Sequence[str], name: str) -> str | None:
    return name if name in names else next((each for each in names if each.casefold() == name.casefold()), None)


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
        for_rates = {BY_FCA} if with_rated((), self.rate or ()) else set()
        return for_files | for_rates | (FOR_TIMES if self.start or self.end else set())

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
            reading = replace(reading, fcas=self.fcas_of(reading))
            program = self.program(options, fields.get("program"), reading.fcas)
            if reading.fcas:
                program = program.model_copy(update={"geography": reading.geography})
            fields |= {"program": program, "slots": None, "slots_by_fca": {}}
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

    def fcas_of(self, reading: Reading) -> Sequence[str]:
        """A list of flights shows only the FCAs that some flight is filed through, so the rates may name more."""
        if reading.scenario or reading.geography or not reading.fcas:
            return reading.fcas
        return with_rated(reading.fcas, self.rate or ())

    def program(self, options: ReadOptions, base: Program | None = None, fcas: Sequence[str] = ()) -> Program:
        """The window and rates given, with the rest from `base`. `fcas` are those of a program over several."""
        fields: dict[str, Any] = dict(base or {})
        if self.start:
            fields["start"] = start = parse_time("--start", self.start, options)
            if options.date is None:
                options = replace(options, date=start.astimezone(zone_named(options.timezone or "UTC")).date())
        if self.end:
            fields["end"] = parse_time("--end", self.end, options)
        if self.rate:
            fields |= {"rates": (), "fcas": {}} | rate_fields(self.rate, fcas, base)
        if missing := [f"--{name.rstrip('s')}" for name in ("start", "end", "rates") if name not in fields]:
            raise InputError(f"the file gives no program, so it needs {', '.join(missing)}")
        # A window from 22:00 to 02:00 ends on the next day.
        if self.end and is_clock_time(self.end) and fields["end"] < fields["start"]:
            fields["end"] += timedelta(days=1)
        with naming("the program"):
            return Program.model_validate(fields)

    def submissions(self, reading: Reading, options: ReadOptions) -> dict[str, Preferences]:
        """The scenario's preferences, with those of each carrier in the files put in their place.

        A carrier that names no flight in either gets the reading's assumed options.
        """
        filed: dict[str, Preferences] = {}
        for file in self.preferences or ():
            found, report = read_preferences(file, reading.flights, options, reading.fcas)
            options.tell(report, label(file))
            if twice := filed.keys() & found.keys():
                raise InputError(f"{label(file)}: an earlier file has the preferences of {quote(min(twice))} already")
            filed |= found
        submissions = (reading.scenario.preferences if reading.scenario else {}) | filed
        submissions |= _assumed(reading, submissions, options)
        carriers = {flight.carrier for flight in reading.flights}
        named = filter(None, map(str.strip, ",".join(self.priority or ()).split(",")))
        for carrier in map(spelt_as_in(sorted(carriers)), named):
            if carrier not in carriers:
                raise InputError(f"--priority: {quote(carrier)} is not one of {', '.join(sorted(carriers)[:40])}")
            submitted = submissions.get(carrier, Preferences())
            submissions[carrier] = submitted.model_copy(update={"policy": "priority"})
        return submissions


def assumed_submissions(reading: Reading) -> dict[str, Preferences]:
    """Each carrier's, from the options that were made for its flights. A flight is priced by its seats."""
    routes: dict[str, list[FlightRoutes]] = {}
    for flight in reading.flights:
        if flight.id in reading.options:
            routes.setdefault(flight.carrier, []).append(
                FlightRoutes(flight=flight.id, options=reading.options[flight.id])
            )
    with naming("the assumed options"):
        return {carrier: Preferences(routes=tuple(routes[carrier])) for carrier in sorted(routes)}


def _assumed(reading: Reading, own: dict[str, Preferences], options: ReadOptions) -> dict[str, Preferences]:
    assumed = {
        carrier: made.model_copy(update={"policy": own.get(carrier, made).policy})
        for carrier, made in assumed_submissions(reading).items()
        if carrier not in own or not own[carrier].flights
    }
    if assumed:
        options.note(
            "carriers with no preferences of their own have assumed route options: the filed route, each other "
            "FCA and a way around, at a cost from the extra flying; `fairslot flights --save-options` writes them out"
        )
    return assumed
