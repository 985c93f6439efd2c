from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairslot import fair_shares
from tests.scenarios import at, fleet, flight, scenario


def enumerate_pra(entries, slots):
    """Follows every branch of PRA's draws, and adds up each flight's probability."""
    shares = Counter()

    def follow(waiting, slots, chance):
        if not slots:
            return
        pool = [name for name in waiting if entries[name] <= slots[0]]
        if not pool:
            follow(waiting, slots[1:], chance)
        for name in pool:
            shares[name] += chance / len(pool)
            follow(waiting - {name}, slots[1:], chance / len(pool))

    follow(set(entries), sorted(slots), Fraction(1))
    return {name: float(shares[name]) for name in entries}


@given(st.lists(st.integers(0, 8), max_size=6), st.lists(st.integers(-1, 9), max_size=6))
def test_shares_equal_an_enumeration_of_pra(times, slots):
    entries = {f"A{number}": time for number, time in enumerate(times)}
    shares = fair_shares(scenario([flight(name, time) for name, time in entries.items()], slots))
    assert shares.flights == pytest.approx(enumerate_pra(entries, slots), abs=1e-12)


@pytest.mark.parametrize("report", [{"cancelled": True}, {"earliest_entry": at(90)}])
def test_reporting_a_cancellation_or_a_delay_does_not_lower_the_carriers_share(report):
    before = fair_shares(scenario([flight("A1"), *fleet("B", 3)], [0, 5]))
    assert fair_shares(scenario([flight("A1", **report), *fleet("B", 3)], [0, 5])) == before


def test_cancelling_an_exempt_flight_gives_it_no_claim():
    shares = fair_shares(scenario([flight("A1", exempt=True, cancelled=True), flight("B1"), flight("B2")], [0]))
    assert shares.carriers == {"A": 0, "B": 1}


def test_exempt_flights_and_their_slots_count_in_no_share():
    shares = fair_shares(scenario([flight("A1", exempt=True), flight("A2"), flight("B1")], [0, 5]))
    assert shares.flights == {"A1": 0, "A2": 0.5, "B1": 0.5}
