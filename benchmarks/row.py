"""A line of a benchmark's table."""

from collections.abc import Iterable
from typing import NamedTuple

HEADER = f"{'work':50}{'fairslot':>13}{'baseline':>14}{'ratio':>9}{'target':>9}"


class Row(NamedTuple):
    work: str
    ours: float
    baseline: float
    unit: str
    faster: float | None = None
    """The target, as how many times faster than the baseline."""
    at_most: float | None = None
    """The target, as a multiple of the baseline."""

    @property
    def ratio(self) -> float:
        return self.baseline / self.ours if self.faster else self.ours / self.baseline

    @property
    def missed(self) -> bool:
        return self.ratio > self.at_most if self.at_most else self.ratio < (self.faster or 0)

    def __str__(self) -> str:
        target = f"<= {self.at_most}" if self.at_most else f">= {self.faster}" if self.faster else ""
        verdict = ("missed" if self.missed else "met") if target else ""
        figures = f"{self.ours:10,.2f} {self.unit:2}{self.baseline:11,.2f} {self.unit:2}{self.ratio:9.3g}"
        return f"{self.work:50}{figures}{target:>9}  {verdict}".rstrip()


def report(rows: Iterable[Row]) -> bool:
    """Prints each as it comes, and says whether any missed its target."""
    print(HEADER)
    missed = False
    for row in rows:
        print(row, flush=True)
        missed |= row.missed
    return missed
