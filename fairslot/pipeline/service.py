"""What a service hands to the worker loop: a pure step, and where its records come from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from fairslot.errors import InputError
from fairslot.pipeline.messages import Message, Received
from fairslot.pipeline.store import Answer
from fairslot_schemas.base import describe
from fairslot_schemas.log import LOG_EVENT, LogEvent

S = TypeVar("S")


@dataclass(frozen=True)
class Effects(Generic[S]):
    """All that one record brings about."""

    states: Mapping[str, S] = field(default_factory=dict)
    """The FCAs whose state changed."""
    messages: Sequence[Message] = ()
    views: Mapping[str, BaseModel | None] = field(default_factory=dict)
    """Those that tell of this record, and so cannot be made from a later state. None removes one."""
    answer: Answer | None = None
    late_answers: Sequence[Answer] = ()
    """To earlier records, which had to wait for this one."""
    topics: Iterable[str] = ()
    """To create now, so that a later message need not wait for them."""
    failure: Exception | None = None
    """Makes the record a dead letter, as raising it would, though the other effects stand."""
    needs_checkpoint: bool = False
    """The states hold work that is still to be published, which folding the log again might take for done."""


@dataclass(frozen=True)
class Service(Generic[S]):
    name: str
    topic: str
    port: int
    step: Callable[[Mapping[str, S], Received], Effects[S]]
    """Gets the states of the partition's FCAs. An `InputError` sends the record to the dead letters."""
    state: TypeAdapter[S] | None = None
    """How to checkpoint a state. Without it, states are a cache that a restart empties."""
    views: Callable[[S | None, S], Mapping[str, bytes | None]] = lambda before, after: {}
    """The views that may differ between two states of an FCA. Under a backlog, many records lie between them."""
    alarm: Callable[[S, datetime], Message | None] = lambda state, now: None
    """What to publish because a time has come. It is asked four times a second."""
    has_alarm: Callable[[S], bool] = lambda state: False
    """Whether `alarm` may ever ring for the state. The others need not be parsed from a checkpoint."""

    @property
    def group(self) -> str:
        return group_of(self.name)


def group_of(service: str) -> str:
    return f"fairslot-{service}"


def log_event(received: Received) -> LogEvent:
    try:
        return LOG_EVENT.validate_json(received.value or b"")
    except ValidationError as error:
        raise InputError(f"not an event of the program log: {describe(error)}") from None
