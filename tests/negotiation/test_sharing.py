"""What an event does not change stays the same object, which is how the allocator knows what not to write again."""

from contextlib import suppress

from fairslot.negotiation.state import RefusalError
from tests.scenarios import fleet
from tests.session import Session


def allocated():
    session = Session(fleet("A", 4) + fleet("B", 4), [6])
    session.allocate()
    return session, session.state


def test_a_refusal_or_a_list_that_changes_nothing_leaves_the_program_and_the_flights_as_they_were():
    session, before = allocated()
    with suppress(RefusalError):
        session.hold("A", "none")
    session.list(fleet("A", 4) + fleet("B", 4))
    session.list(kind="patch")
    session.list(fleet("A", 1), "delta")
    assert session.state.program is before.program
    assert session.state.demand.flights is before.demand.flights


def test_a_withdrawal_replaces_one_flight_one_slot_and_one_account():
    session, before = allocated()
    session.withdraw("A00")
    old, new = before.in_force, session.state.in_force
    assert [name for name in old.flights if new.flights[name] is not old.flights[name]] == ["A00"]
    assert [was.flight for was, now in zip(old.slots, new.slots, strict=True) if was is not now] == ["A00"]
    assert [code for code in old.accounts if new.accounts[code] is not old.accounts[code]] == ["A"]
