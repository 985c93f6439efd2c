"""What the HTTP API shows the manager alone: who acted, what an action would do, and how the program compares."""

from typing import Literal

from fairslot_schemas.allocation import Assignment
from fairslot_schemas.base import Output
from fairslot_schemas.positions import Revision
from fairslot_schemas.requests import Plan
from fairslot_schemas.views import Preview


class HistoryLine(Revision):
    by: tuple[str, ...] = ()
    """The carriers that traded, substituted or withdrew a flight."""


class ActionPreview(Preview):
    """What an action would do now. A draw has a throwaway seed, and so is only a sample."""

    plan_in_force: Plan | None = None
    """That of the slots as they stand, whatever plan waits for a revision. Null before the first draw."""


class Settled(Output):
    """An allocation after the carriers' substitutions and a compression. Every flight can make its slot."""

    assignments: tuple[Assignment, ...]
    unassigned: tuple[str, ...]


class Comparison(Output):
    """The allocation in force beside the FAA's practice, on the same flights and slots. Frozen flights stay in both."""

    method: Literal["rbs", "ctop"]
    """By which the FAA would ration: `ctop` where there are routes to choose from."""
    practice: Settled
    in_force: Settled | None
    """Null before the first draw."""
