"""A working copy of the book, on which one event makes its changes."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta

from fairslot.allocation.dp_pra import dual_price
from fairslot.allocation.problem import Problem
from fairslot.allocation.wishes import Wish, standing, wishes
from fairslot.negotiation.state import Book, Negotiation, Slot, Title
from fairslot_schemas import Account, Flight, Preferences, Scenario

MINUTE = timedelta(minutes=1)


class Ledger:
    """Slots are known by their place in `slots`, which is in order of time."""

    def __init__(self, state: Negotiation, book: Book) -> None:
        assert state.round and state.demand.issued_at, "there is no book without a program and a flight list"
        self.book = book
        self.fca, self.now = state.demand.fca, state.demand.issued_at
        self.preferences: dict[str, Preferences] = state.round.preferences
        self.flights = dict(book.flights)
        self.departed = set(book.departed)
        self.offers = list(book.offers)
        self.reasons: dict[str, str] = {}
        self.remarks: dict[str, str] = {}
        """What to tell a carrier of a flight, though the flight has not moved."""
        self._wishes: dict[str, dict[str, list[Wish]]] = {}
        self.lay_out(book.slots)

    def lay_out(self, slots: Iterable[Slot]) -> None:
        self.slots = sorted(slots, key=lambda slot: (slot.time, slot.name))
        self.place_of = {s.title.flight: at for at, s in enumerate(self.slots) if s.title and s.title.flight}

    def close(self) -> Book:
        return replace(
            self.book,
            slots=tuple(self.slots),
            flights=self.flights,
            departed=tuple(sorted(self.departed)),
            accounts=self.accounts(),
            offers=tuple(self.offers),
            reasons=self.book.reasons | self.reasons,
        )

    # Moves.

    def put(self, place: int, title: Title | None) -> None:
        slot = self.slots[place]
        if slot.title and slot.title.flight and self.place_of.get(slot.title.flight) == place:
            del self.place_of[slot.title.flight]
        self.slots[place] = Slot(slot.name, slot.time, slot.seat, title)
        if title and title.flight:
            self.place_of[title.flight] = place

    def seat(self, flight: str, place: int, reason: str) -> None:
        """Puts a flight that has no slot into an open slot of its carrier's."""
        title = self.slots[place].title
        assert title and not title.flight and flight not in self.place_of
        self.put(place, Title(title.carrier, title.phase, flight))
        self.reasons[flight] = reason

    def vacate(self, flight: str, reason: str, *, held: bool = False) -> None:
        """Takes a flight out of its slot, if it has one. The carrier keeps the slot."""
        self.reasons[flight] = reason
        if (place := self.place_of.get(flight)) is not None and (title := self.slots[place].title):
            # The slot was free of charge for the exempt flight alone.
            self.put(place, Title(title.carrier, "leftover" if title.phase == "exempt" else title.phase, held=held))

    # What a flight can do.

    def time_of(self, flight: str) -> datetime | None:
        return self.slots[self.place_of[flight]].time if flight in self.place_of else None

    def earliest(self, flight: str) -> datetime:
        """The earliest slot that the flight can still make: it cannot depart in the past."""
        listed = self.flights[flight]
        return listed.ready if listed.exempt else max(listed.ready, self.now + _time_to_fca(listed))

    def is_late(self, flight: str) -> bool:
        time, listed = self.time_of(flight), self.flights[flight]
        return time is not None and time < listed.ready and not (listed.exempt or flight in self.departed)

    def has_left(self, flight: str, within: timedelta = timedelta()) -> bool:
        time = self.time_of(flight)
        on_its_way = time is not None and time - _time_to_fca(self.flights[flight]) <= self.now + within
        return flight in self.departed or (on_its_way and not self.is_late(flight))

    def is_frozen(self, flight: str) -> bool:
        if self.flights[flight].exempt and flight in self.place_of:
            return True
        return self.has_left(flight, MINUTE * self.book.plan.freeze_minutes)

    def waiting(self) -> list[str]:
        """The flights that want a slot and could still take one."""
        settled = self.place_of.keys() | self.departed
        return [name for name, flight in self.flights.items() if name not in settled and not flight.cancelled]

    def standing(self, flight: str, time: datetime) -> tuple[float, float, float, str] | None:
        """Where the pair sorts in the carrier's list; None if it is not on the list."""
        stamp = time.timestamp()
        return min(filter(None, (standing(wish, stamp) for wish in self._wishes_of(flight))), default=None)

    def is_past_its_list(self, flight: str, time: datetime) -> bool:
        """Whether the time is later than all that the flight accepts. Its carrier may have put it there anyway."""
        return all(latest < time.timestamp() for _, _, latest, *_ in self._wishes_of(flight))

    def _wishes_of(self, flight: str) -> list[Wish]:
        carrier = self.flights[flight].carrier
        if carrier not in self._wishes:
            own = {name: each for name, each in self.flights.items() if each.carrier == carrier}
            self._wishes[carrier] = defaultdict(list)
            for wish in wishes(own, self.preferences.get(carrier)):
                self._wishes[carrier][wish[0]].append(wish)
        return self._wishes[carrier][flight]

    def problem(self, flights: Iterable[str], times: Iterable[datetime]) -> Problem:
        """These flights and slots alone, as they stand now."""
        now = [self.flights[name].model_copy(update={"earliest_entry": self.earliest(name)}) for name in flights]
        return Problem(
            Scenario.model_construct(
                fca=self.fca,
                flights=tuple(now),
                slots=tuple(times),
                premium_price=self.book.premium_price,
                preferences=self.preferences,
            )
        )

    # Shares and values, over the whole program.

    def price(self, title: Title) -> float:
        return {"exempt": 0, "premium": self.book.premium_price}.get(title.phase, self.book.standard_price)

    def reprice(self, times: Iterable[datetime] | None = None) -> None:
        """Brings the shares and the standard price up to date with the flights, and with the slots or these times."""
        claims = [
            flight.model_copy(update={"exempt": False}) if name in self.departed else flight
            for name, flight in self.flights.items()
        ]
        slots = tuple((slot.time for slot in self.slots) if times is None else times)
        problem, accounts = Problem(Scenario.model_construct(flights=tuple(claims), slots=slots)), self.accounts()
        shares = dict(zip(problem.carriers, problem.shares, strict=True))
        sold = sum(account.premium_slots for account in accounts.values())
        self.book = replace(
            self.book,
            standard_price=dual_price(problem.fillable, sold, self.book.premium_price),
            accounts={
                code: account.model_copy(update={"fair_share": shares.get(code, 0.0)})
                for code, account in accounts.items()
            },
        )

    def accounts(self) -> dict[str, Account]:
        """A held slot counts as received, and a released one does not."""
        titles = [slot.title for slot in self.slots if slot.title]
        phases: dict[str, Counter[str]] = defaultdict(Counter)
        for title in titles:
            phases[title.carrier][title.phase] += not title.released
        accounts = {}
        for code in sorted({flight.carrier for flight in self.flights.values()} | phases.keys()):
            count, before = phases[code], self.book.accounts.get(code) or Account(fair_share=0, slots=0, value=0)
            standard = count.total() - count["premium"] - count["exempt"]
            value = count["premium"] * self.book.premium_price + standard * self.book.standard_price
            accounts[code] = before.model_copy(
                update={"slots": count.total(), "premium_slots": count["premium"], "value": float(value)}
            )
        return accounts


def _time_to_fca(flight: Flight) -> timedelta:
    return flight.entry - min(flight.departure or flight.entry, flight.entry)
