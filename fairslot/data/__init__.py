"""The real day that the demo flies. README.md beside it gives the credit."""

from pathlib import Path

__all__ = ["demo_day"]


def demo_day() -> Path:
    """A CSV file of every departure from EWR, JFK and LGA on 2013-07-10, with seats where they are known."""
    return Path(__file__).with_name("nycflights13_2013-07-10.csv")
