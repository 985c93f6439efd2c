"""What the flight list says at each moment of a day."""

from collections import deque
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from fairslot_schemas import Allocation, Flight, FlightList

STEP = timedelta(minutes=5)
"""The FAA reissues its list this often."""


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


class History:
    """Flights as they ended the day, told as it went. Ask for the times in order."""

    def __init__(self, flights: Iterable[Flight], notice: Notice) -> None:
        self.flights, self.notice = tuple(flights), notice
        self._listed = {f.id: f.model_copy(update={"earliest_entry": None, "cancelled": False}) for f in self.flights}
        self._to_come = sorted(self.flights, key=self._first_news, reverse=True)
        self._open: list[Flight] = []
        """The flights that may have news now. Most have had all of theirs, or have none yet."""

    def afresh(self) -> "History":
        return History(self.flights, self.notice)

    def resume(self, listed: Iterable[Flight]) -> None:
        """Learns who has departed from an earlier list. All other news follows from the time."""
        for flight in listed:
            if flight.exempt and flight.id in self._listed:
                self._listed[flight.id] = self._listed[flight.id].model_copy(update={"exempt": True})

    def _first_news(self, flight: Flight) -> datetime:
        return _scheduled_departure(flight) - max(self.notice.delay, self.notice.cancellation)

    @property
    def span(self) -> tuple[datetime, datetime]:
        """From the first news to the last scheduled entry."""
        return min(map(self._first_news, self.flights)), max(flight.entry for flight in self.flights)

    def listed(self, now: datetime, in_force: Allocation | None, around: Container[str] = ()) -> list[Flight]:
        """`around` are the flights that have no slot and fly without one."""
        delays: dict[str, timedelta | None] = {}
        if in_force:
            delays = {name: None for name in (*in_force.unassigned, *in_force.cancelled) if name not in around}
            delays |= {given.flight: timedelta(minutes=given.delay) for given in in_force.assignments}
        while self._to_come and self._first_news(self._to_come[-1]) <= now:
            self._open.append(self._to_come.pop())
        flights, self._open = self._open, []
        for flight in flights:
            known, departure = self._listed[flight.id], _scheduled_departure(flight)
            # Under a program a flight leaves only for a slot that it can make, whenever it left in history.
            delay = delays.get(flight.id, own := flight.ready - flight.entry)
            leaves = delay is not None and delay >= own and departure + delay <= now and not flight.cancelled
            news = {
                "earliest_entry": flight.earliest_entry if now >= departure - self.notice.delay else None,
                "cancelled": flight.cancelled and now >= departure - self.notice.cancellation,
                "exempt": known.exempt or leaves,
            }
            if (known.earliest_entry, known.cancelled, known.exempt) != tuple(news.values()):
                self._listed[flight.id] = known.model_copy(update=news)
            if now < departure or not (news["exempt"] or flight.cancelled):
                self._open.append(flight)
        return list(self._listed.values())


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

    def listed(self, now: datetime, *_: object) -> list[Flight]:
        while self._to_come and self._to_come[0].issued_at <= now:
            self._listed = self._to_come.popleft().applied_to(self._listed)
        return list(self._listed.values())


Lists = History | Recording


def _scheduled_departure(flight: Flight) -> datetime:
    return min(flight.departure or flight.entry, flight.entry)
