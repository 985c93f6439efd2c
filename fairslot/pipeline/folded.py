"""What a partition's records have come to so far, in memory: states, and the views that Redis should hold. No I/O."""

import json
import time
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Generic

from pydantic import BaseModel

from fairslot.pipeline.messages import Message
from fairslot.pipeline.service import Effects, S, Service
from fairslot.pipeline.store import ANSWERS_KEPT, Answer, expiry_of, pack, unpack
from fairslot.pipeline.telemetry import log

NAMES = "names"
"""The view that lists the partition's states."""
ANSWER_BYTES = 128 * 2**20
"""For a partition's answers, compressed. Beyond it the oldest go before their hour is over."""

_STATE, _ANSWER, _AWAKE = "state:", "answer:", "awake"


class Folded(Mapping[str, S], Generic[S]):
    """As a mapping it gives the states. One from a checkpoint is parsed when it is first needed, and most never are."""

    def __init__(self, service: Service[S], checkpoint: Mapping[str, bytes] | None = None) -> None:
        self._service, entries = service, dict(checkpoint or {})
        self._states: dict[str, S] = {}
        self._packed = {name.removeprefix(_STATE): entries.pop(name) for name in [*entries] if name.startswith(_STATE)}
        awake = json.loads(entries.pop(_AWAKE, b"[]"))
        self.views = entries
        """Packed, and as of the last `render`."""
        answers = sorted((expiry_of(view), name) for name, view in entries.items() if name.startswith(_ANSWER))
        self._expiries = {name: expiry for expiry, name in answers}
        self._answer_bytes = sum(len(entries[name]) for name in self._expiries)
        self._shown: dict[str, S | None] = {}
        """For each state that has changed since the last `render`, the one that its views show."""
        self._unshown: dict[str, S | None] = {}
        """The same, for those whose views failed, until their next change."""
        self._new_views: dict[str, BaseModel | None] = {}
        self._new_answers: dict[str, Answer] = {}
        self._last_packed: dict[str, tuple[S, bytes]] = {}
        self._states |= {name: self[name] for name in awake}

    def __getitem__(self, name: str) -> S:
        if name not in self._states:
            packed, adapter = self._packed[name], self._service.state
            assert adapter, "only a service that says how has checkpoints"
            self._states[name] = adapter.validate_json(unpack(packed))
            del self._packed[name]
        return self._states[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self._states, *self._packed])

    def __len__(self) -> int:
        return len(self._states) + len(self._packed)

    def apply(self, effects: Effects[S]) -> None:
        if self._service.state:
            self._shown |= {name: self.get(name) for name in effects.states.keys() - self._shown.keys()}
        self._states |= effects.states
        self._new_views |= effects.views
        for answer in filter(None, (*effects.late_answers, effects.answer)):
            # A request's first answer stands.
            if f"{_ANSWER}{answer.request}" not in self.views and _expiry(answer) > time.time():
                self._new_answers.setdefault(f"{_ANSWER}{answer.request}", answer)

    @property
    def is_rendered(self) -> bool:
        return not (self._shown or self._new_views or self._new_answers)

    def render(self) -> dict[str, bytes | None]:
        """Brings the views up to date, and returns those that this changed."""
        fresh = {name: view.model_dump_json().encode() if view else None for name, view in self._new_views.items()}
        for name, shown in self._shown.items():
            shown = self._unshown.pop(name, shown)
            try:
                fresh |= self._service.views(shown, self[name])
            except Exception:  # It would fail again, and one FCA must not stop the others.
                log.exception("cannot make the views", of=name)
                self._unshown[name] = shown
        if any(shown is None for shown in self._shown.values()):
            fresh[NAMES] = json.dumps(sorted(self)).encode()
        packed = {name: None if view is None else pack(view) for name, view in fresh.items()}
        changes = {name: view for name, view in packed.items() if view != self.views.get(name)}
        for name, answer in self._new_answers.items():
            self._expiries[name] = _expiry(answer)
            changes[name] = view = answer.packed(self._expiries[name])
            self._answer_bytes += len(view)
        self.views |= {name: view for name, view in changes.items() if view}
        changes |= dict.fromkeys(self._expire_answers())
        for name in [name for name, view in changes.items() if view is None]:
            del self.views[name]
        self._shown, self._new_views, self._new_answers = {}, {}, {}
        return changes

    def _expire_answers(self) -> Iterator[str]:
        now = time.time()
        while (name := next(iter(self._expiries), None)) and (
            self._expiries[name] <= now or self._answer_bytes > ANSWER_BYTES
        ):
            del self._expiries[name]
            self._answer_bytes -= len(self.views[name])
            yield name

    def alarms(self, now: datetime) -> dict[str, Message]:
        return {name: due for name, state in self._states.items() if (due := self._service.alarm(state, now))}

    def snapshot(self) -> Callable[[], dict[str, bytes]]:
        """All that a checkpoint needs, as of now. The slow part is left to the function, which any thread may call."""
        adapter, states, packed, known = self._service.state, dict(self._states), dict(self._packed), self._last_packed
        assert adapter and self.is_rendered
        awake = sorted(name for name, state in states.items() if self._service.has_alarm(state))
        entries = self.views | {_AWAKE: json.dumps(awake).encode()}

        def finish() -> dict[str, bytes]:
            for name, state in states.items():
                if name not in known or known[name][0] is not state:
                    known[name] = state, pack(adapter.dump_json(state))
                packed[name] = known[name][1]
            return entries | {_STATE + name: state for name, state in packed.items()}

        return finish


def _expiry(answer: Answer) -> int:
    return int(min(answer.asked_at.timestamp(), time.time()) + ANSWERS_KEPT.total_seconds())
