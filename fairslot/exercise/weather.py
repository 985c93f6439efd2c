"""The script of an exercise: changes of weather, each with new rates, a message or both."""

import tomllib
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictInt, StringConstraints

from fairslot.errors import InputError
from fairslot.files.json_file import is_json, parse_json
from fairslot.files.report import naming, quote
from fairslot.files.source import open_source
from fairslot.files.text import decode, require_decoded
from fairslot.formats.options import ReadOptions, is_clock_time, parse_time
from fairslot.negotiation.dialling import rate_fields
from fairslot.simulation.script import Script
from fairslot_schemas.base import Input, Time
from fairslot_schemas.requests import Plan

_Hourly = Annotated[
    tuple[Annotated[StrictInt, Field(ge=0)], ...],
    BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given]),
    Field(min_length=1),
]


class Change(Input):
    at: Time
    message: Annotated[str, StringConstraints(strip_whitespace=True, max_length=500)] = ""
    rates: dict[str, _Hourly] = {}
    """By FCA. A program on one FCA has its own name here."""

    @property
    def text(self) -> str:
        rates = ", ".join(f"{fca} {'/'.join(map(str, hourly))}" for fca, hourly in self.rates.items())
        return self.message or f"New rates an hour: {rates}."


def read_script(path: Path, script: Script, ends_at: datetime, options: ReadOptions) -> list[Change]:
    with naming(path):
        source = open_source(path)
        text = require_decoded(decode(source.read(), options.encoding))
        try:
            # A TOML file may begin with a bracket too.
            as_json = is_json(source, options.encoding) and not text.lstrip().startswith("[[")
            document = parse_json(text) if as_json else tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"is neither JSON nor valid TOML: {error}") from None
        return changes(document, script, ends_at, options)


def changes(document: object, script: Script, ends_at: datetime, options: ReadOptions) -> list[Change]:
    """In order of time."""
    match document:
        case {"weather": [_, *_] as entries, **others}:
            if others:
                raise InputError(f"{quote(min(map(str, others)))} is not a known field; a script has only `weather`")
        case _:
            raise InputError("should have a list named `weather`; in TOML, begin each entry with [[weather]]")
    found = []
    for number, entry in enumerate(entries, 1):
        with naming(f"weather entry {number}"):
            found.append(change := _change(entry, script, options))
            _require_in_time(change, script, ends_at)
    return sorted(found, key=lambda change: change.at)


def _change(entry: object, script: Script, options: ReadOptions) -> Change:
    if not isinstance(entry, Mapping):
        raise InputError("should be a table with `at`, and `rates` or `message`")
    fields: dict[str, Any] = dict(entry)
    if "at" in fields:
        fields["at"] = _time(str(fields["at"]), script.opens_at or script.draw_at, options)
    if not isinstance(rates := fields.get("rates", {}), Mapping):
        fields["rates"] = dict.fromkeys(script.plan.fcas or [script.fca], rates)
    change = Change.model_validate(fields)
    if not (change.rates or change.message):
        raise InputError("has neither `rates` nor a `message`")
    Plan.model_validate(dict(script.plan) | rate_fields(script.fca, script.plan, change.rates))
    return change


def _time(text: str, opens_at: datetime, options: ReadOptions) -> datetime:
    """A time with no date is the one from 6 hours before the opening to 18 after, so a script may cross midnight."""
    time, first = parse_time("at", text, replace(options, date=opens_at.date())), opens_at - timedelta(hours=6)
    return first + (time - first) % timedelta(days=1) if is_clock_time(text) else time


def _require_in_time(change: Change, script: Script, ends_at: datetime) -> None:
    when, opens_at = f"{change.at:%FT%RZ}", script.opens_at or script.draw_at
    if not opens_at <= change.at <= ends_at:
        raise InputError(f"{when} is outside the exercise, which runs from {opens_at:%FT%RZ} to {ends_at:%FT%RZ}")
    if change.rates and not script.draw_at < change.at <= script.plan.end:
        raise InputError(
            f"rates can change only after the draw, at {script.draw_at:%FT%RZ}, and by the program's end, at "
            f"{script.plan.end:%FT%RZ}; this entry is at {when}"
        )
