"""What a carrier can check of a draw by itself, from its transcript."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from fairslot.allocation.intervals import AcceptedInterval, accepted_intervals, standing
from fairslot.allocation.lottery import numbers
from fairslot.methods.table import BUILT_IN
from fairslot.negotiation.seeds import commitment
from fairslot_schemas.audit import Ticket, Transcript

_ROUNDING = 1e-6
_TICKET_ROUNDING = 0.02 + _ROUNDING


def check_transcript(transcript: Transcript, promised: str | None = None) -> list[str]:
    """What is wrong, in words. `promised` is the commitment that the carrier noted before the draw."""
    faults = [*_seed_faults(transcript, promised), *_limit_faults(transcript), *_shift_faults(transcript)]
    # A method with no quotas draws nothing, and what the turns of another's method must be is not known here.
    if transcript.quota is not None and transcript.method in BUILT_IN:
        faults += [
            *_ticket_faults(transcript),
            *_count_faults(transcript, transcript.quota),
            *_choice_faults(transcript),
        ]
    return faults


def _seed_faults(transcript: Transcript, promised: str | None) -> Iterator[str]:
    lottery = transcript.lottery
    if lottery.supplied:
        if promised:
            yield "the manager supplied the seed, in place of the one committed to"
    elif commitment(lottery.seed, lottery.salt or "") != (promised or lottery.commitment):
        yield f"seed {lottery.seed} is not the one behind the commitment {promised or lottery.commitment}"


def _ticket_faults(transcript: Transcript) -> Iterator[str]:
    tickets = [ticket for ticket in (transcript.fraction_ticket, *(t.ticket for t in transcript.turns)) if ticket]
    stream = list(islice(numbers(transcript.lottery.seed), max((t.index + 1 for t in tickets), default=0)))

    def wins(ticket: Ticket, margin: float = 0) -> bool:
        return any(ticket.start + margin <= stream[ticket.index] + lap <= ticket.end - margin for lap in (0, 1))

    for turn in transcript.turns:
        if turn.phase != "exempt" and not (turn.ticket and wins(turn.ticket)):
            yield f"the seed does not give the {turn.phase} turn that placed {turn.flight}"

    if len({turn.ticket for turn in transcript.turns if turn.phase == "draft"}) > 1:
        yield "the turns in the draft do not all follow from one number"

    fraction, ticket = (transcript.quota or 0) % 1, transcript.fraction_ticket
    if not 0 <= (ticket.end - ticket.start if ticket else 0) - fraction + _ROUNDING <= _TICKET_ROUNDING:
        yield f"the ticket in the fraction lottery does not give the chance of {fraction:.3f} that the quota does"
    elif ticket and (not wins(ticket) if transcript.won_fraction else wins(ticket, 0.01 + _ROUNDING)):
        yield "the seed gives the other result in the fraction lottery"


def _count_faults(transcript: Transcript, quota: float) -> Iterator[str]:
    turns = Counter(turn.phase for turn in transcript.turns)
    budget = transcript.share - turns["premium"] * transcript.premium_price
    if abs(max(budget, 0) - quota * transcript.standard_price) > _ROUNDING:
        yield f"a quota of {quota:.3f} is not what the share buys after {turns['premium']} premium slots"
    policy = transcript.preferences and transcript.preferences.policy
    buys = BUILT_IN[transcript.method].uses_policy and policy == "priority"
    # A slot won in a later step shows that the carrier still had a free pair when the premium step ended.
    if buys and budget >= transcript.premium_price and turns.keys() - {"exempt", "premium"}:
        yield "the premium step ended while the carrier could still pay for a slot that it accepts"
    owed = int(quota) + transcript.won_fraction
    if (drawn := turns["fraction"] + turns["standard"] + turns["draft"]) > owed or (
        drawn < owed and not transcript.shortfall
    ):
        yield f"{drawn} turns were given on the quota, where the draw owed {owed}"


def _intervals(transcript: Transcript) -> list[AcceptedInterval]:
    contenders = {flight.id: flight for flight in transcript.flights if not (flight.exempt or flight.cancelled)}
    several = any(turn.fca for turn in transcript.turns) or any(shift.fca_after for shift in transcript.shifts)
    return list(accepted_intervals(contenders, transcript.preferences, several))


def _limit_faults(transcript: Transcript) -> Iterator[str]:
    given = {t.flight: (t.slot, t.fca or "") for t in transcript.turns if t.phase not in ("exempt", "schedule")}
    for slots in (given, {s.flight: (s.after, s.fca_after or "") for s in transcript.shifts if s.after}):
        asked = ((each, *slots[each[0]]) for each in _intervals(transcript) if each[0] in slots)
        accepted = {each[0] for each, time, fca in asked if standing(each, time.timestamp(), fca)}
        for flight in sorted(slots.keys() - accepted):
            yield f"{flight} was given the slot at {slots[flight][0]:%H:%M:%S}Z, which it does not accept"


def _shift_faults(transcript: Transcript) -> Iterator[str]:
    if not transcript.shifts:
        return
    if not transcript.guarantee:
        yield "flights were moved for the floor guarantee, which the draw did not have"
    drawn = {turn.flight: turn.slot for turn in transcript.turns if turn.phase not in ("exempt", "premium", "leftover")}
    for shift in transcript.shifts:
        if drawn.get(shift.flight) != shift.before:
            yield f"the floor guarantee moved {shift.flight} from a slot that it did not hold, or could not lose"
    floor = int(transcript.quota or 0)
    after = len(drawn) + sum(bool(shift.after) - bool(shift.before) for shift in transcript.shifts)
    if transcript.quota is not None and not min(len(drawn), floor) <= after <= max(len(drawn), floor):
        yield f"the floor guarantee changed {len(drawn)} slots to {after}, where the floor is {floor}"


def _choice_faults(transcript: Transcript) -> Iterator[str]:
    """Whatever the step, a slot goes to the waiting flight that the carrier ranks highest for it."""
    intervals, placed, shifts = _intervals(transcript), set[str](), transcript.shifts
    for turn in transcript.turns:
        if turn.phase == "leftover" and shifts:
            placed = placed - {shift.flight for shift in shifts} | {shift.flight for shift in shifts if shift.after}
            shifts = ()
        if turn.phase != "exempt":
            waiting = (
                standing(each, turn.slot.timestamp(), turn.fca or "") for each in intervals if each[0] not in placed
            )
            best = min(filter(None, waiting), default=None)
            if best is None or best[-1] != turn.flight:
                yield f"the slot at {turn.slot:%H:%M:%S}Z went to {turn.flight}, not to the highest-ranked flight"
            placed.add(turn.flight)
