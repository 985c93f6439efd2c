"""The settings that fairslot's topics need, and what to tell whoever has one with others."""

from collections.abc import Mapping
from math import inf

from fairslot.pipeline.messages import MAX_INPUT_BYTES
from fairslot.settings import Settings
from fairslot_schemas import topics

PARTITIONED = (topics.ADL, topics.PROGRAM_LOG, topics.RECORDS)
"""By FCA. Of any other topic that fairslot writes events to, it uses the first partition."""
CHECKPOINTS_PREFIX = "fairslot.checkpoints."

CHECKED = ("cleanup.policy", "retention.ms", "retention.bytes", "max.message.bytes")
_VITAL = {topics.PROGRAM_LOG: CHECKED, topics.RECORDS: CHECKED, topics.ADL: ("cleanup.policy",)}
"""No service starts while one of these is wrong. Any other earns a warning: what it can cost is on the log, and a
carrier whose own client made its topic by accident must not be able to stop everyone."""


def record_bytes(topic: str, settings: Settings) -> int:
    return min(settings.max_record_bytes, MAX_INPUT_BYTES + 2**16 if topic == topics.ADL else settings.max_record_bytes)


def wanted(topic: str, settings: Settings) -> dict[str, str]:
    """Each one that could lose a record is given, so that none comes from the broker's defaults."""
    config = {
        "cleanup.policy": "compact" if topic.startswith(CHECKPOINTS_PREFIX) else "delete",
        # What counts of a flight list is on the log within moments.
        "retention.ms": 7 * 86_400_000 if topic == topics.ADL else -1,
        "retention.bytes": -1,
        "max.message.bytes": record_bytes(topic, settings),
        "min.insync.replicas": min(settings.replication_factor, 2),
        # A sender's own time may be of any year, and retention counts from it.
        "message.timestamp.type": "LogAppendTime",
    }
    if topic.startswith(CHECKPOINTS_PREFIX):
        config["segment.bytes"] = 128 * 2**20  # The newest segment is never compacted.
    return {key: str(value) for key, value in config.items()}


def complaint(topic: str, found: Mapping[str, str], settings: Settings) -> tuple[str, bool] | None:
    """What to change about a topic that has these settings, and whether fairslot must refuse to run until then."""
    needed = wanted(topic, settings)
    wrong = [key for key in CHECKED if key in found and not _suffices(found[key], needed[key])]
    if not wrong:
        return None
    has, needs = (glue.join(f"{key}={of[key]}" for key in wrong) for glue, of in ((" and ", found), (",", needed)))
    command = f"kafka-configs.sh --bootstrap-server HOST:PORT --alter --topic {topic} --add-config {needs}"
    other_way = ", or lower FAIRSLOT_MAX_RECORD_BYTES" if "max.message.bytes" in wrong else ""
    message = f"the topic {topic} has {has}, with which it can lose records; run `{command}`{other_way}"
    return message, not set(wrong).isdisjoint(_VITAL.get(topic, ()))


def _suffices(found: str, needed: str) -> bool:
    def amount(text: str) -> float:
        return inf if int(text) < 0 or int(text) >= 2**62 else int(text)

    return found == needed if needed.isalpha() else amount(found) >= amount(needed)
