"""The public data that fairslot ships. README.md beside it gives the credit."""

from pathlib import Path

__all__ = ["airport_ids", "demo_day", "outlines"]


def demo_day() -> Path:
    """A CSV file of every departure from EWR, JFK and LGA on 2013-07-10, with seats where they are known."""
    return Path(__file__).with_name("nycflights13_2013-07-10.csv")


def airport_ids() -> Path:
    """A CSV file of BTS's five-digit airport ids, each with its code."""
    return Path(__file__).with_name("bts_airport_ids.csv")


def outlines() -> Path:
    """A GeoJSON MultiLineString of coasts, lakes and borders, for maps."""
    return Path(__file__).with_name("outlines.json")
