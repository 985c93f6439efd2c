import pytest

from fairslot.negotiation.demand import Demand, observe
from fairslot.negotiation.odds import odds
from fairslot.negotiation.state import RefusalError
from fairslot_schemas import Flight, Preferences
from tests.scenarios import at, fleet, flight
from tests.session import Session

SMALL = 2**16
"""A record of this size allows 32 flights in force, 42 in an allocation, 128 slots and a pool of 16,384 bytes."""


def small(flights, rates=(12,), **envelope):
    return Session(flights, rates, envelope={"record_bytes": SMALL} | envelope)


def ranking(name, entries):
    return [{"flight": name}] * entries


def test_deltas_cannot_pile_up_more_flights_than_the_limit():
    session = small(fleet("A", 31))
    session.list([flight("B1")], "delta")
    clock = session.state.now
    session.list([flight("B2")], "delta")
    assert (len(session.state.demand.flights), session.state.now) == (32, clock)
    (why,) = session.passed_over
    assert "33 flights in force, and the limit is 32" in why
    session.list([flight("B2")], "delta", dropped=["B1"])
    assert "B2" in session.state.demand.flights


def test_a_patch_builds_on_a_list_that_was_over_the_limit():
    session = small(fleet("A", 33))
    assert not session.state.demand.flights
    session.list(kind="patch", dropped=["A00"])
    assert len(session.state.demand.flights) == 32


def test_deltas_cannot_pile_up_more_carriers_than_the_limit():
    session = Session([Flight(id=str(number), carrier=str(number), entry=at(0)) for number in range(1_000)])
    session.list([flight("A1")], "delta")
    assert "1,001 carriers in force, and the limit is 1,000" in session.passed_over[0]


def test_successive_lists_cannot_pile_up_flights_in_one_allocation_without_end():
    session = small(fleet("A", 30))
    session.allocate()
    session.list(fleet("B", 30))
    assert "leaves out 18 of the list's new flights, such as 'B12'" in session.passed_over[0]
    session.allocate()
    session.allocate(redraw=True)
    assert (len(session.state.in_force.flights), len(session.state.demand.flights)) == (42, 30)


def test_a_plan_with_too_many_slots_is_refused_and_neither_fold_takes_it_in():
    session = small(fleet("A", 3), [128])
    with pytest.raises(RefusalError, match="129 slots, and the limit is 128") as refusal:
        session.plan([129])
    assert (refusal.value.status, session.state.demand.plan.rates) == (413, (128,))
    assert observe(Demand("FCA"), session.log[-1]).plan is None


def test_a_carrier_that_uses_up_the_pool_leaves_the_others_their_reserves():
    session = small([flight("A1"), *fleet("B", 10)])
    session.submit("A", ranking=ranking("A1", 203))
    with pytest.raises(RefusalError, match="16,728 bytes, and the limit is now 16,704") as refusal:
        session.submit("A", ranking=ranking("A1", 204))
    assert refusal.value.status == 413

    options = [{"route": "direct"}, {"route": "north", "relative_cost": 35, "avoids_fca": True}]
    session.submit("B", routes=[{"flight": each.id, "options": options} for each in fleet("B", 10)])
    session.submit("B", ranking=ranking("B00", 39))
    with pytest.raises(RefusalError, match="the 58 that are left"):
        session.submit("B", ranking=ranking("B00", 40))
    session.submit("A")
    session.submit("B", ranking=ranking("B00", 40))


def test_the_longest_ranking_of_the_longest_name_is_accepted_by_default():
    name = "A" * 100
    longest = Preferences.model_construct(ranking=Preferences(ranking=ranking(name, 1)).ranking * 50_000)
    session = Session([flight(name)])
    session.submit("A", **dict(longest))
    assert len(session.state.program.preferences["A"].ranking) == 50_000


def test_a_long_draft_gets_fewer_runs_of_a_what_if():
    assert odds(Session([flight("A1")]).state, "A", Preferences(ranking=ranking("A1", 2_000))).runs == 10


def test_a_program_that_version_1_let_grow_goes_on_but_grows_no_further():
    session = small(fleet("A", 50), [200], version=1)
    session.submit("A", ranking=ranking("A00", 900))
    session.allocate()
    session.envelope["version"] = 2
    session.update("A01", cancelled=True)
    session.plan([150])
    session.submit("A", ranking=ranking("A00", 800))
    assert (len(session.allocate().assignments), session.passed_over) == (49, [])
    session.list([flight("B1")], "delta")
    assert "the limit is 32" in session.passed_over[0]
    with pytest.raises(RefusalError, match="the limit is now"):
        session.submit("A", ranking=ranking("A00", 801))


@pytest.mark.parametrize("carriers", [1, 40])
def test_at_every_limit_at_once_each_record_and_position_fits(carriers):
    size = 2**20

    def flights(numbers):
        fields = {"origin": "KORD", "destination": "KLGA", "seats": 180, "departure": at(-70), "earliest_entry": at(1)}
        return [
            Flight(id=f"UAL{n:04}-0718", callsign=f"UAL{n:04}", carrier=f"C{n % carriers:02}", entry=at(0), **fields)
            for n in numbers
        ]

    session = Session(flights(range(170)), [2_048], envelope={"record_bytes": size}, now=-300)
    session.allocate()
    session.list(listed := flights(range(170, 682)))
    for code in sorted({each.carrier for each in listed}):
        own = [each.id for each in listed if each.carrier == code]
        room = 320 * (682 // carriers) + size // 4 // carriers
        entries = [{"flight": own[n % len(own)], "first": at(0), "last": at(60)} for n in range(room // 92)]
        session.submit(code, ranking=entries)
    session.propose(redraw=True)
    session.allocate(redraw=True)
    assert not session.passed_over
    assert size / 2 < max(len(each.model_dump_json()) for each in session.records + session.told) < 0.9 * size
