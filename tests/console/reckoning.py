"""What the manager's figures should be, from a day's flights and who is in which slot. It calls none of fairslot.

Times are minutes after the program's start.
"""

from collections import Counter
from dataclasses import dataclass, replace
from math import floor

DETOUR = 5
"""How much later a flight enters an FCA that it is not filed through."""


@dataclass(frozen=True)
class Flight:
    name: str
    entry: int
    fca: str | None
    delay: int = 0
    cancelled: bool = False
    exempt: bool = False

    @property
    def expected(self):
        return self.entry + self.delay


@dataclass(frozen=True)
class Slot:
    time: float
    fca: str | None
    carrier: str | None = None
    flight: str | None = None
    phase: str | None = None
    held: bool = False


@dataclass(frozen=True)
class Day:
    flights: dict
    rates: dict
    """For each FCA and hour. A program's only FCA is None."""
    end: int = 120
    slots: tuple = ()

    def with_news(self, **news):
        changed = {name: replace(self.flights[name], **fields) for name, fields in news.items()}
        return replace(self, flights=self.flights | changed)

    def grid(self, fca):
        rates = self.rates[fca]
        times = (60 * hour + 3600 * k // rate / 60 for hour, rate in enumerate(rates) for k in range(rate))
        return [time for time in times if time < self.end]

    def covered(self, carrier=""):
        return [f for f in self.flights.values() if 0 <= f.entry < self.end and f.name.startswith(carrier)]

    def flying(self, carrier=""):
        return [f for f in self.covered(carrier) if not f.cancelled]

    def demand(self, *fcas):
        flights = (f for f in self.flights.values() if not f.cancelled and 0 <= f.expected < self.end)
        return [f for f in flights if f.fca in (fcas or self.rates)]

    @property
    def places(self):
        return {slot.flight: slot for slot in self.slots if slot.flight and not self.flights[slot.flight].cancelled}

    def wait(self, name):
        slot, flight = self.places[name], self.flights[name]
        return slot.time - flight.entry - DETOUR * (slot.fca != flight.fca)

    def late(self, carrier=""):
        flights = (self.flights[name] for name in self.places if name.startswith(carrier))
        return [self.places[f.name] for f in flights if self.wait(f.name) < f.delay]

    def served(self, carrier=""):
        late = self.late()
        return [slot for name, slot in self.places.items() if name.startswith(carrier) and slot not in late]

    def without(self, carrier=""):
        return [f for f in self.flying(carrier) if f.name not in self.places]

    def mean_wait(self, carrier=""):
        waits = [self.wait(slot.flight) for slot in self.served(carrier)]
        return sum(waits) / len(waits) if waits else None

    def measures(self):
        longest = max(self.wait(slot.flight) for slot in self.served())
        return [
            whole(each) for each in (*map(len, (self.served(), self.late(), self.without())), self.mean_wait(), longest)
        ]

    def received(self, carrier=""):
        return [s for s in self.slots if s.carrier and s.carrier.startswith(carrier) and (s.flight or s.held)]

    def shares(self):
        """Each slot goes to one of the flights that wait for it, at random. A share is a carrier's expected number."""
        shares = Counter()
        for fca in self.rates:
            flights, times = [f for f in self.covered() if f.fca == fca], self.grid(fca)
            for exempt in (f for f in flights if f.exempt):
                times.remove(next(time for time in times if time >= exempt.expected))
            waits = {f: 1.0 for f in flights if not f.exempt}
            for time in times:
                present = [f for f in waits if f.entry <= time]
                pool = round(sum(waits[f] for f in present))
                for flight in present if pool else ():
                    shares[flight.name[0]] += waits[flight] / pool
                    waits[flight] *= 1 - 1 / pool
        return shares

    def by_quarter(self, times):
        counts = Counter(time // 15 for time in times)
        return [counts[quarter] for quarter in range(self.end // 15)]

    def fates(self, after):
        """How many flights have each, between this allocation and that."""
        was, now, covered = self.places, after.places, {f.name for f in after.covered()}
        kept = [(was[name], now[name]) for name in was.keys() & now.keys()]
        return {
            "Move earlier": sum(a.fca == b.fca and b.time < a.time for a, b in kept),
            "Move later": sum(a.fca == b.fca and b.time > a.time for a, b in kept),
            "Change route": sum(a.fca != b.fca for a, b in kept),
            "Lose their slot": len(covered & (was.keys() - now.keys())),
            "Gain a slot": len(now.keys() - was.keys()),
            "Leave the program": len(was.keys() - now.keys() - covered),
        }


def whole(number):
    return "\N{EN DASH}" if number is None else str(floor(number + 0.5))


def signed(number, places=0):
    text = f"{abs(number) + 1e-9:.{places}f}"
    return text if not float(text) else ("+" if number > 0 else "\N{MINUS SIGN}") + text


def clock(minutes, seconds=False):
    if minutes is None:
        return whole(None)
    total = round(60 * (18 * 60 + minutes))
    return f"{total // 3600}:{total // 60 % 60:02}" + f":{total % 60:02}" * seconds
