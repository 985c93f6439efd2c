"""A working copy of the allocation in force, on which one event makes its changes."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from fairslot.allocation.placements import Placements
from fairslot.negotiation.limits import limits_of
from fairslot.negotiation.rules import rules_of
from fairslot.negotiation.sharing import reuse
from fairslot.negotiation.state import AllocationInForce, Negotiation, Ownership, Point, Slot, places_of
from fairslot.negotiation.wants import Wants
from fairslot_schemas import Account, Flight
from fairslot_schemas.allocation import Phase
from fairslot_schemas.log import Event

_NO_ACCOUNT = Account(fair_share=0, slots=0, value=0)


class WorkingCopy(Wants):
    """It notes what it changes, so that closing it costs no more than that. Change it only through its moves."""

    slots: list[Slot]
    place_of: dict[str, int]
    flights: dict[str, Flight]
    departed: set[str]

    def __init__(self, state: Negotiation, in_force: AllocationInForce, event: Event) -> None:
        assert state.program, "there is no allocation without a program"
        super().__init__(in_force, state.now, state.demand.fca, state.program.preferences)
        self.slots, self.place_of, self.flights = list(in_force.slots), dict(in_force.place_of), dict(in_force.flights)
        self.rules, self.limits = rules_of(event), limits_of(event)
        self.offers = list(in_force.offers)
        self.reasons: dict[str, str] = {}
        self.remarks: dict[str, str] = {}
        """What to tell a carrier of a flight, though the flight has not moved."""
        self.touched: set[str] = set()
        """The flights whose lot may have changed."""
        self._touched_carriers = set[str]()

    def close(self) -> AllocationInForce:
        opened = self._opened
        in_force = replace(
            self.in_force,
            slots=reuse(opened.slots, tuple(self.slots)),
            flights=reuse(opened.flights, self.flights),
            departed=opened.departed if self.departed == set(opened.departed) else tuple(sorted(self.departed)),
            accounts=reuse(opened.accounts, self.accounts()),
            offers=reuse(opened.offers, tuple(self.offers)),
            reasons=opened.reasons | self.reasons if self.reasons else opened.reasons,
        )
        return reuse(opened, in_force)

    # Moves.

    def lay_out(self, slots: Iterable[Slot]) -> None:
        self.slots = sorted(slots, key=lambda slot: (slot.time, slot.name))
        self.place_of = places_of(self.slots)
        self.touched.update(self.flights)
        self._touched_carriers.update(self.in_force.accounts)

    def put(self, place: int, ownership: Ownership | None) -> None:
        slot = self.slots[place]
        self.slots[place] = Slot(slot.name, slot.time, slot.grid_time, ownership, slot.fca)
        if old := slot.ownership:
            self._touched_carriers.add(old.carrier)
            if old.flight and self.place_of.get(old.flight) == place:
                del self.place_of[old.flight]
                self.touched.add(old.flight)
        if ownership:
            self._touched_carriers.add(ownership.carrier)
            if ownership.flight:
                self.place_of[ownership.flight] = place
                self.touched.add(ownership.flight)

    def move(self, place: int, ownership: Ownership) -> None:
        """`put`, for a flight that comes from elsewhere, and so takes its cheapest route to this slot."""
        self.put(place, self.routed(ownership, self.slots[place].point))

    def routed(self, ownership: Ownership, point: Point) -> Ownership:
        route = self.route_to(ownership.flight, point) if ownership.flight else None
        return ownership if route == ownership.route else replace(ownership, route=route)

    def take_over(self, placements: Placements, places: Sequence[int], reasons: Callable[[Phase], str]) -> None:
        """Puts each of a draw's flights in the place of its slot."""
        problem = placements.problem
        for slot, (number, phase) in placements.holders.items():
            flight, route = problem.flights[number], problem.route(number, slot, phase)
            self.put(places[slot], Ownership(flight.carrier, phase, flight.id, route=route))
            self.reasons[flight.id] = reasons(phase)

    def assign(self, flight: str, place: int, reason: str) -> None:
        """Puts a flight that has no slot into an open slot of its carrier's."""
        ownership = self.slots[place].ownership
        assert ownership and not ownership.flight and flight not in self.place_of
        self.move(place, Ownership(ownership.carrier, ownership.phase, flight))
        self.reasons[flight] = reason

    def vacate(self, flight: str, reason: str, *, held: bool = False) -> None:
        """Takes a flight out of its slot, if it has one. The carrier keeps the slot."""
        self.reasons[flight] = reason
        if (place := self.place_of.get(flight)) is not None and (ownership := self.slots[place].ownership):
            # The slot was free of charge for the exempt flight alone.
            self.put(
                place,
                Ownership(ownership.carrier, "leftover" if ownership.phase == "exempt" else ownership.phase, held=held),
            )

    def enter(self, flight: Flight) -> None:
        """Adds a flight, or replaces it."""
        known = self.flights.get(flight.id)
        if known is None or known.carrier != flight.carrier:
            self._touched_carriers.update((flight.carrier, (known or flight).carrier))
        self.flights[flight.id] = flight
        self.touched.add(flight.id)

    def remove(self, flight: str) -> None:
        """Removes a flight that has no slot, and its claim."""
        self._touched_carriers.add(self.flights.pop(flight).carrier)
        self.touched.add(flight)

    # Values, over the whole program.

    def price(self, ownership: Ownership) -> float:
        return {"exempt": 0, "premium": self.in_force.premium_price}.get(ownership.phase, self.in_force.standard_price)

    def accounts(self) -> dict[str, Account]:
        """A held slot counts as received, and a released one does not."""
        in_force, codes = self.in_force, self._touched_carriers
        if in_force is not self._opened:  # The prices may have changed.
            codes = codes | in_force.accounts.keys()
        if not codes:
            return in_force.accounts
        ownerships = [ownership for slot in self.slots if (ownership := slot.ownership) and ownership.carrier in codes]
        received = [ownership for ownership in ownerships if ownership.flight or ownership.held]
        slots = Counter([ownership.carrier for ownership in received])
        premium = Counter([ownership.carrier for ownership in received if ownership.phase == "premium"])
        exempt = Counter([ownership.carrier for ownership in received if ownership.phase == "exempt"])
        present = {ownership.carrier for ownership in ownerships}
        if present != codes:
            present |= codes & {flight.carrier for flight in self.flights.values()}

        accounts = {code: account for code, account in in_force.accounts.items() if code not in codes}
        for code in present:
            standard = slots[code] - premium[code] - exempt[code]
            value = float(premium[code] * in_force.premium_price + standard * in_force.standard_price)
            account = in_force.accounts.get(code, _NO_ACCOUNT)
            if (account.slots, account.premium_slots, account.value) != (slots[code], premium[code], value):
                account = account.model_copy(
                    update={"slots": slots[code], "premium_slots": premium[code], "value": value}
                )
            accounts[code] = account
        return dict(sorted(accounts.items()))
