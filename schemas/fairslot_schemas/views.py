"""What the HTTP API shows of a live program, beyond allocations and positions."""

from typing import Literal

from pydantic import AwareDatetime

from fairslot_schemas.allocation import DEFAULT_METHOD, Assignment, Method, Phase, Shares
from fairslot_schemas.base import Output, Point, added
from fairslot_schemas.flights import Flight
from fairslot_schemas.positions import Change, LiveAllocation, Reason
from fairslot_schemas.preferences import Policy
from fairslot_schemas.requests import Plan


class Problem(Output):
    """The body of every refusal."""

    detail: str


class Token(Output):
    token: str
    expires_at: AwareDatetime


class IssuedToken(Output):
    """A token that the manager gave out, without the token itself."""

    id: str
    issued_at: AwareDatetime
    expires_at: AwareDatetime
    revoked: bool = False


class Identity(Output):
    carrier: str | None
    """Null for the manager."""
    expires_at: AwareDatetime
    token: str | None = None
    """The id of the token that asked."""
    tokens: tuple[IssuedToken, ...] = ()
    """The latest that were issued for this carrier, revoked and expired ones too, oldest first."""
    tokens_issued: int = 0
    """How many there have been in all."""


class LiveShares(Shares):
    issued_at: AwareDatetime | None
    """Of the flight list used; null before the first one."""


class MethodInUse(Output):
    name: Method
    summary: str
    guarantee: bool
    uses_policy: bool
    """Otherwise it has no premium slots, and `priority` and `volume` come to the same."""


class ProgramStatus(Output):
    fca: str
    stage: Literal["none", "open", "allocated"]
    plan: Plan | None
    plan_pending: bool
    """The plan has changed since the allocation in force."""
    proposal_pending: bool
    revision: int
    issued_at: AwareDatetime | None
    deadline: AwareDatetime | None
    commitment: str | None
    """To the seed of the next draw."""
    carriers: tuple[str, ...]
    """Those with flights in the program, or in the flight list while there is no program."""
    submitted: tuple[str, ...]
    """The carriers that have submitted preferences. A carrier sees only itself."""
    unmetered: tuple[str, ...] = added(())
    """The first few flights in the window that are filed through none of the plan's `fcas`, and so get no slot."""
    methods: dict[Literal["deadline", "proposal", "allocation"], MethodInUse] = added({})
    """Those of the draw that waits for the deadline, of the proposal, and of the allocation in force."""
    stopped: str | None = added()
    """Why nothing is decided on this FCA for now, and what to install."""


class MethodInfo(Output):
    """A method that can run live."""

    name: Method
    version: int
    summary: str
    package: str | None
    """Null for fairslot's own."""
    takes_guarantee: bool
    uses_policy: bool
    """Otherwise `priority` and `volume` come to the same."""
    caution: str | None
    """Why it would do badly on this program, as the flights and submissions stand."""


class Receipt(Output):
    """A submission is on the log, and counts in every allocation after it."""

    fca: str
    carrier: str
    commitment: str
    """To the seed of the next draw, which was therefore fixed before this submission."""
    program: str | None = None
    """The commitment that the program opened with, which tells it from others on the FCA."""
    number: int | None = None
    """Counts the carrier's submissions in the program, from 1. A gap shows that somebody else made one."""
    digest: str | None = None
    """Of the preferences."""
    token: str | None = None
    """The id of the token that it came with."""
    at: AwareDatetime | None = None
    revision: int | None = None
    """The FCA's revision when it came. It can count only in later ones."""


class FlightStatus(Output):
    flight: Flight
    status: Literal["listed", "assigned", "late", "unassigned", "cancelled", "rerouted"]
    """`listed` until the first allocation."""
    frozen: bool = False
    assignment: Assignment | None = None
    why: str | None = None
    withdrawn: bool = added(False)
    """Its carrier took it out, and the flight list does not show it as cancelled."""


class SlotStatus(Output):
    slot_name: str
    slot: AwareDatetime
    carrier: str | None = None
    flight: str | None = None
    phase: Phase | None = None
    held: bool = False
    fca: str | None = added()


class FlownRoute(Output):
    """The option that a flight is on, without its cost."""

    route: str
    via: tuple[Point, ...] = ()


Effect = Literal["moved", "rerouted", "around", "back"]


class Preview(Output):
    """What setting a plan and allocating would do now. A draw has a throwaway seed, and so is only a sample."""

    reason: Reason
    allocation: LiveAllocation
    changes: tuple[Change, ...]
    effects: dict[Effect, tuple[str, ...]]
    """The flights that would get another time on the same route, change route, lose their slot, or have one again.
    A first draw is compared with the flights as filed."""


class PostedSlot(Output):
    """One of a posted offer's two slots, and the times that its maker would take in its place."""

    slot: AwareDatetime
    fca: str | None = None
    earliest: AwareDatetime | None
    latest: AwareDatetime | None


class Deal(Output):
    """A posted offer that the carrier could complete, and the two of its flights that would save most by it."""

    offer: str
    gives: PostedSlot
    """The maker would give this for a later slot."""
    leaves: PostedSlot
    """And would leave this for an earlier one."""
    earlier: str
    """The carrier's flight that would move up, into the first."""
    later: str
    """The one that would move down, into the second."""
    saving: float | None
    """Negative for a loss, and null unless both flights have a cost."""


class Costs(Output):
    """What a carrier's flights cost it as they stand, and what a trial's moves would save."""

    total: float
    flights: dict[str, float]
    """Those that have a cost. A ranking gives none."""
    saving: float | None
    """Negative for a loss, and null if a flight that moves has no cost, or cannot make its slot."""
    market: tuple[Deal, ...] = ()
    """For a trial with no moves: the posted offers, at these costs."""


class Range(Output):
    """It spans nine draws in ten under each assumption of what the other carriers submit. Both ends are inside it."""

    low: float
    high: float


class FlightOdds(Output):
    chance: float
    """Of getting a slot."""
    expected_delay: float | None
    """In minutes, over the runs in which it got one, with what its route costs above its cheapest."""
    chance_range: Range | None = added()
    """The least and the greatest of the assumptions' chances."""
    delay_range: Range | None = added()


class PolicyOdds(Output):
    flights: dict[str, FlightOdds]
    slots: float
    premium_slots: float
    slots_range: Range | None = added()
    premium_range: Range | None = added()
    delay_range: Range | None = added()
    """Of the mean delay of the carrier's flights that get a slot."""


class Odds(Output):
    """What a fresh draw would give a draft. Go by the ranges: each single figure holds only if nobody else submits."""

    method: Method = DEFAULT_METHOD
    """The first of the program's `methods`, with no guarantee. The default stands in for one that a package adds."""
    runs: int
    """Under each assumption."""
    fair_share: float
    policies: dict[Policy, PolicyOdds]
    assumptions: int = added(1)
    """Of what the other carriers submit. None rests on what they did."""


class DeadLetter(Output):
    offset: int
    at: AwareDatetime
    key: str | None
    source_topic: str
    source_partition: int
    source_offset: int
    reason: str
    size: int
