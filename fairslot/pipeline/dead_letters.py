"""Reading the records that could not be used."""

from collections.abc import AsyncIterator
from contextlib import aclosing

from pydantic import ValidationError

from fairslot.pipeline.messages import Message
from fairslot.pipeline.reading import read
from fairslot.settings import Settings
from fairslot_schemas import topics
from fairslot_schemas.views import DeadLetter


async def read_dead_letters(settings: Settings, start: int = 0) -> AsyncIterator[tuple[DeadLetter, Message]]:
    """Each letter once, with the message that would send it again. A negative start counts from the end."""
    seen = set()
    async with aclosing(read(settings, topics.DEAD_LETTERS, 0, start)) as records:
        async for record in records:
            headers = {name: (value or b"").decode(errors="replace") for name, value in record.headers}
            facts = {
                "offset": record.offset,
                "at": record.timestamp / 1000,
                "key": record.key[:200].decode(errors="replace") if record.key else None,
                "size": len(record.value or b""),
            }
            try:
                letter = DeadLetter.model_validate(headers | facts)
            except ValidationError:
                continue  # Somebody else's record.
            if (source := (letter.source_topic, letter.source_partition, letter.source_offset)) not in seen:
                seen.add(source)
                yield letter, Message(letter.source_topic, record.key or None, record.value or b"")
