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
from fairslot_schemas import FlightList, topics
from fairslot_schemas.base import MAX_CARRIERS, MAX_FLIGHTS, describe
from fairslot_schemas.log import FlightsListed

Baseline = dict[str, dict[str, Any]]
"""An FCA's last full list on this partition, by flight id, as the JSON had it. Empty if there is none to build on."""


def step(baselines: Mapping[str, Baseline], received: Received) -> Effects[Baseline]:
    value = (received.value or b"").removeprefix(codecs.BOM_UTF8).lstrip()
    if not value:
        raise InputError("the record is empty")
    if len(value) > MAX_INPUT_BYTES:
        raise InputError(f"the record has {len(value):,} bytes, and the limit is {MAX_INPUT_BYTES:,}")
    if value.startswith((b"{", b"[")):
        event, baseline = _from_json(value, baselines, received)
        return Effects({} if baseline is None else {event.fca: baseline}, [to_log(event)])

    lists = parse_flight_lists(value, received.key.decode(errors="replace") if received.key else None)
    events = [_event(listed, received, number) for number, listed in enumerate(lists)]
    return Effects({listed.fca: {} for listed in lists if listed.kind == "full"}, [to_log(event) for event in events])


def _from_json(
    value: bytes, baselines: Mapping[str, Baseline], received: Received
) -> tuple[FlightsListed, Baseline | None]:
    if len(value) > MAX_VALUES and count_values(value) > MAX_VALUES:
        raise InputError(f"the record has more than the limit of {MAX_VALUES:,} values")
    try:
        raw = from_json(value, cache_strings="keys")
    except ValueError as error:
        raise InputError(f"the record is not valid JSON: {error}") from None
    flights = _by_id(raw)
    if flights and (before := baselines.get(raw["fca"])):
        changed = [flight for name, flight in flights.items() if before.get(name) != flight]
        try:
            listed = FlightList.model_validate(raw | {"flights": changed})
        except ValidationError:
            pass  # Validating the whole list gives the fault its true place.
        else:
            _limit_carriers({flight["carrier"] for flight in flights.values()})
            patch = {"kind": "patch", "dropped": tuple(name for name in before if name not in flights)}
            return _event(listed, received, 0, **patch), flights
    try:
        listed = FlightList.model_validate(raw)
    except ValidationError as error:
        raise InputError(describe(error)) from None
    return _event(listed, received, 0), flights if listed.kind == "full" else None


def _by_id(raw: Any) -> Baseline:
    """The flights of a full list that is regular enough to compare with another; otherwise none."""
    try:
        flights = {flight["id"]: flight for flight in raw["flights"]}
        regular = raw.get("kind", "full") == "full" and isinstance(raw["fca"], str) and not raw.get("dropped")
        return flights if regular and len(flights) == len(raw["flights"]) <= MAX_FLIGHTS else {}
    except (KeyError, TypeError):
        return {}


def _limit_carriers(carriers: set[str]) -> None:
    if len(carriers) > MAX_CARRIERS:
        raise InputError(f"the list has {len(carriers):,} carriers, and the limit is {MAX_CARRIERS:,}")


def _event(listed: FlightList, received: Received, number: int, **patch: object) -> FlightsListed:
    _limit_carriers({flight.carrier for flight in listed.flights})
    fields: dict[str, Any] = {"kind": listed.kind, "dropped": listed.dropped, **patch}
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
