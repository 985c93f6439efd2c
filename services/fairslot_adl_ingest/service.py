"""Turns each record on `fairslot.adl` into events for the log.

Most of a full list repeats the one before, so only the flights that differ are validated and sent on. Whether a
list is too old to use is the fold's decision, which leaves nothing here that a restart could lose.
"""

import codecs
import hashlib
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from fairslot.errors import InputError
from fairslot.formats.faa.feed import parse_flight_lists
from fairslot.pipeline.messages import MAX_INPUT_BYTES, MAX_VALUES, Received, count_values, to_log
from fairslot.pipeline.service import Effects, Service
from fairslot.pipeline.store import INGEST
from fairslot_adl_ingest.patches import Baseline, patch
from fairslot_schemas import FlightList, topics
from fairslot_schemas.base import MAX_CARRIERS, describe
from fairslot_schemas.log import FlightsListed


def step(baselines: Mapping[str, Baseline], received: Received) -> Effects[Baseline]:
    value = (received.value or b"").removeprefix(codecs.BOM_UTF8).lstrip()
    if not value:
        raise InputError("the record is empty")
    if len(value) > MAX_INPUT_BYTES:
        raise InputError(f"the record has {len(value):,} bytes, and the limit is {MAX_INPUT_BYTES:,}")
    if not value.startswith((b"{", b"[")):
        lists = parse_flight_lists(value, received.key.decode(errors="replace") if received.key else None)
    elif len(value) > MAX_VALUES and count_values(value) > MAX_VALUES:
        raise InputError(f"the record has more than the limit of {MAX_VALUES:,} values")
    elif found := patch(value, baselines):
        fca = found.listed.fca
        kind = "patch" if fca in baselines and baselines[fca].flights else "full"
        event = _event(found.listed, received, 0, kind=kind, dropped=found.dropped)
        return Effects({fca: found.baseline}, [to_log(event)])
    else:
        lists = [_from_json(value)]
    events = [to_log(_event(listed, received, number)) for number, listed in enumerate(lists)]
    return Effects({listed.fca: Baseline() for listed in lists if listed.kind == "full"}, events)


def _from_json(value: bytes) -> FlightList:
    try:
        return FlightList.model_validate(from_json(value, cache_strings="keys"))
    except ValidationError as error:
        raise InputError(describe(error)) from None
    except ValueError as error:
        raise InputError(f"the record is not valid JSON: {error}") from None


def _event(listed: FlightList, received: Received, number: int, **patched: object) -> FlightsListed:
    if (carriers := len({flight.carrier for flight in listed.flights})) > MAX_CARRIERS:
        raise InputError(f"the list has {carriers:,} carriers, and the limit is {MAX_CARRIERS:,}")
    fields: dict[str, Any] = {"kind": listed.kind, "dropped": listed.dropped, **patched}
    return FlightsListed(
        id=f"{fields['kind']}-{received.partition}-{received.offset}-{number}",
        fca=listed.fca,
        record_bytes=received.record_bytes,
        issued_at=listed.issued_at,
        flights=listed.flights,
        partition=received.partition,
        place=(received.offset, number),
        digest=hashlib.sha256(listed.model_dump_json().encode()).hexdigest()[:32] if listed.kind == "delta" else "",
        **fields,
    )


SERVICE = Service(INGEST, topics.ADL, 8001, step)
