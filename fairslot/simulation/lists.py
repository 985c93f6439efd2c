"""What the flight list says at each moment of a day."""

from collections import deque
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from heapq import heapify, heappop, heappush

from fairslot_schemas import Allocation, Flight, FlightList

STEP = timedelta(minutes=5)
"""The FAA reissues its list this often."""

Delays = Mapping[str, timedelta | None]
"""How long a program holds each of its flights on the ground. None is until it gets a slot."""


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
    return grounded | {given.flight: timedelta(minutes=given.delay) for given in in_force.assignments}


class History:
    """Flights as they ended the day, told as it went. Ask for the times in order."""

    def __init__(self, flights: Iterable[Flight], notice: Notice) -> None:
        self.flights, self.notice = tuple(flights), notice
        self._listed = {f.id: f.model_copy(update={"earliest_entry": None, "cancelled": False}) for f in self.flights}
        self._to_come = [(min(self._news_times(flight)), number) for number, flight in enumerate(self.flights)]
        """When each flight may next have news. Most have had all of theirs, or have none yet."""
        heapify(self._to_come)
        self._waiting: list[int] = []
        """The flights that cannot leave until the program's delays change."""
        self._delays: Delays = {}

    def afresh(self) -> "History":
        return History(self.flights, self.notice)

    def resume(self, listed: Iterable[Flight]) -> None:
        """Learns who has departed from an earlier list. All other news follows from the time."""
        for flight in listed:
            if flight.exempt and flight.id in self._listed:
                self._listed[flight.id] = self._listed[flight.id].model_copy(update={"exempt": True})

    @property
    def span(self) -> tuple[datetime, datetime]:
        """From the first that there could be news to the last scheduled entry."""
        notice = max(self.notice.delay, self.notice.cancellation)
        return min(map(_scheduled_departure, self.flights)) - notice, max(flight.entry for flight in self.flights)

    def _news_times(self, flight: Flight) -> Iterator[datetime]:
        departure = _scheduled_departure(flight)
        if flight.earliest_entry:
            yield departure - self.notice.delay
        yield departure - self.notice.cancellation if flight.cancelled else departure + (flight.ready - flight.entry)

    def listed(self, now: datetime, delays: Delays) -> list[Flight]:
        due = []
        if delays is not self._delays:
            due, self._waiting, self._delays = self._waiting, [], delays
        while self._to_come and self._to_come[0][0] <= now:
            due.append(heappop(self._to_come)[1])
        for number in due:
            flight = self.flights[number]
            known, departure = self._listed[flight.id], _scheduled_departure(flight)
            # Under a program a flight leaves only for a slot that it can make, whenever it left in history.
            delay = delays.get(flight.id, own := flight.ready - flight.entry)
            leaves_at = departure + delay if delay is not None and delay >= own and not flight.cancelled else None
            news = {
                "earliest_entry": flight.earliest_entry if now >= departure - self.notice.delay else None,
                "cancelled": flight.cancelled and now >= departure - self.notice.cancellation,
                "exempt": known.exempt or (leaves_at is not None and leaves_at <= now),
            }
            if (known.earliest_entry, known.cancelled, known.exempt) != tuple(news.values()):
                self._listed[flight.id] = known.model_copy(update=news)
            if times := [time for time in self._news_times(flight) if time > now]:
                heappush(self._to_come, (min(times), number))
            elif not (news["exempt"] or flight.cancelled):
                heappush(self._to_come, (now, number)) if leaves_at else self._waiting.append(number)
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

    def listed(self, now: datetime, _: Delays) -> list[Flight]:
        while self._to_come and self._to_come[0].issued_at <= now:
            self._listed = self._to_come.popleft().applied_to(self._listed)
        return list(self._listed.values())


Lists = History | Recording


def _scheduled_departure(flight: Flight) -> datetime:
    return min(flight.departure or flight.entry, flight.entry)
