"""The names of the Kafka topics."""

import hashlib
import re

ADL = "fairslot.adl"
PROGRAM_LOG = "fairslot.program-log"
RECORDS = "fairslot.records"
DEAD_LETTERS = "fairslot.dead-letters"
ASSIGNMENTS_PREFIX = "fairslot.assignments."


def assignments(carrier: str) -> str:
    """The carrier's own topic. Any code gets a legal name of its own: `PA(1)` becomes `PA_281_29`."""
    # Dots and underscores are escaped too, as Kafka refuses two names that differ only in those.
    code = re.sub(rb"[^A-Za-z0-9-]", lambda byte: b"_%02X" % ord(byte[0]), carrier.encode()).decode()
    if len(code) > 200:
        code = f"{code[:160]}__{hashlib.sha256(carrier.encode()).hexdigest()[:32]}"
    return ASSIGNMENTS_PREFIX + code
