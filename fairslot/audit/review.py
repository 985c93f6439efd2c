"""The part of verifying that looks at how each program was run, and not at whether its results follow from its log."""

from collections.abc import Iterable, Iterator
from functools import reduce

from fairslot.audit import remarks
from fairslot.audit.own_preferences import OwnPreferences
from fairslot.audit.provenance import Provenance, note_record, trace_in_full
from fairslot.negotiation.outcome import Outcome
from fairslot.negotiation.state import RefusalError
from fairslot_schemas import log
from fairslot_schemas.audit import Activity, KeptReceipt, Lineage
from fairslot_schemas.positions import Record


class Review:
    def __init__(self, fca: str, issued: set[tuple[str, str]] | None, receipts: Iterable[KeptReceipt] | None) -> None:
        self.provenance = Provenance()
        self.faults: list[str] = []
        self.remarks: list[str] = []
        self.compared = 0
        self._explained = None if issued is None else set(issued)
        self._receipts = list(dict.fromkeys(each for each in receipts or () if each.receipt.fca == fca))
        if receipts is not None and not self._receipts:
            self.remarks.append(f"there are no receipts for {fca} to compare")

    def follow(self, event: log.ProgramEvent, outcome: Outcome) -> None:
        before, self.provenance = self.provenance, trace_in_full(self.provenance, event, outcome)
        for record in outcome.records:
            self.faults += self._draw_faults(before.lineage(), record) if record.draw else ()
        if isinstance(event, log.CarrierEvent) and not isinstance(outcome.answer, RefusalError):
            self._look_at_token(event)
        if len(self.provenance.ended) > len(before.ended):
            # The event that ended the program may have met its deadline first.
            self._sum_up(reduce(note_record, outcome.records, before), ended=True)

    def finish(self) -> None:
        self._sum_up(self.provenance, ended=False)
        if stray := len(self._receipts) - self.compared:
            self.remarks.append(f"the history has no program for {remarks.counted(stray, 'receipt')}")

    def _look_at_token(self, event: log.CarrierEvent) -> None:
        if event.token and self._explained is not None and (event.carrier, event.token) not in self._explained:
            self._explained.add((event.carrier, event.token))
            self.remarks.append(
                f"a request in the name of {event.carrier} came by the token {event.token!r}, which the log does not "
                "show being issued: it is from before tokens were logged, or was made with the signing secret"
            )

    def _owners(self, lineage: Lineage) -> dict[str, OwnPreferences]:
        """A carrier whose program was reopened has receipts that bear on the new one, if only by their absence."""
        programs = {program.id for program in (*lineage.earlier, lineage.program)}
        carriers = sorted({each.receipt.carrier for each in self._receipts if each.receipt.program in programs})
        return {carrier: OwnPreferences(carrier, lineage.program.id, self._receipts) for carrier in carriers}

    def _draw_faults(self, lineage: Lineage | None, record: Record) -> Iterator[str]:
        if lineage and record.draw and record.reason != "proposal":
            inputs = record.draw.inputs
            for carrier, own in self._owners(lineage).items():
                flights = {flight.id: flight for flight in inputs.flights if flight.carrier == carrier}
                yield from own.draw_faults(record.revision, flights, inputs.preferences.get(carrier))

    def _sum_up(self, provenance: Provenance, *, ended: bool) -> None:
        if (lineage := provenance.lineage()) is None:
            return
        owners, faults, noted = self._owners(lineage), list[str](), list(remarks.on_draws(lineage))
        for carrier in sorted(provenance.carriers.keys() | owners.keys()):
            activity, own = provenance.carriers.get(carrier, Activity()), owners.get(carrier)
            noted += remarks.on_tokens(carrier, activity, own.tokens if own else ())
            noted += remarks.on_swaps(carrier, activity, own.numbers if own else ())
            if own:
                faults += own.submission_faults(activity)
                noted += own.remarks(activity)
                self.compared += len(own.kept)
        where = f"in the ended program {lineage.program.id[:12]}, " if ended else ""
        self.faults += (where + fault for fault in faults)
        self.remarks += (where + remark for remark in noted)
