"""A session that keeps the provenance and the receipts, as the allocator and the carriers do."""

import json
from datetime import UTC, datetime

from fairslot.audit.carrier import audit
from fairslot.audit.history import header
from fairslot.audit.provenance import Provenance, receipt, trace
from fairslot.audit.transcript import transcript
from fairslot.audit.verification import verify
from fairslot.errors import InputError
from fairslot.negotiation.decisions import decide
from fairslot_schemas import log
from fairslot_schemas.audit import KeptReceipt
from fairslot_schemas.views import Identity
from tests.scenarios import fleet
from tests.session import Session

NEVER = datetime(2100, 1, 1, tzinfo=UTC)


class Traced(Session):
    """The carrier's own token is `own`, and it keeps the receipts of what it submits with that."""

    def __init__(self, **terms):
        self.provenance, self.receipts = Provenance(), []
        super().__init__(fleet("A", 9) + fleet("B", 9), **terms)

    def apply(self, event):
        self.provenance = trace(self.provenance, event, decide(self.state, event))
        return super().apply(event)

    def submit(self, carrier, token="own", **preferences):
        answer = self.send(log.PreferencesSubmitted, carrier=carrier, token=token, preferences=preferences)
        answer = receipt(self.provenance, answer)
        if token == "own":
            self.receipts.append(KeptReceipt(receipt=answer, preferences=preferences))
        return answer

    def cancel(self, **fields):
        self.send(log.ProgramCancelled, **fields)

    def freeze(self):
        self.plan((12,), freeze_minutes=1_440)

    def transcript(self, carrier, revision=None):
        (record,) = (each for each in self.records if each.revision == (revision or self.provenance.transcripts[-1]))
        return transcript(record, carrier, self.provenance)

    def export(self, issued=("own", "other")):
        tokens = [
            log.TokenIssued(id=token, fca=log.ACCESS, at=NEVER, subject=f"carrier:{code}", expires_at=NEVER)
            for token in issued
            for code in "AB"
        ]
        parts = {"event": self.log + tokens, "record": self.records, "position": self.told}
        lines = (json.dumps({kind: each.model_dump(mode="json")}) for kind, part in parts.items() for each in part)
        return [header("FCA").decode().strip(), *lines]

    def verify(self, receipts=None):
        verdict = verify(self.export(), receipts)
        assert verdict.difference is None
        return verdict

    async def audit(self, receipts=None, **options):
        return await audit(AsCarrierA(self), "FCA", receipts, **options)


class AsCarrierA:
    def __init__(self, session):
        self.session = session

    async def whoami(self):
        return Identity(carrier="A", expires_at=NEVER, token="own")

    async def transcript(self, fca, revision=None):
        if revision not in (None, *self.session.provenance.transcripts):
            raise InputError("it is no longer kept")
        return self.session.transcript("A", revision)

    async def preferences(self, fca):
        return self.session.state.program.preferences["A"]
