import pytest

from fairslot.errors import InputError
from fairslot.formats.preferences import parse_preferences, read_preferences
from fairslot_schemas import Flight, FlightCost, Preferences, RankingEntry
from tests.formats.samples import utc

FLIGHTS = [Flight(id=name, carrier=name[0], entry=utc("2025-07-18T18:00")) for name in ("A1", "A2", "B1")]


def test_a_ranking_is_in_the_order_of_its_ranks_or_else_its_rows():
    ranked = parse_preferences(b"Rank,Flight,First,Last\n10,A1,,2025-07-18T18:30Z\n9,A2,,\n")
    assert ranked.ranking == (RankingEntry(flight="A2"), RankingEntry(flight="A1", last=utc("2025-07-18T18:30")))
    assert parse_preferences(b"flight\nA2\nA1").flights == ["A2", "A1"]


@pytest.mark.parametrize(
    "text",
    [
        "flight,cost_per_minute,max_delay,policy\nA1,1250.5,1200,priority",
        'Flight,Cost per minute,Max delay (min),Policy\nA1,"$1,250.50","1,200",Priority',
        "flight;cost_per_minute;max_delay;policy\nA1;1.250,5;1.200;priority",
    ],
)
def test_costs_read_the_same_in_any_locale(text):
    costs = (FlightCost(flight="A1", cost_per_minute=1250.5, max_delay=1200),)
    assert parse_preferences(text.encode("utf-16")) == Preferences(policy="priority", costs=costs)


def test_the_policy_given_comes_before_the_files():
    assert parse_preferences(b"flight,policy\nA1,volume", policy="priority").policy == "priority"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("flight;max_delay\nA1;1.200", "row 2: max_delay '1.200' may have a decimal mark or a thousands mark"),
        ("flight,max_delay\nA1,90\nA2,", "row 3: max_delay is empty"),
        ("flight,max_delay\nA1,-5", "row 2: max_delay"),
        ("flight,max_delay\nA1,5\nA1,6", "'A1' is listed twice"),
        ("flight,seats\nA1,150", "no column for max_delay"),
        ("flight,rank,max_delay\nA1,1,90", "row 2: has both"),
        ("flight,policy\nA1,priority\nA2,volume", "row 3: policy 'volume' differs"),
        ("flight,carrier\nA1,A\nB1,B", "has rows for 'B'"),
        ("name\nA1", "no column for flight"),
        ("flight,lsat\nA1,2025-07-18T18:30Z", "'lsat'"),
    ],
)
def test_a_faulty_upload_is_refused_whole(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_preferences(text.encode(), "A")


def test_one_file_may_hold_every_carriers_preferences(save):
    found, _ = read_preferences(save("flight,carrier,policy\nA2,,\nB1,,\nA1,A,\n,B,priority"), FLIGHTS)
    assert {code: (p.policy, p.flights) for code, p in found.items()} == {
        "A": ("volume", ["A2", "A1"]),
        "B": ("priority", ["B1"]),
    }


def test_an_unknown_flight_and_another_carriers_are_named(save):
    with pytest.raises(InputError, match=r"row 2: flight 'A9' is not in the list.*row 3: flight 'B1' belongs"):
        read_preferences(save("flight,carrier\nA9,A\nB1,A"), FLIGHTS)
