import csv
from collections import Counter

import pytest

from fairslot import Allocator, allocate, check, fair_shares
from fairslot.allocation.intervals import accepted_intervals, standing
from fairslot_schemas import Flight, Preferences, Program, RankingEntry, Scenario
from tests.scenarios import at, fleet, flight, scenario

PRIORITY = Preferences(policy="priority")


def phases(allocation, carrier):
    return Counter(given.phase for given in allocation.assignments if given.carrier == carrier)


def test_earlier_flights_have_larger_shares():
    flights = [flight("A", 0), flight("B", 0), flight("C", 10), flight("D", 10)]
    shares = fair_shares(scenario(flights, [0, 10]))
    assert shares.carriers == pytest.approx({"A": 2 / 3, "B": 2 / 3, "C": 1 / 3, "D": 1 / 3})


def test_slots_that_meet_an_empty_pool_count_in_no_share():
    shares = fair_shares(scenario([flight("A", 0), *fleet("B", 3, 30)], [-10, 0, 10, 30]))
    assert list(shares.flights.values()) == pytest.approx([1, 1 / 3, 1 / 3, 1 / 3])
    assert sum(shares.carriers.values()) == pytest.approx(2)


@pytest.mark.parametrize("seed", range(20))
def test_a_share_of_five_and_a_half_buys_two_premium_and_two_standard_slots(seed):
    result = allocate(scenario(fleet("A", 11) + fleet("B", 9), range(10), preferences={"A": PRIORITY}), seed=seed)
    assert [account.fair_share for account in result.carriers.values()] == pytest.approx([5.5, 4.5])
    assert result.standard_price == 0.75
    assert phases(result, "A") == {"premium": 2, "standard": 2}
    assert phases(result, "B") == {"standard": 6}


@pytest.mark.parametrize("seed", range(20))
def test_quota_beyond_a_carriers_flights_is_handed_out_as_leftovers(seed):
    given = scenario(fleet("A", 10) + fleet("B", 10), range(16), preferences={"A": PRIORITY})
    result = allocate(given, seed=seed)
    assert result.carriers["B"].quota == 12
    assert result.carriers["B"].shortfall == "2 of its quota went unused, as it had no flight left to place"
    assert phases(result, "A") == {"premium": 4, "leftover": 2}
    assert phases(result, "B") == {"standard": 10}
    assert len(allocate(given, seed=seed, leftover=False).assignments) == 14


def test_a_small_carrier_wins_with_exactly_its_fraction():
    allocator = Allocator(scenario(fleet("A", 9) + fleet("B", 9) + fleet("C", 2), [0, 1]))
    wins = sum(allocator.allocate(seed=seed).carriers["C"].slots for seed in range(4000))
    assert wins / 4000 == pytest.approx(0.2, abs=0.02)  # Three standard errors; successive draws give 0.264.


def test_the_papers_two_preference_tables_are_the_same_list():
    flights = {f.id: f for f in [flight("A101", 1), flight("A102", 4), flight("A103", 6)]}
    pairs = [("A103", 6), ("A101", 1), ("A101", 2), ("A102", 4), ("A102", 5)]
    pairs += [("A101", 3), ("A101", 4), ("A101", 5), ("A101", 6), ("A102", 6)]
    compact = [("A103", 6, 6), ("A101", 1, 2), ("A102", 4, 5), ("A101", 3, 4), ("A101", 5, 6), ("A102", 6, 6)]

    for table in ([(name, slot, slot) for name, slot in pairs], compact):
        ranking = [RankingEntry(flight=name, first=at(first), last=at(last)) for name, first, last in table]
        ranked = [
            (place, interval[0], slot)
            for interval in accepted_intervals(flights, Preferences(ranking=ranking))
            for slot in range(1, 7)
            if (place := standing(interval, at(slot).timestamp()))
        ]
        assert [(name, slot) for _, name, slot in sorted(ranked)] == pairs


@pytest.fixture
def estes(public_data):
    """Alex Estes' 313 flights, with ids that keep the file's order among ties, and his RBS slot for each."""
    with (public_data / "fca-scenario" / "scenario.csv").open() as file:
        rows = list(csv.DictReader(file))
    flights = [
        Flight(id=f"{n:03}", carrier=row["Airline"], entry=at(int(row["FCA"]) - 960)) for n, row in enumerate(rows)
    ]
    return flights, {f"{n:03}": at(int(row["GDPslot"]) - 960) for n, row in enumerate(rows)}


@pytest.mark.parametrize(("spacing", "total", "largest"), [(1, 9_640, 78), (2, 58_162, 389)])
def test_rbs_gives_the_published_delays(estes, spacing, total, largest):
    flights, published = estes
    given = Scenario(flights=flights, program=Program(start=at(0), end=at(900), rates=[60 // spacing]))
    result = allocate(given, "rbs")
    delays = [each.delay for each in result.assignments]
    assert (len(delays), sum(delays), max(delays)) == (313, total, largest)
    assert check(given, result) == []
    if spacing == 1:
        assert {each.flight: each.slot for each in result.assignments} == published
