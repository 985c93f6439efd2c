"""What the flight list says at each moment of a day."""

from collections import deque
from collections.abc import Container, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from datetime import datetime, timedelta
from operator import itemgetter

from fairslot_schemas import Allocation, Flight, FlightList

STEP = timedelta(minutes=5)
"""The FAA reissues its list this often."""

Delays = Mapping[str, float | None]
"""How many minutes a program holds each of its flights on the ground. None is until it gets a slot."""


def on_the_step(time: datetime) -> datetime:
    """The time of the last list at or before this time."""
    return time - (time - time.replace(minute=0, second=0, microsecond=0)) % STEP


def steps(first: datetime, last: datetime) -> Iterator[datetime]:
    """The times of the lists, from the one in force at `first` to the first that knows of `last`."""
    time = on_the_step(first)
    while time < last + STEP:
        yield time
        time += STEP


@dataclass(frozen=True)
class Notice:
    """How long before a flight's scheduled departure its news is out."""

    delay: timedelta = timedelta(minutes=60)
    cancellation: timedelta = timedelta(minutes=120)


def delays_under(in_force: Allocation | None, around: Container[str] = ()) -> Delays:
    """`around` are the flights that have no slot and fly without one."""
    if in_force is None:
        return {}
    grounded = dict.fromkeys(name for name in (*in_force.unassigned, *in_force.cancelled) if name not in around)
    return grounded | {given.flight: given.delay for given in in_force.assignments}


class History:
    """Flights as they ended the day, told as it went. Ask for the times in order."""

    def __init__(self, flights: Iterable[Flight], notice: Notice) -> None:
        self.flights, self.notice = tuple(flights), notice
        self._unknown = {f.id: f.model_copy(update={"earliest_entry": None, "cancelled": False}) for f in self.flights}
        self._all_news = sorted((news for f in self.flights for news in self._news_of(f)), key=itemgetter(0))
        flying = (f.model_copy(update={"exempt": True}) for f in self.flights if not (f.exempt or f.cancelled))
        self._departures = sorted(
            ((_scheduled_departure(f) + (f.ready - f.entry), f) for f in flying), key=itemgetter(0)
        )
        """When each flight is ready to leave, and how it is listed once it has."""
        self._begin()

    def _begin(self) -> None:
        self._listed, self._news, self._to_leave = self._unknown.copy(), deque(self._all_news), deque(self._departures)
        self._ready: list[Flight] = []

    def afresh(self) -> "History":
        """It shares the flights and their news, which are made once for any number of seeds."""
        fresh = copy(self)
        fresh._begin()
        return fresh

    def resume(self, listed: Iterable[Flight]) -> None:
        """Learns who has departed from an earlier list. All other news follows from the time."""
        exempt = {flight.id for flight in listed if flight.exempt}
        left = {flight.id: flight for _, flight in self._to_leave if flight.id in exempt}
        self._listed |= left
        self._news = deque(news for news in self._news if news[1].id not in left)

    @property
    def span(self) -> tuple[datetime, datetime]:
        """From the first that there could be news to the last scheduled entry."""
        notice = max(self.notice.delay, self.notice.cancellation)
        return min(map(_scheduled_departure, self.flights)) - notice, max(flight.entry for flight in self.flights)

    def _news_of(self, flight: Flight) -> Iterator[tuple[datetime, Flight]]:
        """The flight as it is listed from each time on."""
        known, departure = self._unknown[flight.id], _scheduled_departure(flight)
        notices = {"earliest_entry": self.notice.delay, "cancelled": self.notice.cancellation}
        for field in sorted(notices, key=notices.__getitem__, reverse=True):
            if value := getattr(flight, field):
                yield departure - notices[field], (known := known.model_copy(update={field: value}))

    def listed(self, now: datetime, delays: Delays) -> list[Flight]:
        while self._news and self._news[0][0] <= now:
            _, flight = self._news.popleft()
            self._listed[flight.id] = flight
        while self._to_leave and self._to_leave[0][0] <= now:
            self._ready.append(self._to_leave.popleft()[1])
        ready, self._ready = self._ready, []
        for flight in ready:
            if flight.id in delays and _is_held(flight, delays[flight.id], now):
                self._ready.append(flight)
            else:
                self._listed[flight.id] = flight
        return list(self._listed.values())


def _is_held(flight: Flight, minutes: float | None, now: datetime) -> bool:
    """Under a program a flight leaves only for a slot that it can make, whenever it left in history."""
    if minutes is None:
        return True
    delay = timedelta(minutes=minutes)
    return delay < flight.ready - flight.entry or now < _scheduled_departure(flight) + delay


class Recording:
    """One FCA's lists as they were issued. They tell their own news, and know nothing of this program."""

    def __init__(self, lists: Iterable[FlightList]) -> None:
        self.issues = tuple(lists)
        self._to_come = deque(self.issues)
        self._listed: dict[str, Flight] = {}
        self.flights = tuple({flight.id: flight for update in self._to_come for flight in update.flights}.values())
        self.span = self._to_come[0].issued_at, self._to_come[-1].issued_at

    def afresh(self) -> "Recording":
        return Recording(self.issues)

    def resume(self, _: Iterable[Flight]) -> None:
        """All of its news follows from the time."""

    def listed(self, now: datetime, _: Delays) -> list[Flight]:
        while self._to_come and self._to_come[0].issued_at <= now:
            self._listed = self._to_come.popleft().applied_to(self._listed)
        return list(self._listed.values())


Lists = History | Recording


def _scheduled_departure(flight: Flight) -> datetime:
    return min(flight.departure or flight.entry, flight.entry)
