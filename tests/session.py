"""A program's life with no broker: events go straight through the fold."""

from itertools import count

from fairslot.negotiation import views
from fairslot.negotiation.decisions import decide, untouched
from fairslot.negotiation.state import RefusalError
from fairslot_schemas import log
from fairslot_schemas.requests import Plan
from tests.scenarios import at


class Session:
    """The wall clock is `self.wall` and the program's clock `self.now`, both in minutes after 18:00.

    Every event gets the fields in `self.envelope`, such as its `version`.
    """

    def __init__(self, flights=None, rates=(12,), *, end=60, now=-120, envelope=(), **terms):
        self.state, self.now, self.wall = untouched("FCA"), now, 0
        self.log, self.told, self.records, self.passed_over = [], [], [], []
        self.envelope = dict(envelope)
        self._numbers = count()
        if flights is not None:
            self.list(flights)
            self.plan(rates, end=end, **terms)

    def apply(self, event):
        outcome = decide(self.state, event)
        self.state = outcome.state
        self.log.append(event)
        self.told += outcome.positions
        self.records += outcome.records
        self.passed_over += filter(None, [outcome.passed_over])
        if isinstance(outcome.answer, RefusalError):
            raise outcome.answer
        return outcome.answer

    def send(self, kind, /, **fields):
        number = next(self._numbers)
        common = {"id": f"{number:012}", "fca": "FCA", "at": at(self.wall), "entropy": f"{number:x}"}
        return self.apply(kind.model_validate(common | self.envelope | fields))

    def list(self, flights=(), kind="full", *, now=None, **fields):
        self.now = self.now + 0.125 if now is None else now
        place = {"partition": 0, "place": (len(self.log), 0)}
        self.send(log.FlightsListed, **{"issued_at": at(self.now), "kind": kind, "flights": flights} | place | fields)

    def update(self, name, **fields):
        self.list([self.state.demand.flights[name].model_copy(update=fields)], "delta")

    def plan(self, rates, *, start=0, end=60, **terms):
        """Rates by name are those of several FCAs."""
        terms["fcas" if isinstance(rates, dict) else "rates"] = rates
        return self.send(log.ProgramPlanned, plan=Plan(start=at(start), end=at(end), **terms))

    def submit(self, carrier, **preferences):
        return self.send(log.PreferencesSubmitted, carrier=carrier, preferences=preferences)

    def propose(self, **trigger):
        return self.send(log.ProposalRequested, trigger=trigger)

    def allocate(self, **trigger):
        return self.send(log.AllocationRequested, trigger=trigger)

    def compress(self):
        return self.send(log.CompressionRequested)

    def withdraw(self, flight, **fields):
        return self.send(log.FlightWithdrawn, carrier=flight[0], request={"flight": flight} | fields)

    def hold(self, carrier, slot_name, held=True):
        return self.send(log.HoldSet, carrier=carrier, request={"slot_name": slot_name, "held": held})

    def substitute(self, carrier, moves, **fields):
        moves = [{"flight": flight, "slot_name": name} for flight, name in moves.items()]
        return self.send(log.SubstitutionSubmitted, carrier=carrier, request={"moves": moves} | fields)

    def offer(self, later, until, earlier, by=None, **fields):
        request = {
            "later": {"flight": later, "latest": at(until)},
            "earlier": {"flight": earlier, "latest": None if by is None else at(by)},
        }
        return self.send(log.TradeOffered, carrier=later[0], request=request | fields)

    def accept(self, offer, later, earlier):
        request = {"offer": offer, "later": later, "earlier": earlier}
        return self.send(log.OfferAccepted, carrier=later[0], request=request)

    def position(self, carrier):
        return views.positions(self.state, [carrier])[0]

    @property
    def allocation(self):
        return views.allocation(self.state, self.state.in_force)

    @property
    def slots(self):
        """Each placed flight's slot, in minutes."""
        return {each.flight: (each.slot - at(0)).total_seconds() / 60 for each in self.allocation.assignments}


def name(minutes):
    return f"FCA.{at(minutes):%d%H%M}A"
