import gc
import hashlib
from collections import Counter

import pytest
from hypothesis import assume, given

from fairslot import allocate
from fairslot.negotiation import views
from fairslot.negotiation.state import RefusalError
from fairslot.study import CostModel, generate
from fairslot_schemas import Allocation, Scenario, log
from tests.scenarios import at, fleet, flight, scenarios
from tests.session import Session, name


def spread(carrier, count, step):
    return [flight(f"{carrier}{number:02}", number * step) for number in range(count)]


@given(scenarios())
def test_the_first_allocation_is_the_librarys_and_its_record_gives_it_again(given):
    assume(given.program)
    session = Session()
    session.list(given.flights)
    session.send(log.ProgramPlanned, plan=dict(given.program) | {"premium_price": given.premium_price})
    for carrier, preferences in given.preferences.items():
        session.submit(carrier, **dict(preferences))
    answer = Allocation.model_validate(dict(session.allocate(seed=3)))

    recorded = Scenario.model_validate_json(session.records[-1].draw.inputs.model_dump_json())
    assert answer == allocate(given, seed=3) == allocate(recorded, seed=3)


def test_an_allocation_needs_a_program_and_a_flight_list():
    session = Session()
    with pytest.raises(RefusalError, match="no program is open"):
        session.allocate()
    session.plan([5])
    with pytest.raises(RefusalError, match="no flight list"):
        session.allocate()


def test_the_seed_is_committed_to_before_submissions_and_revealed_with_the_allocation():
    session = Session(fleet("A", 9) + fleet("B", 9))
    promised = views.status(session.state).commitment
    assert session.submit("A").commitment == promised
    proposal = session.propose()
    lottery = session.allocate().lottery
    assert hashlib.sha256(f"{lottery.seed}:{lottery.salt}".encode()).hexdigest() == promised
    assert proposal.seed != lottery.seed
    assert views.status(session.state).commitment != promised


def test_a_supplied_seed_is_marked_and_does_not_use_up_the_committed_one():
    session = Session(fleet("A", 9))
    promised = views.status(session.state).commitment
    assert session.allocate(seed=4).lottery.supplied
    assert session.allocate(redraw=True).lottery.commitment == promised


def test_a_proposal_binds_nobody_and_each_carrier_sees_its_own_part():
    session = Session(fleet("A", 9) + fleet("B", 9))
    session.propose()
    assert session.state.in_force is None
    for position in session.told:
        assert position.assignments == ()
        assert {each.carrier for each in position.proposal.assignments} == {position.carrier}
        assert {flight[0] for flight in position.proposal.unassigned} == {position.carrier}


def test_a_submission_after_the_deadline_does_not_count_even_if_it_comes_first():
    session = Session(fleet("A", 9) + fleet("B", 9))
    session.send(log.DeadlineSet, deadline={"at": at(5)})
    session.wall = 4
    session.submit("A", policy="priority")
    assert session.state.in_force is None
    session.wall = 5
    session.submit("B", policy="priority")
    assert {code: account.premium_slots for code, account in session.allocation.carriers.items()} == {"A": 3, "B": 0}
    assert session.state.due_at is None


def test_a_revision_with_nothing_changed_moves_nobody_but_a_redraw_is_a_new_lottery():
    session = Session(spread("A", 30, 2) + spread("B", 20, 3))
    session.allocate()
    before = session.slots
    session.allocate(seed=99)
    assert (session.slots, session.records[-1].reason, session.records[-1].changes) == (before, "revision", ())
    session.allocate(redraw=True)
    assert session.slots != before
    assert session.records[-1].reason == "redraw"


def test_dialling_up_gives_the_new_slots_by_share_and_moves_nobody_later_by_more_than_a_spacing():
    session = Session(fleet("A", 40) + fleet("B", 20), [9])
    session.allocate()
    before = session.slots
    session.plan([24])
    assert session.slots == before
    accounts = session.allocate().carriers
    assert all(session.slots[flight] <= minutes + 2.5 for flight, minutes in before.items())
    assert (accounts["A"].slots, accounts["B"].slots) == (16, 8)


def test_dialling_up_shortens_delays_when_no_flight_is_without_a_slot():
    session = Session(fleet("A", 4), [4])
    session.allocate()
    session.plan([12])
    session.allocate()
    assert sorted(session.slots.values()) == [0, 5, 10, 15]


def test_dialling_down_spreads_the_loss_by_share_and_by_each_carriers_priorities():
    session = Session(fleet("A", 16) + fleet("B", 8), [24])
    session.allocate()
    session.submit("B", ranking=[{"flight": each.id} for each in reversed(fleet("B", 8))])
    session.plan([9])
    session.allocate()
    assert Counter(flight[0] for flight in session.slots) == {"A": 6, "B": 3}
    assert {flight for flight in session.slots if flight[0] == "B"} == {"B05", "B06", "B07"}


def realistic(**assumptions):
    flights = generate().flights
    session = Session()
    session.list(flights, now=-1e7)
    plan = dict(generate().program) | {"rates": [77]}
    session.send(log.ProgramPlanned, plan=plan)
    for carrier, preferences in CostModel(**assumptions).preferences(flights).items():
        session.submit(carrier, **dict(preferences))
    session.allocate(seed=0)
    return session, lambda *rates: session.send(log.ProgramPlanned, plan=plan | {"rates": rates})


def test_the_fold_leaves_no_cycles_for_the_services_seldom_run_garbage_collector():
    session, amend = realistic()
    gc.collect()
    gc.disable()
    try:
        amend(40, 90)
        session.allocate()
        session.compress()
        session.allocate(redraw=True)
        assert gc.collect() == 0
    finally:
        gc.enable()


def test_a_cut_in_one_hour_is_borne_by_share_and_not_by_whoever_drew_that_hour():
    session, amend = realistic(priority_chance=0)
    amend(77, 30, 77)
    assert max(abs(account.value - account.fair_share) for account in session.allocate().carriers.values()) < 1.5


def test_after_a_cut_no_carrier_pays_more_for_premium_slots_than_its_share():
    session, amend = realistic(priority_chance=1)
    amend(40)
    revised = session.allocate()
    assert revised.standard_price > 0
    assert all(2 * account.premium_slots <= account.fair_share + 1e-9 for account in revised.carriers.values())


def test_emptying_its_slots_before_a_cut_gains_a_carrier_nothing():
    slots = []
    for empties in (False, True):
        session, amend = realistic(priority_chance=0)
        amend(77, 77, 30)
        if empties:
            session.substitute("C01", dict.fromkeys(each.flight for each in session.position("C01").assignments[:20]))
        slots.append(session.allocate().carriers["C01"].slots)
    assert slots[1] <= slots[0]


def test_a_cut_that_leaves_room_for_everyone_moves_nobody_outside_its_hour():
    session = Session([*spread("A", 4, 15), flight("B1", 60), flight("B2", 65), flight("B3", 125)], [12], end=180)
    session.allocate()
    before = session.slots
    session.plan([12, 6, 12], end=180)
    session.allocate()
    assert session.slots == before | {"B2": 70}


def test_a_flight_that_is_just_late_goes_before_its_carriers_later_flights():
    session = Session(fleet("A", 6), [6])
    session.allocate()
    session.update("A00", earliest_entry=at(1))
    session.compress()
    assert (session.slots["A01"], session.slots["A00"]) == (0, 10)


def test_compression_moves_no_flight_before_the_first_slot_that_it_accepts():
    session = Session([flight("A1"), flight("B1")], [2])
    session.allocate(method="rbs")
    session.submit("B", ranking=[{"flight": "B1", "first": at(40)}])
    session.withdraw("A1")
    session.compress()
    assert session.slots == {"B1": 30}


def test_extending_the_window_covers_more_flights_and_moves_nobody():
    session = Session(spread("A", 24, 5), [6])
    session.allocate()
    before = session.slots
    session.plan([6], end=120)
    session.allocate()
    assert before.items() <= session.slots.items()
    assert len(session.slots) == 12


@pytest.mark.parametrize("redraw", [False, True])
def test_flights_about_to_depart_keep_their_slots_even_when_the_hour_closes(redraw):
    session = Session(spread("A", 12, 5), freeze_minutes=20)
    session.allocate()
    session.list(now=0, kind="delta")
    session.plan([0], freeze_minutes=20)
    session.allocate(redraw=redraw)
    assert session.slots == {f"A{number:02}": 5 * number for number in range(5)}


@pytest.mark.parametrize("redraw", [False, True])
def test_value_already_received_counts_against_a_carriers_share(redraw):
    session = Session(fleet("A", 20) + fleet("B", 20), [6, 0], end=120, freeze_minutes=0)
    session.submit("B", ranking=[{"flight": each.id, "first": at(60)} for each in fleet("B", 20)])
    session.allocate()
    flown = [flight(each, exempt=True) for each in session.slots]
    assert [each.carrier for each in flown] == ["A"] * 6
    session.list(flown, "delta", now=55)
    session.plan([6, 6], end=120, freeze_minutes=0)
    accounts = session.allocate(redraw=redraw).carriers
    assert [(account.fair_share, account.value) for account in accounts.values()] == [pytest.approx((6, 6))] * 2


def estes_example():
    session = Session([flight(*each) for each in [("B1", -4), ("A2", -3), ("B3", -2), ("A4", 13), ("A5", 14)]])
    session.plan([4], start=-15, end=61)
    # The window has to open early to cover the flights. Its first slot precedes them all.
    session.allocate(method="rbs")
    assert session.slots == {"B1": 0, "A2": 15, "B3": 30, "A4": 45, "A5": 60}
    return session


def test_compression_gives_the_known_answer():
    session = estes_example()
    session.withdraw("A2")
    session.compress()
    assert session.slots == {"B1": 0, "A4": 15, "B3": 30, "A5": 45}


def test_compression_passes_the_freed_slot_to_the_carrier_that_gave_one_up():
    session = estes_example()
    session.update("A4", earliest_entry=at(20))
    session.update("A5", earliest_entry=at(50))
    session.withdraw("A2")
    session.compress()
    assert session.slots == {"B1": 0, "B3": 15, "A4": 30, "A5": 60}
    assert [slot.slot_name for slot in session.position("A").open_slots] == [name(45)]


def test_compression_leaves_a_held_slot_until_it_is_released():
    session = estes_example()
    session.withdraw("A2", hold_slot=True)
    session.compress()
    assert 15 not in session.slots.values()
    session.hold("A", name(15), held=False)
    session.compress()
    assert session.slots["A4"] == 15


@pytest.mark.parametrize("close", [lambda s: s.send(log.ProgramCancelled), lambda s: s.plan([5], start=61, end=120)])
def test_ending_a_program_tells_each_carrier_and_forgets_its_submissions(close):
    session = estes_example()
    session.submit("A", policy="priority")
    assert close(session).submitted == ()
    assert [(told.carrier, told.reason, told.assignments) for told in session.told[-2:]] == [
        ("A", "cancellation", ()),
        ("B", "cancellation", ()),
    ]
    assert session.told[-1].revision == 2
