"""What comes of one event: the next state, what to publish, and the answer to the request."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime

from pydantic import BaseModel, TypeAdapter

from fairslot.negotiation import views
from fairslot.negotiation.sharing import differing
from fairslot.negotiation.snapshot import Snapshot
from fairslot.negotiation.state import REMEMBERED_REVISIONS, AllocationInForce, Negotiation, RefusalError
from fairslot.negotiation.working_copy import WorkingCopy
from fairslot_schemas.log import Event, Request
from fairslot_schemas.positions import Change, Draw, LiveAllocation, Position, Reason, Record, Revision

_CHANGES = TypeAdapter(tuple[Change, ...])


@dataclass
class Outcome:
    state: Negotiation
    positions: list[Position] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)
    answer: BaseModel | RefusalError | None = None
    passed_over: str | None = None
    """Why a flight list or a deadline came to nothing. Nobody waits for an answer, so this is a dead letter."""
    failures: dict[str, str] = field(default_factory=dict)
    """Why methods failed, by the id of the event that named each."""
    ran_plugin: bool = False

    def publish(
        self,
        event: Event,
        reason: Reason,
        carriers: Iterable[str],
        changes: tuple[Change, ...] = (),
        *,
        allocation: LiveAllocation | None = None,
        draw: Draw | None = None,
    ) -> None:
        """Makes the state a new revision, and tells these carriers of it."""
        state, carriers = self.state, sorted(carriers)
        line = Revision(
            revision=state.revision + 1,
            reason=reason,
            at=event.at if isinstance(event, Request) else None,
            issued_at=state.demand.issued_at,
            changed_flights=len(changes),
        )
        self.state = replace(
            state,
            revision=line.revision,
            changed_at=state.changed_at | dict.fromkeys(() if reason == "proposal" else carriers, line.revision),
            history=(*state.history, line)[-REMEMBERED_REVISIONS:],
        )
        self.positions += views.positions(
            self.state, carriers, reason, changes, None if reason == "proposal" else allocation
        )
        self.records.append(
            Record(**dict(line), fca=event.fca, cause=event.id, changes=changes, allocation=allocation, draw=draw)
        )


def changes(before: Snapshot | None, after: WorkingCopy | None, otherwise: str) -> tuple[Change, ...]:
    """The flights whose lot differs between the two, with the working copy's reasons."""
    reasons, remarks = (after.reasons, after.remarks) if after else ({}, {})
    names = after.touched | remarks.keys() if after else before.flights if before else ()
    found = []
    for flight in sorted(names):
        old, new = _lot(before, flight), _lot(after, flight)
        if old == new and flight not in remarks:
            continue
        # A flight that has passed to another carrier is a change for each.
        for carrier in sorted(old | new):
            was, now = old.get(carrier), new.get(carrier)
            reason = reasons.get(flight, otherwise) if was != now else None
            if remark := remarks.get(flight):
                reason = f"{reason}; {remark}" if reason else remark
            times: dict[str, object] = {"before": was and was[0], "after": now and now[0]}
            for side, lot in (("before", was), ("after", now)):
                if lot and (lot[1] or lot[2]):
                    times |= {f"fca_{side}": lot[1], f"route_{side}": lot[2]}
            found.append({"flight": flight, "carrier": carrier, "reason": reason, **times})
    return _CHANGES.validate_python(found)


def _lot(snapshot: Snapshot | None, name: str) -> dict[str, tuple[datetime | None, str | None, str | None, bool, bool]]:
    """The flight's time, FCA and route, and whether it is cancelled or late, under its carrier's code, if any."""
    if snapshot is None or (flight := snapshot.flights.get(name)) is None:
        return {}
    if (slot := snapshot.slot_of(name)) is None:
        return {flight.carrier: (None, None, None, flight.cancelled, False)}
    route = slot.route.name if slot.route else None
    return {flight.carrier: (slot.time, slot.fca or None, route, flight.cancelled, snapshot.is_late(name))}


def affected(before: AllocationInForce, after: AllocationInForce, moved: Iterable[Change]) -> set[str]:
    """The carriers whose flights, slots or offers differ."""
    return (
        {change.carrier for change in moved}
        | {slot.ownership.carrier for slot in differing(before.slots, after.slots) if slot.ownership}
        | {offer.carrier for offer in differing(before.offers, after.offers)}
    )
