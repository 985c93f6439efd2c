"""Compares what was used in a carrier's name with what its receipts say that it sent."""

from collections.abc import Iterable, Iterator, Mapping

from fairslot.audit.provenance import digest
from fairslot.audit.remarks import counted, listed, name_submission
from fairslot.negotiation.routing import timeless
from fairslot_schemas import Flight, Preferences
from fairslot_schemas.audit import Activity, KeptReceipt


class OwnPreferences:
    """One carrier's receipts for one program."""

    def __init__(self, carrier: str, program: str, receipts: Iterable[KeptReceipt]) -> None:
        own = (each for each in receipts if (each.receipt.carrier, each.receipt.program) == (carrier, program))
        self.carrier = carrier
        self.kept = sorted(dict.fromkeys(own), key=lambda each: each.receipt.number or 0)
        self.tokens = {each.receipt.token for each in self.kept if each.receipt.token}
        self.numbers = {each.receipt.number for each in self.kept}

    def draw_faults(self, revision: int, flights: Mapping[str, Flight], used: Preferences | None) -> Iterator[str]:
        """A draw's inputs have only the entries for `flights`, which are the carrier's that were in it."""
        before = [each for each in self.kept if (each.receipt.revision or 0) < revision]
        sent = before[-1].preferences if before else None
        if flights and _about(sent, flights) != _about(used, flights):
            yield (
                f"the draw of revision {revision} used other preferences for {self.carrier} than "
                + (f"it sent as submission {before[-1].receipt.number}" if before else "any that it has a receipt for")
            )

    def in_force_faults(self, in_force: Preferences | None) -> Iterator[str]:
        if self.kept and in_force != self.kept[-1].preferences:
            yield f"the preferences in force for {self.carrier} are not those of its last receipt"

    def submission_faults(self, activity: Activity) -> Iterator[str]:
        submissions = {each.number: each for each in activity.submissions}
        last = max(submissions, default=0)
        for each in submissions.values():
            if each.number not in self.numbers and (each.counted_in or each.number == last):
                yield f"{self.carrier} has no receipt for {name_submission(each)}, made at {each.at:%F %T}Z"
        if activity.unlisted_counted and (unlisted := [n for n in self._missing(activity) if n not in submissions]):
            yield f"{self.carrier} has no receipt for submissions that may have been used: {listed(map(str, unlisted))}"
        for kept in self.kept:
            number = kept.receipt.number or 0
            if number > last:
                yield f"{self.carrier} has a receipt for submission {number}, which the program does not have"
            elif number in submissions and submissions[number].digest != digest(kept.preferences):
                yield f"submission {number} of {self.carrier} has other preferences than its receipt"

    def remarks(self, activity: Activity) -> Iterator[str]:
        """Submissions with no receipt that were replaced before anything used them."""
        unused = {each.number: not each.counted_in for each in activity.submissions}
        if idle := [str(n) for n in self._missing(activity) if unused.get(n, not activity.unlisted_counted)]:
            yield f"{self.carrier} has no receipt for {counted(len(idle), 'submission')} never used: {listed(idle)}"

    def _missing(self, activity: Activity) -> list[int]:
        """The numbers before the latest that have no receipt."""
        last = activity.submissions[-1].number if activity.submissions else 0
        return [number for number in range(1, last) if number not in self.numbers]


def _about(preferences: Preferences | None, flights: Mapping[str, Flight]) -> tuple[object, ...]:
    given = preferences or Preferences()
    routes = (timeless(each, flights[each.flight]) for each in given.routes if each.flight in flights)
    others = (entry for kind in (given.ranking, given.costs) for entry in kind if entry.flight in flights)
    return given.policy, *others, *routes
