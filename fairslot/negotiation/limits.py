"""Limits on a program as a whole, so that a draw's record and every position fit in one record of the broker's.

They decide which events are granted, so they are part of the rules: fixed formulas over counts and lengths, which
follow from the log alone. Changing a number here takes a new version in `rules.py`.

Each check gives the reason to refuse, or None. What is over a limit already, as it came under other rules or a larger
record size, may stay as large as it is.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from sys import maxsize

from fairslot.negotiation.rules import rules_of
from fairslot_schemas import Flight, Preferences
from fairslot_schemas.log import Event
from fairslot_schemas.requests import Plan

ENTRY_BYTES, OPTION_BYTES, TIMES_BYTES, POINT_BYTES = 80, 64, 128, 40
"""What an entry of a submission, a route option, an option's times, and a point count for, besides their names."""
RESERVE_BYTES = 320
"""What a carrier may submit for each of its flights, whatever the others do."""


@dataclass(frozen=True)
class Limits:
    flights: int = maxsize
    """In force on an FCA."""
    carriers: int = maxsize
    covered_flights: int = maxsize
    """In one allocation, which keeps those that have left the list."""
    covered_carriers: int = maxsize
    slots: int = maxsize
    """In a plan."""
    pool_bytes: int = maxsize
    """For all that the carriers submit beyond their reserves."""

    def on_flights(self, flights: Mapping[str, Flight], before: Mapping[str, Flight], may_add: bool) -> str | None:
        """`may_add` is false if the list surely brings no new carrier, which spares counting them."""
        if len(flights) > max(self.flights, len(before)):
            return f"it would put {len(flights):,} flights in force, and the limit is {self.flights:,}"
        if (
            may_add
            and len(flights) > self.carriers
            and (count := _carriers(flights)) > self.carriers
            and count > _carriers(before)
        ):
            return f"it would put {count:,} carriers in force, and the limit is {self.carriers:,}"
        return None

    def on_plan(self, plan: Plan, before: Plan | None) -> str | None:
        if (count := sum(plan.hourly_rates)) > max(self.slots, sum(before.hourly_rates) if before else 0):
            return f"these rates make {count:,} slots, and the limit is {self.slots:,}; shorten the window"
        return None

    def on_submission(
        self, carrier: str, given: Preferences, submitted: Mapping[str, Preferences], flights: Collection[Flight]
    ) -> str | None:
        size = weight(given)
        if size <= RESERVE_BYTES * len(given.flights):
            return None
        fleets = Counter(flight.carrier for flight in flights)
        others = (weight(each) - RESERVE_BYTES * fleets[code] for code, each in submitted.items() if code != carrier)
        reserve, left = RESERVE_BYTES * fleets[carrier], max(self.pool_bytes - sum(max(n, 0) for n in others), 0)
        if size <= reserve + left or (carrier in submitted and size <= weight(submitted[carrier])):
            return None
        return (
            f"the submission counts for {size:,} bytes, and the limit is now {reserve + left:,}: {RESERVE_BYTES} for "
            f"each of {carrier}'s flights, and the {left:,} that are left of the {self.pool_bytes:,} that all carriers "
            "share; send fewer entries"
        )


def limits_of(event: Event) -> Limits:
    if not rules_of(event).limits_apply:
        return Limits()
    return Limits(
        flights=min(25_000, event.record_bytes // 2_048),
        carriers=1_000,
        covered_flights=min(40_000, event.record_bytes // 1_536),
        covered_carriers=1_500,
        slots=min(25_000, event.record_bytes // 512),
        pool_bytes=event.record_bytes // 4,
    )


def weight(preferences: Preferences) -> int:
    """About the bytes that a submission takes in a draw's record."""
    entries = sum(
        ENTRY_BYTES + len(entry.flight) for kind in (preferences.ranking, preferences.priced) for entry in kind
    )
    entries += POINT_BYTES * sum(len(entry.curve) for entry in preferences.priced if entry.curve)
    return entries + sum(
        OPTION_BYTES
        + len(each.route)
        + len(each.fca or "")
        + TIMES_BYTES * (not each.is_plain)
        + POINT_BYTES * len(each.via)
        for routes in preferences.routes
        for each in routes.options
    )


def _carriers(flights: Mapping[str, Flight]) -> int:
    return len({flight.carrier for flight in flights.values()})
