from fairslot_schemas import log
from tests.scenarios import at, flight
from tests.session import Session, name


def listed(session):
    return sorted(session.state.demand.flights)


def test_a_delta_adds_changes_and_drops_and_a_full_list_replaces():
    session = Session([flight("A1"), flight("A2")])
    session.list([flight("A1", seats=5), flight("A3")], "delta", dropped=["A2"])
    assert (listed(session), session.state.demand.flights["A1"].seats) == (["A1", "A3"], 5)
    session.list([flight("B1")])
    assert listed(session) == ["B1"]


def test_an_older_or_repeated_list_changes_nothing():
    session = Session()
    session.list([flight("A1")], now=-100)
    session.list([flight("B1")], now=-100)
    session.list([flight("B2")], now=-101)
    session.list([flight("B3")], "delta", now=-101)
    assert listed(session) == ["A1"]


def test_deltas_of_one_second_all_count_but_each_once():
    session = Session()
    session.list([flight("A1")], "delta", now=-100, digest="first")
    session.list([flight("A2")], "delta", now=-100, dropped=["A1"], digest="second")
    session.list([flight("A1")], "delta", now=-100, digest="first")
    assert listed(session) == ["A2"]


def test_a_patch_builds_on_the_list_before_it_even_if_that_was_too_old_to_use():
    session = Session()
    session.list([flight("A1")], now=-100)
    session.list([flight("B1"), flight("B2")], now=-110)
    session.list([flight("C1")], now=-95, partition=1)
    session.list([flight("B3")], "patch", now=-90, dropped=["B2"])
    assert listed(session) == ["B1", "B3"]


def test_once_flights_are_forgotten_an_earlier_list_counts_but_a_redelivered_one_does_not():
    session = Session([flight("A1")])
    session.send(log.ProgramCancelled, forget_flights=True)
    session.apply(session.log[0])
    assert listed(session) == []
    session.list([flight("B1")], now=-500)
    assert listed(session) == ["B1"]


def allocated():
    session = Session([flight("A1", 0), flight("B1", 1)], [3])
    session.allocate(method="rbs")
    return session


def test_a_pop_up_takes_a_free_slot_or_waits():
    session = allocated()
    session.list([flight("C1")], "delta")
    session.list([flight("C2")], "delta")
    assert session.slots == {"A1": 0, "B1": 20, "C1": 40}
    assert session.told[-1].unassigned == ("C2",)
    assert "waits" in session.told[-1].changes[0].reason


def test_a_flight_that_can_no_longer_make_its_slot_is_flagged_and_moves_only_in_a_revision():
    session = allocated()
    session.update("B1", earliest_entry=at(30))
    assert (session.told[-1].late, session.slots["B1"]) == (("B1",), 20)
    assert "earliest entry is 18:30Z" in session.told[-1].changes[0].reason
    session.allocate()
    assert session.slots["B1"] == 40


def test_a_cancelled_or_dropped_flight_leaves_its_slot_with_its_carrier():
    session = allocated()
    session.update("A1", cancelled=True)
    session.list([flight("C1"), flight("C2")], "delta", dropped=["B1"])
    assert session.slots == {"C1": 40}
    assert [slot.slot_name for code in "AB" for slot in session.position(code).open_slots] == [name(0), name(20)]


def test_a_flight_that_leaves_the_list_after_crossing_has_used_its_slot():
    session = allocated()
    session.list([flight("B1", 1)], now=5)
    assert session.slots == {"A1": 0, "B1": 20}


def test_a_list_that_changes_nobodys_lot_is_no_revision():
    session = allocated()
    session.update("A1", seats=100)
    assert session.state.revision == 1
