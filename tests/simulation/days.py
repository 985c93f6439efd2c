import warnings
from functools import cache

from fairslot import InputWarning
from fairslot.simulation import read_day


@cache
def bundled_day(fca, until="17:30"):
    """An afternoon with delays and cancellations, and a cut that is undone."""
    rates = {"rate": 20, "dial": ["15:00=12", "15:30=20"]}
    if fca == "NYGAPS":
        rates = {"rate": 8, "dial": ["MIDDLE=15:00=0", "MIDDLE=15:30=8"]}
    times = {"start": "16:00", "end": "18:00", "lead": 90, "first": "14:25", "until": until}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return read_day(fca=fca, revise_every=45, compress_every=60, **times, **rates)
