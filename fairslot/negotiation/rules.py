"""The rules that differ between versions of the log's events. No other module looks at a version.

Each event is decided by the rules of its own version, so an old log gives today what it gave then. A program can
outlive an upgrade, so a rule must cope with any state that the versions before it could leave. A row that has been
released never changes: a new rule is a new field, and a new version.
"""

from dataclasses import dataclass

from fairslot_schemas.log import Event


@dataclass(frozen=True, kw_only=True)
class Rules:
    lists_in_any_order: bool
    """Otherwise a flight list is ignored, in silence, once a later one has come."""
    limits_apply: bool
    """Those in `limits.py`. Otherwise only each request and each list has a limit, and their sum has none."""
    surplus_slots_end: bool
    """Otherwise a slot above the rate outlasts its flight, and is given to another."""
    values_add_up: bool
    """Otherwise the standard price is set before compression, which can bring a premium slot back into use."""
    free_slots_are_offered: bool
    """Otherwise a slot that a trade frees, or that a changed flight could now use, waits for the manager."""
    trades_wait_for_a_cause: bool
    """Otherwise the search for trades follows every revision, so that one carrier's offers slow all actions."""


RULES = {
    1: Rules(
        lists_in_any_order=False,
        limits_apply=False,
        surplus_slots_end=False,
        values_add_up=False,
        free_slots_are_offered=False,
        trades_wait_for_a_cause=False,
    ),
    2: Rules(
        lists_in_any_order=True,
        limits_apply=True,
        surplus_slots_end=True,
        values_add_up=True,
        free_slots_are_offered=True,
        trades_wait_for_a_cause=True,
    ),
}


def rules_of(event: Event) -> Rules:
    return RULES[event.version]
