from datetime import time, timedelta

import openpyxl
import pandas
import polars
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
        ("flight,curve\nA1,30:0", "no column for max_delay"),
        ("flight,curve,max_delay\nA1,30:0,", "row 2: has a curve but no max_delay"),
        ("flight,curve,rank\nA1,30:0,1", "row 2: has a curve but no max_delay"),
        ("flight,curve,cost_per_minute,max_delay\nA1,30:0,40,90", "row 2: has both a curve and a cost_per_minute"),
        ("flight,curve,max_delay\nA1,[[30,0],[30,500]],90", "row 2: has more cells than the header; put quotes"),
        ("flight,curves,max_delay\nA1,30:0,90", "rename it curve"),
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


CURVE = ((30, 0), (30, 500.25), (90, 2000))


def curve_in(*cells):
    """The first one's points."""
    rows = (f'A{number},"{cell}",90' for number, cell in enumerate(cells))
    return parse_preferences("\n".join(["flight,curve,max_delay", *rows]).encode()).costs[0].curve


@pytest.mark.parametrize(
    "cell",
    [
        "30:0 30:500.25 90:2000",
        "30:0 30:500,25 90:2000",
        "30:0, 30:500,25, 90:2.000",
        "30:0,30:500.25,90:2000",
        "30 : 0;30:$500.25 | 90:2,000;",
        "30:0\n30:500.25\xa090:2e3",
        "[[30,0],[30,500.25],[90,2000]]",
        "[ [30, 0],  [30, 500.25], [90, 2e3] ]",
        "((30.0, 0.0), (30.0, 500.25), (90.0, 2000.0))",
    ],
)
def test_a_curve_reads_the_same_however_it_is_written(cell):
    assert curve_in(cell) == CURVE


def test_other_curves_settle_a_mark_that_could_be_either():
    assert curve_in("30:1.500", "30:2.5") == ((30, 1.5),)
    assert curve_in("30:1.500", "30:2,5") == ((30, 1500),)


def test_a_lone_point_is_read_unless_it_looks_like_a_time():
    assert [curve_in(cell) for cell in ("30:0", "30:500", "[[30,45]]")] == [((30, 0),), ((30, 500),), ((30, 45),)]
    assert curve_in("0:0 30:45") == ((0, 0), (30, 45))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((cell, "taken for a time; put the point 0:0") for cell in ("30:00:00", "6:00", "10:30 AM", "1,597222")),
        *(
            (cell, "is not a curve; write minutes:cost")
            for cell in ("30:0 45", "30:1 500 90:2000", "30:0,5,45:500", "30:0,45:500,90", "30:", "30", "30:0 9:-")
        ),
        *(
            (cell, r"is not a list of \[minutes, cost\]")
            for cell in ("[30,0]", "[[30,1,500]]", "[[30,true]]", "[[30,0]", "[" * 2_000)
        ),
        ("30:0 90:2.000", "'2.000' may have a decimal mark or a thousands mark; write 2000 or 2.0000"),
        ("30:0 90:lots", "'lots' is not a number"),
        ("30:500 90:400", "'A0', the curve falls from 500 to 400"),
        ("30:-5", "-5.0 should be greater than or equal to 0"),
        (" ".join(f"{n}:{n}" for n in range(51)), "more than the limit of 50 points"),
        ("1:1 " * 2_000, "longer than 5,000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_a_curve_that_is_faulty_or_in_doubt_is_refused_by_its_row(cell, cause):
    with pytest.raises(InputError, match=f"row 2: .*{cause}"):
        curve_in(cell)


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_curves_are_read_whole_from_every_kind_of_table_and_their_seats_are_passed_over(tmp_path):
    points = [[30.0, 0.0], [30.0, 1.234], *([30.0 + n, 1e6 * n + 1 / 3] for n in range(1, 49))]
    columns = {"flight": ["A1", "A2"], "seats": [150, 70], "curve": [points, None], "max_delay": [90, 60]}
    by_pandas, by_polars = pandas.DataFrame(columns), polars.DataFrame(columns)
    by_pandas.to_parquet(tmp_path / "pandas")
    by_pandas.to_csv(tmp_path / "csv", index=False)
    by_polars.write_parquet(tmp_path / "polars")
    by_polars.cast({"curve": polars.List(polars.Array(polars.Float64, 2))}).write_ipc(tmp_path / "feather")
    by_polars.write_ndjson(tmp_path / "jsonl")
    typed = " ".join(f"{minutes}:{cost}" for minutes, cost in points)
    workbook(tmp_path / "xlsx", [list(columns), ["A1", 150, typed, 90], ["A2", 70, None, 60]])

    costs = (FlightCost(flight="A1", curve=points, max_delay=90), FlightCost(flight="A2", seats=70, max_delay=60))
    for data in (by_pandas, by_polars, pandas.read_parquet(tmp_path / "pandas"), *tmp_path.iterdir()):
        assert read_preferences(data, FLIGHTS)[0] == {"A": Preferences(costs=costs)}, data


@pytest.mark.parametrize("value", [timedelta(hours=30), time(10, 30), 1.5972222])
def test_a_point_that_a_workbook_holds_as_a_time_is_refused(tmp_path, value):
    path = workbook(tmp_path / "costs", [["flight", "curve", "max_delay"], ["A1", value, 90]])
    with pytest.raises(InputError, match=r"row 2: curve .* taken for a time"):
        read_preferences(path, FLIGHTS)
