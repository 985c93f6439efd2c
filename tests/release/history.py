"""An FCA's log, folded as it grows, with all that was published and answered."""

import json
from datetime import UTC, datetime, timedelta

from fairslot.negotiation.decisions import decide, untouched
from fairslot_schemas import log

FCA = "FCA"


def at(minutes):
    return datetime(2025, 7, 18, 18, tzinfo=UTC) + timedelta(minutes=minutes)


class History:
    def __init__(self):
        self._state = untouched(FCA)
        self.events, self.records, self.positions, self.answers = [], [], [], []

    def apply(self, event):
        """Returns the answer's status and body. A refusal's body is only words, so it is left out."""
        self.events.append(event)
        answer = None
        if not isinstance(event, log.TokensRevoked):
            outcome = decide(self._state, event)
            self._state = outcome.state
            self.records += outcome.records
            self.positions += outcome.positions
            if isinstance(outcome.answer, Exception):
                answer = {"status": outcome.answer.status}
            elif outcome.answer and isinstance(event, log.Request):
                answer = {"status": 200, "body": outcome.answer.model_dump(mode="json")}
        self.answers.append(answer)
        return answer

    def send(self, kind, /, **fields):
        """A new event, a minute by the wall clock after the one before."""
        number = len(self.events)
        common = {"id": f"{number:012}", "fca": FCA, "at": at(number), "entropy": f"{number:032x}"}
        return self.apply(kind(**{name: common[name] for name in common.keys() & kind.model_fields} | fields))

    def told(self, carrier):
        """The carrier's latest position, if it has had one."""
        return next((each for each in reversed(self.positions) if each.carrier == carrier), None)

    def export(self):
        parts = {"event": self.events, "record": self.records, "position": self.positions}
        return [
            json.dumps({"format": "fairslot-history", "version": 1, "fca": FCA}),
            *(f'{{"{kind}":{each.model_dump_json()}}}' for kind, models in parts.items() for each in models),
        ]
