"""A session that keeps the provenance and the receipts, as the allocator and the carriers do."""

from fairslot.audit.provenance import Provenance, receipt, trace
from fairslot.audit.transcript import transcript
from fairslot.negotiation.decisions import decide
from fairslot_schemas import log
from tests.scenarios import fleet
from tests.session import Session


class Traced(Session):
    def __init__(self, **terms):
        self.provenance = Provenance()
        super().__init__(fleet("A", 9) + fleet("B", 9), **terms)

    def apply(self, event):
        self.provenance = trace(self.provenance, event, decide(self.state, event))
        return super().apply(event)

    def submit(self, carrier, token="own", **preferences):
        answer = self.send(log.PreferencesSubmitted, carrier=carrier, token=token, preferences=preferences)
        return receipt(self.provenance, answer)

    def cancel(self, **fields):
        self.send(log.ProgramCancelled, **fields)

    def freeze(self):
        self.plan((12,), freeze_minutes=1_440)

    def transcript(self, carrier, revision=None):
        (record,) = (each for each in self.records if each.revision == (revision or self.provenance.transcripts[-1]))
        return transcript(record, carrier, self.provenance)
