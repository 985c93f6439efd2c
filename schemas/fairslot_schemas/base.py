"""The field types and base classes that every model shares."""

from datetime import UTC, datetime
from functools import partial
from operator import eq
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    StringConstraints,
    ValidationError,
)
from pydantic_core import core_schema

MAX_FLIGHTS = 25_000
"""The most flights in one flight list on the pipeline. A national day has about 22,000."""

MAX_CARRIERS = 1_000
"""The most carriers in one FCA on the pipeline, where each has a topic."""

MAX_RECORD_BYTES = 64 * 2**20
"""Of a record on fairslot's topics, unless the settings allow less."""

_PRINTABLE = r"^[^\x00-\x1f\x7f]+$"


def _in_utc(time: datetime) -> datetime:
    # The lower bound also catches a clock time such as 1800, which pydantic reads as seconds since 1970.
    if not 1980 <= time.year < 2200 or (time.tzinfo and not 1980 <= time.astimezone(UTC).year < 2200):
        raise ValueError("is not a time from 1980 to 2199; write it like 2025-07-18T18:00:00Z")
    if time.tzinfo is None:
        raise ValueError("names no time zone; write it like 2025-07-18T18:00:00Z")
    return time.astimezone(UTC)


def _not_a_path(name: str) -> str:
    if "/" in name or name in (".", ".."):
        raise ValueError("cannot name an FCA, as it would not fit in a URL path; use a name like FCAA05")
    return name


Time = Annotated[
    datetime,
    GetPydanticSchema(
        lambda *_: core_schema.custom_error_schema(
            core_schema.datetime_schema(),
            "time",
            custom_error_message="is not a time; write it like 2025-07-18T18:00:00Z",
        )
    ),
    AfterValidator(_in_utc),
]
Name = Annotated[str, StringConstraints(min_length=1, max_length=100, pattern=_PRINTABLE)]
FcaName = Annotated[Name, AfterValidator(_not_a_path)]
Point = tuple[Annotated[float, Field(ge=-360, le=360)], Annotated[float, Field(ge=-90, le=90)]]
"""Degrees east and north."""
Seed = Annotated[int, Field(ge=0, lt=2**64)]


def added(default: Any = None, **terms: Any) -> Any:
    """A field that a released reader does not know. It is written only where used, so all else keeps its bytes."""
    return Field(default=default, exclude_if=partial(eq, default), **terms)


class Input(BaseModel):
    """What users write. An unknown field is refused, so that a misspelt one is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Output(BaseModel):
    """What fairslot writes. An unknown field is ignored, so that an old reader survives a new writer."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


def describe(error: ValidationError, most: int = 3) -> str:
    """One line that names the first few fields at fault, with the value and the cause."""
    return describe_faults(error.errors(include_url=False), most)


def describe_faults(faults: list[Any], most: int = 3) -> str:
    """`describe`, for faults already taken out of their error."""
    more = f"; and {len(faults) - most} more" if len(faults) > most else ""
    return "; ".join(_describe_fault(fault) for fault in faults[:most]) + more


def _describe_fault(fault: Any) -> str:
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    cause = {
        "extra_forbidden": "is not a known field",
        "missing": "is missing",
        "string_pattern_mismatch": "holds a control character",
    }.get(fault["type"]) or fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    value = fault.get("input")
    if not path:
        return str(cause)
    if fault["type"] == "extra_forbidden" or not isinstance(value, str | int | float):
        return f"{path} {cause}" if cause.startswith(("is ", "should ")) else f"{path}: {cause}"
    return f"{path}: {value!r:.60} {cause[0].lower()}{cause[1:]}"
