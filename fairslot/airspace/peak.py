"""When an FCA is busiest."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta

from fairslot_schemas import Flight

HOUR = timedelta(hours=1)


def busiest_window(flights: Iterable[Flight], hours: int = 3) -> tuple[datetime, datetime]:
    """The run of whole hours with the most entries; the earliest among equals."""
    counts = Counter(flight.entry.replace(minute=0, second=0, microsecond=0) for flight in flights)
    start = max(sorted(counts), key=lambda first: sum(counts[first + hour * HOUR] for hour in range(hours)))
    return start, start + hours * HOUR
