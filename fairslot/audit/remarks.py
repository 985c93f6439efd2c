"""What the manager is free to do but must not hide, in words."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from fairslot.audit.provenance import MOST_TOKENS, digest
from fairslot.methods.table import BUILT_IN
from fairslot_schemas import Preferences
from fairslot_schemas.allocation import DEFAULT_METHOD
from fairslot_schemas.audit import Activity, DrawSummary, Lineage, Submission

_MOST_NAMED = 8
_NOTHING_SUBMITTED = digest(Preferences())


def on_draws(lineage: Lineage) -> Iterator[str]:
    draws = lineage.program.draws
    lasting = [draw for draw in draws if draw.fate != "discarded"]
    redrawn = [draw for draw in draws if draw.fate == "discarded"]
    ended = [draw for program in lineage.earlier for draw in program.draws]

    for some, which in ((lasting, "the allocation descends from"), (ended + redrawn, "the manager discarded")):
        if supplied := [draw for draw in some if draw.supplied]:
            yield f"{which} {name_draws(supplied)}, with a seed that the manager supplied"
        for method in sorted({draw.method for draw in some} - {DEFAULT_METHOD}):
            named = name_draws([draw for draw in some if draw.method == method])
            foreign = "; it is not fairslot's own, so only `verify` checks its turns" * (method not in BUILT_IN)
            yield f"{which} {named}, by {method} and not {BUILT_IN[DEFAULT_METHOD].label}{foreign}"
        if guaranteed := [draw for draw in some if draw.guarantee]:
            yield f"{which} {name_draws(guaranteed)}, with the floor guarantee, which may move a flight after its turn"
    if ancestors := lasting[:-1]:
        yield f"the manager drew again after {name_draws(ancestors)}, and frozen flights kept their slots"
    if redrawn:
        yield f"the manager drew again, and so discarded {name_draws(redrawn)}"
    if times := sum(program.times for program in lineage.earlier):
        lost = name_draws(ended) if ended else "no draw"
        yield (
            f"the manager reopened the program after ending {counted(times, 'other')} for some of the same hours, "
            f"which passed over {counted(times, 'commitment')} and discarded {lost}"
        )
    if lineage.untraced:
        yield f"{counted(lineage.untraced, 'request')} could not be traced, as too many carriers made them"


def on_tokens(carrier: str, activity: Activity, own: Collection[str] = ()) -> Iterator[str]:
    """`own` are the tokens known to be in the carrier's hands."""
    used = dict.fromkeys([*activity.tokens, *(each.token for each in activity.submissions if each.token)])
    others = [token for token in used if token not in own]

    def uses(token: str) -> str:
        names = [name_submission(each) for each in activity.submissions if each.token == token]
        return f"{token!r} ({listed(names)})" if names else repr(token)

    if others and own:
        yield f"requests in the name of {carrier} came by another token than its own: {listed(map(uses, others))}"
    elif len(others) > 1:
        yield f"requests in the name of {carrier} came by more than one token: {listed(map(uses, others))}"
    elif len(activity.tokens) >= MOST_TOKENS:
        yield f"requests in the name of {carrier} came by {MOST_TOKENS} tokens or more, and not all may be listed"


def on_swaps(carrier: str, activity: Activity, own: Collection[int | None] = ()) -> Iterator[str]:
    """`own` are the numbers of the submissions known to be the carrier's."""
    submissions = activity.submissions
    first_seen = {each.digest: each.number for each in reversed(submissions)} | {_NOTHING_SUBMITTED: 0}
    for at, drawn in enumerate(submissions):
        if not drawn.drawn_in or drawn.number in own:
            continue
        later = (each for each in submissions[at + 1 :] if each.digest != drawn.digest)
        if back := next((each for each in later if first_seen[each.digest] < drawn.number), None):
            yield (
                f"the preferences of {carrier} were swapped for the draw of revision {drawn.drawn_in} "
                f"by submission {drawn.number}, and put back by submission {back.number}"
            )


def name_draws(draws: Sequence[DrawSummary]) -> str:
    total = sum(draw.times for draw in draws)
    if total == 1:
        return f"the draw of revision {draws[0].revision}"
    return f"the draws of revisions {listed((str(draw.revision) for draw in draws), total)}"


def name_submission(submission: Submission) -> str:
    name = f"submission {submission.number}"
    if submission.drawn_in:
        return f"{name} used in the draw of revision {submission.drawn_in}"
    return f"{name} used in revision {submission.counted_in}" if submission.counted_in else name


def listed(names: Iterable[str], total: int = 0) -> str:
    names = list(names)
    shown = names[:_MOST_NAMED]
    more = max(total, len(names)) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
