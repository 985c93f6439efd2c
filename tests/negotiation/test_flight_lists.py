from hypothesis import given
from hypothesis import strategies as st

from fairslot.negotiation import demand
from fairslot_schemas import FlightList, log
from tests.negotiation.live_rules import flights_in_force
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


def test_an_older_or_conflicting_list_changes_nothing_and_says_why():
    session = Session()
    session.list([flight("A1")], now=-100)
    session.list([flight("B1")], now=-100)
    session.list([flight("B2")], now=-101)
    session.list([flight("B3")], "delta", now=-101)
    session.list([flight("A1", 5)], "delta", now=-90)
    session.list([flight("A1", 9)], "delta", now=-95)
    assert session.state.demand.flights == {"A1": flight("A1", 5)}
    same_time, older, older_delta, outdated = session.passed_over
    assert "a different list of the same time" in same_time
    assert "issued at 2025-07-18T16:19:00Z" in older
    assert "complete as of 2025-07-18T16:20:00Z" in older
    assert older_delta.startswith("the delta for 'FCA'")
    assert "later deltas have given all its flights" in outdated


def test_a_repeat_or_a_redelivery_is_silent():
    session = Session()
    for _ in range(2):
        session.list([flight("A1"), flight("A2")], now=-100)
        session.list([flight("A3")], "delta", now=-99, dropped=["A1"])
        session.list(kind="delta", now=-200)
    session.apply(session.log[0])
    assert (listed(session), session.passed_over) == (["A2", "A3"], [])


def overtaken(version):
    session = Session(envelope={"version": version})
    session.list([flight("A3")], "delta", now=-99, dropped=["A1"], partition=1)
    session.list([flight("A1"), flight("A2")], now=-100)
    return session


def test_a_delta_that_overtakes_its_full_list_applies_on_top_of_it():
    session = overtaken(2)
    assert (listed(session), session.state.now) == (["A2", "A3"], at(-99))


def test_a_full_list_that_version_1_ignored_counts_when_it_is_sent_again():
    session = overtaken(1)
    assert (listed(session), session.passed_over) == (["A3"], [])
    session.envelope["version"] = 2
    session.list([flight("A1"), flight("A2")], now=-100)
    assert listed(session) == ["A2", "A3"]


@st.composite
def lists_in_two_orders(draw):
    """Lists that differ in time, but that a delta may have a full list's, which it then follows."""
    names = st.lists(st.sampled_from(["A1", "A2", "B1", "B2"]), unique=True)
    stamps = st.tuples(st.integers(0, 6), st.sampled_from(["full", "delta"]))
    lists = [
        FlightList(
            fca="FCA",
            issued_at=at(time),
            kind=kind,
            flights=[flight(name, draw(st.integers(0, 2))) for name in draw(names)],
            dropped=draw(names) if kind == "delta" else (),
        )
        for time, kind in draw(st.lists(stamps, unique=True, min_size=1, max_size=8))
    ]
    repeats = draw(st.lists(st.sampled_from(lists), max_size=2))
    return lists, [(each, draw(st.integers(0, 2))) for each in draw(st.permutations(lists + repeats))]


@given(lists_in_two_orders())
def test_any_order_of_arrival_gives_the_same_flights_and_clock(orders):
    lists, arrivals = orders
    session, baselines = Session(), {}
    for each, partition in arrivals:
        fields = {"kind": each.kind, "flights": each.flights, "dropped": each.dropped}
        if each.kind == "full":
            if before := baselines.get(partition):
                dropped = {old.id for old in before} - {new.id for new in each.flights}
                fields = {"kind": "patch", "flights": set(each.flights) - set(before), "dropped": dropped}
            baselines[partition] = each.flights
        session.list(**fields, issued_at=each.issued_at, partition=partition)
    assert session.state.demand.flights == flights_in_force(lists)
    assert session.state.now == max(each.issued_at for each in lists)


def test_a_feed_of_deltas_alone_is_remembered_for_a_day_or_more_and_nothing_forgotten_comes_back():
    session = Session()
    session.list([flight("A0")], "delta", now=0)
    for hour in range(1, 200):
        session.list([flight(f"A{hour}")], "delta", now=60 * hour, dropped=[f"A{hour - 1}"])
        assert min(hour, 24) <= len(session.state.demand.updates) <= 50
    session.list([flight("A0")], "delta", now=0)
    assert (listed(session), len(session.passed_over)) == (["A199"], 1)


def test_dropping_unknown_flights_cannot_grow_the_state_without_end(monkeypatch):
    monkeypatch.setattr(demand, "REMEMBERED_UPDATES", 10)
    session = Session([flight("A1")])
    for number in range(40):
        session.list(kind="delta", dropped=[f"B{number}"])
        assert len(session.state.demand.updates) <= 10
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
