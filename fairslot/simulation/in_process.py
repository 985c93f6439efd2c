"""A program with no broker: each action becomes an event of the log, and goes straight through the fold."""

import hashlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from fairslot.allocator import fair_shares
from fairslot.errors import InputError
from fairslot.files.report import naming
from fairslot.negotiation import views
from fairslot.negotiation.decisions import decide, untouched
from fairslot.negotiation.dialling import rate_fields
from fairslot.negotiation.market import Market
from fairslot.negotiation.method_terms import plugin_of
from fairslot.negotiation.outcome import Outcome
from fairslot.negotiation.state import Negotiation, RefusalError, Slot
from fairslot.negotiation.valuation import Valuation
from fairslot.simulation.actions import CarrierAction, Compression, Dial, ManagerAction, Retraction
from fairslot_schemas import Assignment, Flight, FlightList, Preferences, log
from fairslot_schemas.positions import LiveAllocation, Position
from fairslot_schemas.requests import Acceptance, Hold, Offer, Plan, Substitution, Trigger, Withdrawal
from fairslot_schemas.views import Deal, FlightStatus, ProgramStatus

_EVENTS: dict[type, type[log.CarrierEvent]] = {
    Substitution: log.SubstitutionSubmitted,
    Offer: log.TradeOffered,
    Acceptance: log.OfferAccepted,
    Withdrawal: log.FlightWithdrawn,
    Hold: log.HoldSet,
}


class Step(NamedTuple):
    event: log.ProgramEvent
    outcome: Outcome


class InProcess:
    """A `Backend`. The program's clock stands in for the wall's, and ids are counted, so a run repeats to the byte."""

    def __init__(self, fca: str) -> None:
        self.steps: list[Step] = []
        self._fca, self._state = fca, untouched(fca)
        self._market: tuple[Negotiation, Market] | None = None
        self._made: dict[str, tuple[Slot, Flight, Assignment]] = {}

    def publish(self, listed: FlightList, *, wait: bool) -> None:
        place = {"partition": 0, "place": (len(self.steps), 0), "digest": self._next_id()}
        content = {"issued_at": listed.issued_at, "kind": listed.kind, "flights": listed.flights}
        if passed_over := self._send(log.FlightsListed, **place, **content, dropped=listed.dropped).passed_over:
            raise InputError(passed_over)

    def manage(self, action: ManagerAction) -> None:
        match action:
            case Plan():
                self._send(log.ProgramPlanned, plan=action, entropy=self._next_id())
            case Trigger():
                self._send(log.AllocationRequested, trigger=action, plugin=plugin_of(action))
            case Dial(rates):
                if plan := self._state.demand.plan:
                    with naming("the dial"):
                        plan = Plan.model_validate(dict(plan) | rate_fields(self._fca, plan, rates))
                    self.manage(plan)
                self.manage(Trigger())
            case Compression():
                self._send(log.CompressionRequested)

    def submit(self, submissions: Mapping[str, Preferences]) -> None:
        for carrier, preferences in submissions.items():
            self.act(carrier, preferences)

    def act(self, carrier: str, action: CarrierAction) -> None:
        match action:
            case Preferences():
                self._send(log.PreferencesSubmitted, carrier=carrier, preferences=action)
            case Retraction(offer):
                self._send(log.OfferRetracted, carrier=carrier, offer=offer)
            case _:
                self._send(_EVENTS[type(action)], carrier=carrier, request=action)

    def _send(self, kind: type[Any], /, **fields: object) -> Outcome:
        event = kind(id=self._next_id(), fca=self._fca, at=self._state.demand.issued_at, **fields)
        outcome = decide(self._state, event)
        self._state = outcome.state
        self.steps.append(Step(event, outcome))
        if isinstance(outcome.answer, RefusalError):
            raise InputError(str(outcome.answer))
        return outcome

    def _next_id(self) -> str:
        """An offer's id is the start of its event's, so a bare count would not tell them apart."""
        return hashlib.sha256(b"%d" % len(self.steps)).hexdigest()[:32]

    def status(self, carrier: str | None = None) -> ProgramStatus:
        return views.status(self._state, carrier)

    def allocation(self) -> LiveAllocation | None:
        if not (in_force := self._state.in_force):
            return None
        given = (self._assignment(slot, in_force.flights[name]) for slot in in_force.slots if (name := slot.flight))
        return views.allocation(self._state, in_force, given)

    def _assignment(self, slot: Slot, flight: Flight) -> Assignment:
        """Few change from one list to the next, and to make them all again would take a fifth of the fold's time."""
        if not ((made := self._made.get(flight.id)) and made[0] is slot and made[1] is flight):
            made = self._made[flight.id] = slot, flight, views.assignment_in(slot, flight)
        return made[2]

    def flights(self, carrier: str | None = None) -> list[FlightStatus]:
        return views.flights(self._state, carrier)

    def share(self, carrier: str) -> float:
        scenario = self._state.demand.scenario()
        return fair_shares(scenario).carriers.get(carrier, 0) if scenario else 0

    def position(self, carrier: str) -> Position:
        return views.positions(self._state, [carrier])[0]

    def market(self, carrier: str, valuation: Valuation) -> list[Deal]:
        if not self._state.in_force:
            return []
        if not (self._market and self._market[0] is self._state):
            self._market = self._state, Market(self._state)
        return self._market[1].deals(carrier, valuation)
