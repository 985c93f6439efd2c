"""Each rule that version 2 brought, and what version 1 gives in its place, as it must for ever."""

from unittest.mock import Mock

import pytest

from fairslot.negotiation import decisions
from fairslot.negotiation.state import RefusalError
from fairslot_schemas import log
from tests.negotiation import live_rules
from tests.scenarios import at, fleet, flight
from tests.session import Session, name

in_each_version = pytest.mark.parametrize("version", [1, 2])


def cut_to(rate, version):
    """A1 and A2 are frozen at 18:00 and 18:30 when that hour is cut. A3 and B1 follow, and B2 has no slot."""
    flights = [flight("A1", departure=at(-60)), flight("A2", 1, departure=at(-60))]
    flights += [flight(each, 2) for each in ("A3", "B1", "B2")]
    session = Session(flights, [2], end=120, envelope={"version": version})
    session.allocate(method="rbs")
    session.list(kind="delta", now=-65)
    session.plan([rate, 2], end=120)
    session.allocate()
    assert session.slots == {"A1": 0, "A2": 30, "A3": 60, "B1": 90}
    return session


def in_first_hour(session):
    return sorted(each for each, minutes in session.slots.items() if minutes < 60)


LEAVING = {
    "withdrawn": lambda session: session.withdraw("A2"),
    "cancelled": lambda session: session.update("A2", cancelled=True),
    "dropped": lambda session: session.list(kind="delta", dropped=["A2"]),
    "late": lambda session: session.update("A2", earliest_entry=at(200)),
    "sold": lambda session: session.update("A2", carrier="C", earliest_entry=at(200)),
}


@in_each_version
@pytest.mark.parametrize("leave", LEAVING.values(), ids=LEAVING)
@pytest.mark.parametrize("refill", [Session.compress, Session.allocate])
def test_a_slot_in_a_closed_hour_ends_with_its_flight(version, leave, refill):
    session = cut_to(0, version)
    leave(session)
    refill(session)
    assert in_first_hour(session) == {1: ["A1", "A3"], 2: ["A1"]}[version]


@in_each_version
@pytest.mark.parametrize("leaving", ["A1", "A2"])
def test_an_hour_above_its_rate_takes_no_new_flight_whichever_one_leaves(version, leaving):
    session = cut_to(1, version)
    session.list([flight("C1")], "delta")
    session.update(leaving, cancelled=True)
    session.compress()
    assert len(in_first_hour(session)) == {1: 2, 2: 1}[version]


def test_once_an_hour_is_down_to_its_rate_its_slot_is_used_again():
    session = cut_to(1, 2)
    session.withdraw("A1")
    session.withdraw("A2")
    session.compress()
    assert in_first_hour(session) == ["A3"]


@in_each_version
def test_a_slot_above_the_rate_cannot_be_held(version):
    position = cut_to(0, version).withdraw("A2", hold_slot=True)
    assert [slot.slot_name for slot in position.open_slots] == {1: [name(30)], 2: []}[version]


def thawed(version):
    """A2 is in the closed hour and no longer frozen, as the list now shows a much shorter flight."""
    session = cut_to(0, version)
    session.update("A2", departure=at(1))
    return session


def test_no_flight_is_substituted_into_a_slot_above_the_rate():
    moves = {"A2": name(60), "A3": name(30)}
    thawed(1).substitute("A", moves)
    with pytest.raises(RefusalError, match=f"slot {name(30)} is above the rate"):
        thawed(2).substitute("A", moves)


@in_each_version
def test_no_flight_is_traded_into_a_slot_above_the_rate(version):
    session = thawed(version)
    session.offer("A2", 60, "A3")
    assert in_first_hour(session) == {1: ["A1", "A3"], 2: ["A1", "A2"]}[version]


def test_no_pop_up_or_redraw_fills_a_slot_that_a_flight_has_left_above_the_rate():
    session = cut_to(0, 2)
    session.list([flight("C1", 1)], "delta", dropped=["A2"])
    assert in_first_hour(session) == ["A1"]
    session.allocate(redraw=True)
    assert in_first_hour(session) == ["A1"]


def test_the_first_event_of_version_2_ends_the_open_slots_that_version_1_left_above_the_rate():
    session = cut_to(0, 1)
    session.withdraw("A2", hold_slot=True)
    session.envelope["version"] = 2
    with pytest.raises(RefusalError, match="above the rate"):
        session.substitute("A", {"A3": name(30)})
    session.list(kind="delta")
    assert (session.told[-1].carrier, session.told[-1].open_slots) == ("A", ())


def test_a_revision_takes_out_of_a_closed_hour_a_flight_that_version_1_sent_there():
    session = cut_to(0, 1)
    session.withdraw("A2")
    session.compress()
    session.envelope["version"] = 2
    session.allocate()
    assert in_first_hour(session) == ["A1"]


def one_premium_slot(version):
    session = Session(fleet("A", 5) + fleet("B", 5), [6], envelope={"version": version})
    session.submit("A", policy="priority")
    session.allocate(seed=0)
    assert (session.slots["A00"], session.allocation.carriers["A"].premium_slots, worth(session)) == (0, 1, 6)
    return session


def worth(session):
    return round(sum(account.value for account in session.allocation.carriers.values()), 6)


@in_each_version
@pytest.mark.parametrize("refill", [Session.compress, Session.allocate])
def test_values_add_up_to_the_slots_after_a_premium_flight_is_withdrawn(version, refill):
    session = one_premium_slot(version)
    session.withdraw("A00")
    refill(session)
    assert (len(session.slots), worth(session)) == (6, {1: 7, 2: 6}[version])


def test_values_add_up_when_a_premium_slot_passes_to_another_carrier():
    session = one_premium_slot(2)
    session.submit("A", ranking=[{"flight": each.id, "first": at(70)} for each in fleet("A", 5)])
    session.update("A00", earliest_entry=at(70))
    session.compress()
    assert (len(session.slots), worth(session), session.allocation.standard_price) == (6, 6, 1)


@in_each_version
def test_a_premium_slot_that_stayed_released_through_a_compression_is_a_standard_one(version):
    session = one_premium_slot(version)
    session.submit("A", ranking=[{"flight": each.id, "first": at(5)} for each in fleet("A", 5)])
    session.submit("B", ranking=[{"flight": each.id, "first": at(5)} for each in fleet("B", 5)])
    session.withdraw("A00")
    session.compress()
    session.hold("A", name(0))
    assert worth(session) == {1: 7, 2: 6}[version]


@in_each_version
def test_frozen_premium_slots_are_not_charged_a_new_price_that_no_share_can_pay(version):
    session = one_premium_slot(version)
    session.list(kind="delta", now=-40)
    session.plan([6], premium_price=9)
    session.allocate(redraw=True)
    assert worth(session) == {1: 9, 2: 6}[version]


def test_the_managers_first_action_under_version_2_mends_the_values():
    session = one_premium_slot(1)
    session.withdraw("A00")
    session.compress()
    session.envelope["version"] = 2
    assert live_rules.values_add_up(session.compress())


@in_each_version
def test_a_slot_that_a_trade_frees_goes_to_a_waiting_flight(version):
    def only(flight, minutes):
        return {"flight": flight, "first": at(minutes), "last": at(minutes)}

    session = Session([flight("A1"), flight("A2"), flight("B1")], [4], envelope={"version": version})
    session.submit("A", ranking=[only("A1", 15), only("A2", 30)])
    session.submit("B", ranking=[only("B1", 90)])
    session.allocate()
    session.submit("B", ranking=[only("B1", 15)])
    session.offer("A1", 30, "A2", by=0)
    assert session.slots == {"A2": 0, "A1": 30} | {1: {}, 2: {"B1": 15}}[version]


@in_each_version
def test_a_waiting_flight_takes_a_free_slot_as_soon_as_the_list_shows_that_it_can(version):
    session = Session([flight("A1", earliest_entry=at(90))], [1], envelope={"version": version})
    session.allocate()
    session.update("A1", earliest_entry=None)
    assert session.slots == {1: {}, 2: {"A1": 0}}[version]


@in_each_version
def test_trades_are_sought_when_a_change_bears_on_the_offers_and_only_then(version, monkeypatch):
    session = Session(fleet("A", 3) + fleet("B", 1), [4], envelope={"version": version})
    session.allocate(method="rbs")
    session.update("A02", earliest_entry=at(20))
    session.offer("A01", 30, "A02")
    with monkeypatch.context() as patched:
        patched.setattr(decisions, "clear_offers", search := Mock(return_value=set()))
        session.withdraw("B00")
    assert search.called == (version == 1)
    session.update("A02", earliest_entry=None)
    assert session.slots["A02"] == {1: 30, 2: 15}[version]


def test_a_deadline_is_met_by_the_rules_of_the_event_that_shows_it_has_come():
    session = one_premium_slot(1)
    session.withdraw("A00")
    session.send(log.DeadlineSet, deadline={"at": at(1)})
    session.wall = 1
    session.send(log.DeadlineReached, version=2)
    assert worth(session) == 6
