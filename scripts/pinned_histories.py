"""The logs that scripts/pin_release.py keeps: directed ones for the rules at their edges, and seeded random ones.

Times are minutes after 18:00, and a flight's carrier is the first letter of its id.
"""

from collections.abc import Iterable, Iterator, Sequence
from random import Random
from typing import Any

from fairslot_schemas import Flight, log
from tests.release.history import History, at

CARRIERS = "ABC"
METHODS = ("dp-pra", "pbpra", "rbs")
SEEDS = (*range(6), 14, 224, 307, 410, 1175)
"""In the last five, a submission meets a deadline, and so comes too late for a slot that it accepts."""


def flight(name: str, entry: float, **fields: Any) -> Flight:
    return Flight(id=name, carrier=name[0], entry=at(entry), **fields)


def traffic(count: int, every: float) -> list[Flight]:
    return [flight(f"{CARRIERS[number % 3]}{number}", every * number) for number in range(count)]


class Actions(History):
    """Short ways to send events."""

    def issue(
        self, now: float, flights: Iterable[Flight] = (), kind: str = "full", partition: int = 0, **fields: Any
    ) -> None:
        number = len(self.events)
        place = {"partition": partition, "place": (number, 0), "digest": f"{number:x}" if kind == "delta" else ""}
        self.send(log.FlightsListed, issued_at=at(now), kind=kind, flights=tuple(flights), **place | fields)

    def plan(self, *rates: int, start: float = 0, end: float = 120, **terms: float) -> None:
        self.send(log.ProgramPlanned, plan={"start": at(start), "end": at(end), "rates": rates, **terms})

    def allocate(self, **trigger: object) -> None:
        self.send(log.AllocationRequested, trigger=trigger)

    def compress(self) -> None:
        self.send(log.CompressionRequested)

    def submit(self, carrier: str, **preferences: object) -> None:
        self.send(log.PreferencesSubmitted, carrier=carrier, preferences=preferences)

    def withdraw(self, name: str, **request: object) -> None:
        self.send(log.FlightWithdrawn, carrier=name[0], request={"flight": name} | request)

    def offer(self, later: str, earlier: str) -> None:
        request = {"later": {"flight": later, "latest": at(180)}, "earlier": {"flight": earlier}}
        self.send(log.TradeOffered, carrier=later[0], request=request)

    def assignments(self, carriers: str = CARRIERS) -> list[Any]:
        return [each for position in map(self.told, carriers) if position for each in position.assignments]


def lists_out_of_order(fca: Actions) -> None:
    flights = traffic(11, 5)
    fca.plan(6, end=60)
    fca.allocate()
    fca.issue(-119, flights[:1], "delta", partition=1)  # Overtakes its full list.
    fca.issue(-120, flights)
    fca.allocate()
    fca.issue(-118, [flight("A20", 20)], "patch", dropped=["B1"])  # Builds on the list that was passed over.
    fca.apply(fca.events[-1])
    fca.issue(-118, flights[:3], partition=2)
    fca.issue(-118, [flight("B21", 21)], "delta", digest="twice")
    fca.issue(-118, kind="delta", dropped=["B21"])
    fca.issue(-118, [flight("B21", 21)], "delta", partition=1, digest="twice")
    fca.issue(-119, [flight("C22", 22)], "delta")
    fca.issue(-110, [flight("A23", 23)], "delta", partition=1)  # Overtakes a patch, and then an older delta.
    fca.issue(-112, [flight("B24", 24)], "patch", dropped=["C2"])
    fca.issue(-111, [flight("C25", 25)], "delta")
    fca.allocate(redraw=True)
    fca.issue(-100, kind="patch")
    fca.issue(-99, flights[:5], place=(0, 0))
    fca.compress()
    fca.send(log.ProgramCancelled, forget_flights=True)
    fca.plan(6, end=60)
    fca.allocate()
    fca.issue(-200, [flight("A26", 26)], "patch")  # Older than all before, which are forgotten.
    fca.allocate()


def closed_hour(fca: Actions) -> None:
    fca.issue(-120, traffic(24, 2))
    fca.plan(8, freeze_minutes=45)
    fca.allocate()
    fca.issue(-5, kind="delta")
    fca.plan(0, 8, freeze_minutes=45)
    fca.allocate()
    frozen = sorted((each.slot, each.flight) for each in fca.assignments() if each.slot < at(60))
    first, second, third = (name for _, name in frozen[-3:])
    fca.withdraw(first)
    fca.issue(-4, kind="delta", dropped=[second])
    fca.compress()
    fca.withdraw(third)
    fca.allocate()
    fca.plan(3, 8, freeze_minutes=45)
    fca.allocate(redraw=True)


def premium_withdrawn(fca: Actions) -> None:
    fca.issue(-120, [flight(f"{carrier}{number}", 0) for carrier in "AB" for number in range(6)])
    fca.plan(6, end=60)
    fca.submit("A", policy="priority")
    fca.allocate()
    premium = next(each.flight for each in fca.assignments() if each.phase == "premium")
    for name in (*fca.told("A").unassigned, premium):
        fca.withdraw(name)
    fca.compress()
    for each in fca.assignments("A"):
        fca.withdraw(each.flight)
    fca.compress()
    fca.allocate()


def managers_powers(fca: Actions) -> None:
    fca.compress()
    fca.plan(6)
    fca.send(log.DeadlineSet, deadline={"at": at(0)})
    fca.send(log.DeadlineSet, deadline={"at": at(5), "method": "pbpra"})
    fca.submit("A", ranking=[{"flight": "A0"}])
    fca.send(log.DeadlineReached)  # Waits for the first list.
    fca.issue(-120, traffic(15, 4))
    fca.submit("A", policy="priority")  # Too late for the draw that it sets off.
    fca.apply(fca.events[-1])
    fca.send(log.TokensRevoked, fca=log.ACCESS, subject="carrier:A")
    for method in METHODS:
        fca.send(log.ProposalRequested, trigger={"redraw": True, "method": method})
        fca.allocate(redraw=True, method=method, seed=7)
        fca.allocate(redraw=True, method=method)
    fca.send(log.DeadlineSet, deadline={"at": at(500)})
    fca.send(log.DeadlineSet, deadline=None)
    fca.plan(4, start=120, end=180)  # The next program.
    fca.plan(5)
    fca.send(log.ProposalRequested, trigger={})
    fca.send(log.ProgramCancelled)


def left_open(fca: Actions) -> None:
    """Ends with preferences, a held slot, an open offer and an unspent commitment. A test goes on from here."""
    fca.issue(-120, traffic(24, 1))
    fca.plan(9)
    fca.submit("A", policy="priority")
    fca.allocate()
    fca.withdraw(fca.assignments("B")[0].flight, hold_slot=True)
    own = fca.assignments("C")
    fca.offer(own[0].flight, own[-1].flight)


class RandomActions(Actions):
    def __init__(self, seed: int) -> None:
        super().__init__()
        self._random, self._now = Random(seed), -80.0
        self._flights = {each.id: each for each in map(self._new_flight, range(self._random.randint(10, 24)))}
        self._full_list()
        self._dial()
        for _ in range(3):
            self._submit()
        self.allocate(method=METHODS[seed % 4 % 3])
        steps = [self._full_list, self._time_passes, self._pop_up, self._submit, self._hold, self._substitute]
        steps += [self._trade, self._retract, self._dial, self._propose, self._deadline]
        steps += 2 * [self._change_flight, self._withdraw, self.compress, self._revise]
        for step in self._random.choices(steps, k=40):
            step()

    def _minutes(self) -> int:
        return 5 * self._random.randrange(24)

    def _rarely(self) -> bool:
        return self._random.random() < 0.15

    def _new_flight(self, number: int) -> Flight:
        entry = self._minutes()
        departure = at(entry - 30) if number % 2 else None
        return flight(f"{CARRIERS[number % 3]}{number}", entry, departure=departure, exempt=number % 13 == 4)

    def _any_flight(self) -> Flight:
        return self._random.choice(list(self._flights.values()))

    def _full_list(self) -> None:
        self._now += 0.5
        self.issue(self._now - 10 * self._rarely(), self._flights.values())

    def _delta(self, flights: Sequence[Flight] = (), **fields: Any) -> None:
        self._now += self._random.choice([0, 0.5])
        self._flights |= {each.id: each for each in flights}
        self.issue(self._now, flights, "delta", partition=self._random.randrange(2), **fields)

    def _time_passes(self) -> None:
        self._now += self._random.choice([5, 20, 40])
        gone = [each for each in self._flights.values() if each.entry < at(self._now - 20)]
        self._delta([each.model_copy(update={"exempt": True}) for each in gone])

    def _pop_up(self) -> None:
        self._delta([self._new_flight(100 + len(self.events))])

    def _change_flight(self) -> None:
        changes = [{"earliest_entry": at(self._minutes())}, {"earliest_entry": None, "cancelled": False}]
        if self._rarely():
            self._delta(dropped=[self._flights.pop(self._any_flight().id).id])
        else:
            self._delta([self._any_flight().model_copy(update=self._random.choice([*changes, {"cancelled": True}]))])

    def _submit(self) -> None:
        carrier = self._random.choice(CARRIERS)
        self.submit(carrier, **preferences(self._random, [name for name in self._flights if name[0] == carrier]))

    def _dial(self) -> None:
        rates = self._random.choices([0, 3, 5, 7, 12, 13], k=2)
        self.plan(*rates, start=7 * self._rarely(), end=self._random.choice([80, 120, 120, 170]), freeze_minutes=10)

    def _revise(self) -> None:
        if not self._rarely():
            self._dial()
        self.allocate(redraw=self._rarely(), method=self._random.choice(METHODS))

    def _propose(self) -> None:
        self.send(log.ProposalRequested, trigger={"redraw": self._rarely()})

    def _deadline(self) -> None:
        self.send(log.DeadlineSet, deadline={"at": at(len(self.events) + 2), "redraw": self._rarely()})

    def _withdraw(self) -> None:
        kind, revision = self._random.choice(["cancelled", "rerouted"]), 1 if self._rarely() else None
        self.withdraw(self._any_flight().id, kind=kind, hold_slot=self._rarely(), revision=revision)

    def _positions(self) -> list[Any]:
        return [position for position in map(self.told, CARRIERS) if position]

    def _hold(self) -> None:
        for position in self._positions():
            for slot in position.open_slots[:1]:
                request = {"slot_name": slot.slot_name, "held": not slot.held}
                self.send(log.HoldSet, carrier=position.carrier, request=request)

    def _substitute(self) -> None:
        position = self._random.choice(self._positions())
        slots = {each.flight: each.slot_name for each in position.assignments} | dict.fromkeys(position.unassigned)
        if len(slots) > 1:
            first, second = self._random.sample(list(slots), 2)
            spare = next((slot.slot_name for slot in position.open_slots), slots[first])
            moves = [{"flight": first, "slot_name": slots[second]}, {"flight": second, "slot_name": spare}]
            self.send(log.SubstitutionSubmitted, carrier=position.carrier, request={"moves": moves})

    def _trade(self) -> None:
        for position in self._positions():
            if len(position.assignments) > 1:
                self.offer(*(each.flight for each in self._random.sample(position.assignments, 2)))

    def _retract(self) -> None:
        position = self._random.choice(self._positions())
        self.send(log.OfferRetracted, carrier=position.carrier, offer=next((o.id for o in position.offers), "none"))


def preferences(random: Random, names: Sequence[str]) -> dict[str, Any]:
    """A policy, and a ranking, costs or route options for some of these flights."""
    some = random.sample(names, random.randint(0, len(names)))

    def bounds() -> dict[str, Any]:
        first, last = sorted(at(5 * random.randrange(24)) for _ in range(2))
        return random.choice([{}, {"first": first}, {"last": last}, {"first": first, "last": last}])

    def limit() -> int:
        return random.choice([0, 10, 20, 55, 90])

    def options() -> list[dict[str, Any]]:
        return [{"route": "THROUGH"}, {"route": "AROUND", "avoids_fca": True, "relative_cost": limit()}]

    forms = {
        "ranking": [{"flight": name} | bounds() for name in some + some[:2]],
        "costs": [{"flight": name, "max_delay": limit(), "seats": random.choice([None, 180])} for name in some],
        "routes": [{"flight": name, "options": options()} for name in some],
    }
    form = random.choice(list(forms))
    return {"policy": random.choice(["priority", "volume"]), form: forms[form]}


def histories() -> Iterator[tuple[str, History]]:
    for case in (lists_out_of_order, closed_hour, premium_withdrawn, managers_powers, left_open):
        case(fca := Actions())
        yield case.__name__.replace("_", "-"), fca
    for seed in SEEDS:
        yield f"random-{seed}", RandomActions(seed)
