"""A plan with other rates."""

from collections.abc import Mapping, Sequence

from fairslot.errors import InputError
from fairslot_schemas.requests import Plan

Rates = Sequence[int] | Mapping[str, Sequence[int]]
"""Of every FCA alike, or of some by name."""


def rate_fields(fca: str, plan: Plan, rates: Rates) -> dict[str, object]:
    current = plan.fcas or {fca: plan.rates}
    named = rates if isinstance(rates, Mapping) else dict.fromkeys(current, rates)
    # The API would take a misspelt name for a new FCA.
    if unknown := named.keys() - current.keys():
        raise InputError(f"{min(unknown)!r} is not one of the program's FCAs, {', '.join(sorted(current))}")
    new = {name: list(named.get(name, old)) for name, old in current.items()}
    return {"fcas": new} if plan.fcas else {"rates": new[fca]}
