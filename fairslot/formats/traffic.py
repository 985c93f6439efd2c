"""What a file of flights may hold, and how the options regroup its carriers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from fairslot.airspace.airports import Airports
from fairslot.airspace.legs import Leg
from fairslot.airspace.majors import is_regional, sole_major
from fairslot.files import cells
from fairslot.files.report import Report, quote
from fairslot.formats.identity import composed
from fairslot.formats.options import ReadOptions
from fairslot_schemas import Flight, FlightList, Scenario


@dataclass(frozen=True)
class Schedule:
    """Legs between airports, which need an FCA to give them an entry time."""

    legs: Sequence[Leg]
    airports: Airports


@dataclass(frozen=True)
class FcaFlights:
    """Flights that have their entry times."""

    flights: Sequence[Flight]


@dataclass(frozen=True)
class Updates:
    """Flight lists as they were issued, each FCA's oldest first."""

    lists: Sequence[FlightList]

    @property
    def fcas(self) -> list[str]:
        return list(dict.fromkeys(update.fca for update in self.lists))

    @property
    def crossed(self) -> list[str]:
        """The FCAs, less those known only by a flight's dropping out, unless there are no others."""
        return list(dict.fromkeys(update.fca for update in self.lists if update.flights)) or self.fcas

    def flights(self, fca: str, at: datetime | None = None) -> list[Flight]:
        """The FCA's flights after every list issued up to that time."""
        flights: dict[str, Flight] = {}
        for update in self.lists:
            if update.fca == fca and (at is None or update.issued_at <= at):
                flights = update.applied_to(flights)
        return list(flights.values())


Timed = Scenario | FcaFlights | Updates
Traffic = Schedule | Timed


def every_flight(traffic: Timed) -> Sequence[Flight]:
    return [f for update in traffic.lists for f in update.flights] if isinstance(traffic, Updates) else traffic.flights


def revised(traffic: Timed, revise: Callable[[Flight], Flight | None]) -> Timed:
    """With each flight as `revise` gives it, or left out."""

    def flights(listed: Sequence[Flight]) -> tuple[Flight, ...]:
        return tuple(filter(None, map(revise, listed)))

    match traffic:
        case Updates(lists):
            return Updates([update.model_copy(update={"flights": flights(update.flights)}) for update in lists])
        case FcaFlights(listed):
            return FcaFlights(flights(listed))
    return Scenario.model_validate(dict(traffic) | {"flights": flights(traffic.flights)})


def regrouped(traffic: Traffic, options: ReadOptions, report: Report) -> Traffic:
    """Obeys `--group-regionals`, and then `--major`."""
    if not (options.group_regionals or options.majors):
        return traffic
    codes = _carriers(traffic)
    spelt = {_folded(code): code for code in sorted(codes)}
    # Typed in another letter case, a major would become a second carrier.
    majors = {_folded(c): m if m in codes else spelt.get(_folded(m), m) for c, m in options.majors.items()}
    seen, ungrouped = set(), set()

    def carrier(code: str, year: int, marketing: str | None = None) -> str:
        major = (marketing or sole_major(code, year)) if options.group_regionals else None
        seen.add(_folded(major or code))
        if options.group_regionals and not major and is_regional(code) and _folded(code) not in majors:
            ungrouped.add(code)
        return majors.get(_folded(major or code), major or code)

    if isinstance(traffic, Schedule):
        legs = [g._replace(carrier=carrier(g.carrier, g.departure.year, g.marketing_carrier)) for g in traffic.legs]
        traffic = replace(traffic, legs=legs)
    else:
        traffic = revised(traffic, lambda f: f.model_copy(update={"carrier": carrier(f.carrier, f.entry.year)}))
    if ungrouped:
        report.note(
            f"{', '.join(sorted(ungrouped))} flew for several majors and the file does not say for which, so "
            f"each stays a carrier of its own; --major {min(ungrouped)}=UA would assign one"
        )
    if absent := [quote(code) for code in options.majors if _folded(code) not in seen]:
        report.note(f"--major names {', '.join(absent)}, but no flight counts under that")
    return traffic


def note_like_carriers(traffic: Traffic, report: Report) -> None:
    """They are not joined unasked, as the pipeline too takes `ua` and `UA` for two."""
    spelt: dict[str, str] = {}
    for carrier in sorted(_carriers(traffic)):
        if (other := spelt.setdefault(cells.code(carrier), carrier)) != carrier:
            report.note(f"{quote(other)} and {quote(carrier)} count as two carriers; --major can join them")


def _carriers(traffic: Traffic) -> set[str]:
    return {each.carrier for each in (traffic.legs if isinstance(traffic, Schedule) else every_flight(traffic))}


def _folded(code: str) -> str:
    return composed(code).casefold()
