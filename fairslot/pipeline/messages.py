"""Kafka records as plain values: those that come in, and those that go out with their CloudEvents headers."""

from dataclasses import dataclass

from fairslot_schemas import topics
from fairslot_schemas.base import MAX_RECORD_BYTES
from fairslot_schemas.log import LogEvent
from fairslot_schemas.positions import Position, Record

FRAMING_BYTES = 2**13
"""More than Kafka's framing, an FCA's name and our headers add to a value."""
MAX_INPUT_BYTES = 16 * 2**20
"""Of a record on `fairslot.adl`, or the body of a request."""
MAX_VALUES = 400_000
"""In the JSON of either. The largest flight list has 325,000. pydantic spends a kilobyte on each bad one, and 16 MiB
hold eight million."""


def count_values(json: bytes) -> int:
    """No fewer than there are, without parsing."""
    return sum(map(json.count, (b",", b"[", b"{")))


@dataclass(frozen=True)
class Received:
    topic: str
    partition: int
    offset: int
    key: bytes | None
    value: bytes | None
    record_bytes: int = MAX_RECORD_BYTES
    """The largest record that the broker takes now."""
    kind: bytes = b""
    """Its header `ce_type`."""
    unreadable: str = ""
    """Why it could not be decoded."""


@dataclass(frozen=True)
class Message:
    topic: str
    key: bytes | None
    value: bytes | None
    headers: tuple[tuple[str, bytes], ...] = ()
    partition: int | None = None
    """By default that of its key, on a topic that is partitioned by FCA."""

    @property
    def size(self) -> int:
        return len(self.key or b"") + len(self.value or b"") + FRAMING_BYTES


def event_type(kind: str) -> str:
    return f"fairslot.{kind}.v1"


def _headers(kind: str, event_id: str, **more: object) -> tuple[tuple[str, bytes], ...]:
    headers = {"ce_specversion": "1.0", "ce_source": "fairslot", "ce_type": event_type(kind), "ce_id": event_id}
    return tuple((name, str(value).encode(errors="replace")) for name, value in (headers | more).items())


def _event(topic: str, kind: str, event_id: str, fca: str, value: str) -> Message:
    headers = _headers(kind, event_id, ce_subject=fca, **{"content-type": "application/json"})
    return Message(topic, fca.encode(), value.encode(), headers)


def to_log(event: LogEvent) -> Message:
    return _event(topics.PROGRAM_LOG, event.type, event.id, event.fca, event.model_dump_json())


def to_carrier(position: Position) -> Message:
    event_id = f"{position.fca}/{position.revision}/{position.carrier}"
    return _event(topics.assignments(position.carrier), "position", event_id, position.fca, position.model_dump_json())


def to_records(record: Record, record_bytes: int) -> Message:
    message = _event(topics.RECORDS, "record", f"{record.fca}/{record.revision}", record.fca, record.model_dump_json())
    return message if message.size <= record_bytes or record.abridged else to_records(record.abridge(), record_bytes)


def to_adl(fca: str, event_id: str, flight_list: str) -> Message:
    return _event(topics.ADL, "flight-list", event_id, fca, flight_list)


def dead_letter(received: Received, reason: str) -> Message:
    """Carries the bytes received. Those that do not fit are cut, and the reason says so."""
    key, value = received.key and received.key[:FRAMING_BYTES], received.value
    room = max(received.record_bytes - 2 * FRAMING_BYTES, 0)
    if len(value or b"") > room:
        value, reason = value and value[:room], f"(cut to {room:,} bytes) {reason}"
    headers = _headers(
        "dead-letter",
        f"{received.topic}/{received.partition}/{received.offset}",
        source_topic=received.topic,
        source_partition=received.partition,
        source_offset=received.offset,
        reason=reason[:1_500],
    )
    # With no key, aiokafka would not send one that has no value either, and a compacted topic would refuse it.
    return Message(topics.DEAD_LETTERS, key or b"", value, headers)
