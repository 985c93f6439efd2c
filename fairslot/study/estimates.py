"""Means with 95% confidence intervals, and the tables that hold them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from fairslot.study.pricing import Floats

Table = list[dict[str, Any]]
"""Rows with the same keys. A cell is text, a number, an `Estimate`, or None where there is no answer."""


class Estimate(NamedTuple):
    mean: float
    margin: float
    """Half the width of the interval, which covers the lottery's chance and no doubt about the inputs."""


def mean(samples: ArrayLike) -> Estimate:
    """With Student's interval."""
    values = np.asarray(samples, float)
    error = values.std(ddof=1) / len(values) ** 0.5
    return Estimate(float(values.mean()), float(stdtrit(len(values) - 1, 0.975) * error))


def ratio(top: Floats, bottom: Floats) -> Estimate | None:
    """The ratio of two means from the same repetitions, with the delta method's interval."""
    if not (scale := float(bottom.mean())):
        return None
    middle = float(top.mean()) / scale
    return Estimate(middle, mean((top - middle * bottom) / scale).margin)


def saving(cost: Floats, baseline: Floats) -> Estimate | None:
    """In per cent of the baseline's cost. It is negative where the baseline is cheaper."""
    return ratio(100 * (baseline - cost), baseline)


def flattened(table: Table) -> Table:
    """Each column of estimates becomes three: the mean, and the low and high ends of its interval."""
    estimated = {key for row in table for key, cell in row.items() if isinstance(cell, Estimate)}
    flat: Table = [{} for _ in table]
    for row, cells in zip(table, flat, strict=True):
        for key, cell in row.items():
            if key in estimated:
                for suffix, side in (("", 0), ("_low", -1), ("_high", 1)):
                    cells[key + suffix] = cell and round(cell.mean + side * cell.margin, 6)
            else:
                cells[key] = round(cell, 6) if isinstance(cell, float) else cell
    return flat
