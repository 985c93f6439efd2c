import csv
from datetime import date, timedelta

import pytest

from fairslot.data import demo_day
from fairslot.errors import InputError
from fairslot.formats.known_airports import known_airports
from fairslot.formats.options import ReadOptions
from fairslot.formats.traffic_file import read_schedule
from tests.formats.samples import utc

HEADER = (
    "FlightDate,Reporting_Airline,Flight_Number_Reporting_Airline,Origin,Dest,CRSDepTime,CRSArrTime,CRSElapsedTime\n"
)


@pytest.fixture
def read(save):
    return lambda *rows, header=HEADER, **options: read_schedule(save(header + "\n".join(rows)), ReadOptions(**options))


@pytest.mark.parametrize(
    ("day", "origin", "clock", "expected"),
    [
        ("2013-07-10", "JFK", "2400", "2013-07-11T04:00"),
        ("2013-07-10", "JFK", "5", "2013-07-10T04:05"),
        ("2025-07-18", "LGA", "0800", "2025-07-18T12:00"),
        ("2025-07-18", "PHX", "0800", "2025-07-18T15:00"),
        ("2025-01-18", "LGA", "800.0", "2025-01-18T13:00"),
        ("2025-07-18", "LGA", "8:00 PM", "2025-07-19T00:00"),
        ("2025-07-18", "LGA", "1.000", "2025-07-18T14:00"),
        ("2025-03-09", "LGA", "0600", "2025-03-09T10:00"),  # Clocks went forward that night.
        ("2005-07-18", "IND", "0800", "2005-07-18T13:00"),  # Indiana kept no summer time.
        ("2006-07-18", "IND", "0800", "2006-07-18T12:00"),
        ("1999-07-18", "PFN", "0800", "1999-07-18T13:00"),  # Closed since.
    ],
)
def test_a_clock_time_is_local_to_the_origin_on_that_date(read, day, origin, clock, expected):
    [leg], _ = read(f"{day},AA,1,{origin},ORD,{clock},,120")
    assert leg.departure == utc(expected)


@pytest.mark.parametrize(
    ("row", "minutes"),
    [
        ("ATL,HSV,1000,0959,59", 59),
        ("ATL,HSV,1000,0959,", 59),
        ("LAX,JFK,2300,0730,NA", 330),
        ("GUM,HNL,0700,1815,", 435),
    ],
)
def test_a_flight_that_lands_before_it_leaves_gains_no_day(read, row, minutes):
    [leg], _ = read(f"2025-07-18,DL,1,{row}")
    assert leg.arrival - leg.departure == timedelta(minutes=minutes)


def test_legs_of_one_flight_number_are_different_flights_with_ids_that_ignore_row_order(read):
    rows = ["2025-07-18,WN,7,DAL,HOU,0800,,60", "2025-07-18,WN,7,HOU,DAL,1000,,60", "2025-07-18,WN,7,DAL,HOU,1200,,60"]
    ids = [leg.id for leg in read(*rows)[0]]
    assert ids == ["WN7.DAL.HOU.07181300", "WN7.HOU.DAL.07181500", "WN7.DAL.HOU.07181700"]
    assert [leg.id for leg in read(*rows[::-1])[0]] == ids[::-1]


def test_odd_codes_are_ordinary_carriers(read):
    codes = ["B6", "9E", "PA(1)", "PA (1)", "NA"]
    legs, _ = read(*(f"1988-01-01,{code},3,JFK,ORD,0800,,120" for code in codes))
    assert [leg.carrier for leg in legs] == codes


def test_a_trailing_comma_and_bad_bytes_in_an_unused_column_change_nothing(save, read):
    row = "2025-07-18,AA,1,SJU,JFK,0800,1200,240"
    untidy = f"{HEADER.strip()},City,\n{row},San Jos\xe9,\n".encode("latin-1")
    assert read_schedule(save(untidy)) == read(row) == read(row + ",")


SPELLINGS = {
    "TranStats prezipped": (
        '"FlightDate","Reporting_Airline","Flight_Number_Reporting_Airline","Origin","Dest","CRSDepTime",'
        '"DepDelay","Cancelled","CRSElapsedTime",\n'
        '2015-07-08,"UA","15","EWR","ORD","0905",12.00,0.00,150.00,'
    ),
    "TranStats selection": (
        "FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,ORIGIN_AIRPORT_ID,ORIGIN,DEST,CRS_DEP_TIME,DEP_DELAY,"
        "CRS_ELAPSED_TIME\n"
        "7/8/2015 12:00:00 AM,UA,15,11618,EWR,ORD,0905,12.00,150.00"
    ),
    "TranStats old": (
        "MONTH,FL_DATE,UNIQUE_CARRIER,FL_NUM,ORIGIN,DEST,CRS_DEP_TIME,DEP_DELAY,CRS_ARR_TIME\n"
        "7,7/8/2015,UA,15,EWR,ORD,905,12,1035"
    ),
    "marketing": (
        "FlightDate,Marketing_Airline_Network,Operating_Airline ,Flight_Number_Operating_Airline,Origin,Dest,"
        "CRSDepTime,DepDelay,CRSElapsedTime\n"
        "2015-07-08,UA,UA,15,EWR,ORD,0905,12,150"
    ),
    "Data Expo": (
        "Year,Month,DayofMonth,DepTime,CRSDepTime,UniqueCarrier,FlightNum,CRSElapsedTime,DepDelay,Origin,Dest,"
        "Cancelled\n"
        "2015,7,8,917,905,UA,15,150,12,EWR,ORD,0"
    ),
    "Kaggle 2015": (
        ",YEAR,MONTH,DAY,AIRLINE,FLIGHT_NUMBER,ORIGIN_AIRPORT,DESTINATION_AIRPORT,SCHEDULED_DEPARTURE,"
        "DEPARTURE_DELAY,SCHEDULED_TIME\n"
        "0,2015,7,8,UA,15,EWR,ORD,905,12.0,150.0"
    ),
    "Kaggle 2023": (
        "FL_DATE,AIRLINE,AIRLINE_CODE,FL_NUMBER,ORIGIN,DEST,CRS_DEP_TIME,DEP_DELAY,CANCELLED,CRS_ELAPSED_TIME\n"
        "2015-07-08,United Air Lines Inc.,UA,15,EWR,ORD,905,12.0,False,150.0"
    ),
    "Kaggle in a spreadsheet": (
        "\ufefffl_date;op_unique_carrier;op_carrier_fl_num;origin;dest;crs_dep_time;dep_delay;"
        "crs_elapsed_time\n"
        "08.07.15;UA;15.0;EWR;ORD;905;12,0;150,0"
    ),
    "nycflights13": (
        "year,month,day,dep_time,sched_dep_time,dep_delay,sched_arr_time,carrier,flight,origin,dest\n"
        "2015,7,8,917,905,12,1035,UA,15,EWR,ORD"
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("day", [None, date(2015, 7, 8)])
def test_every_spelling_of_the_columns_gives_the_same_leg(save, spelling, day):
    [leg], report = read_schedule(save(SPELLINGS[spelling]), ReadOptions(date=day))
    assert (leg.id, leg.carrier, leg.arrival) == ("UA15.EWR.ORD.07081305", "UA", utc("2015-07-08T15:35"))
    assert (leg.departure_delay, leg.cancelled, report.count) == (timedelta(minutes=12), False, 0)


def test_unusable_rows_are_counted_and_named_and_the_rest_are_read(read):
    good = "2025-07-18,AA,1,LGA,ORD,0800,,120"
    faulty = [
        good,
        good.replace("ORD", "Q9Q"),
        good.replace("0800", "2510"),
        "soon" + good[10:],
        good[:-6],
        good + ",9",
    ]
    legs, report = read(good, "", *faulty, date=date(2025, 7, 18))
    assert len(legs) == 1
    causes = {rows[0]: cause for cause, rows in report.unusable.items()}
    expected = ["repeats", "'Q9Q' is not known", "'2510'", "'soon' is not a date", "fewer cells", "more cells"]
    assert [part in causes[row] for row, part in enumerate(expected, 4)] == [True] * report.count == [True] * 6


def test_an_ambiguous_date_is_settled_by_another_row_or_an_option_and_never_guessed(read):
    rows = [f"{day},AA,1,LGA,ORD,0800,,120" for day in ("7/8/2025", "8/7/2025", "25/7/2025")]
    with pytest.raises(InputError, match="--date-order"):
        read(rows[0])
    with pytest.raises(InputError, match="--date-order"):
        read(*rows[:2], date=date(2025, 7, 8))
    assert read(rows[0], date_order="mdy")[0][0].departure.month == 7
    assert read(*rows)[0][0].departure.month == 8
    assert [leg.departure for leg in read(*rows, date=date(2025, 7, 8))[0]] == [utc("2025-07-08T12:00")]


def test_a_day_that_is_not_in_the_file_is_refused_with_those_that_are(read):
    with pytest.raises(InputError, match="no flights on 2025-08-01; its dates run from 2025-07-18"):
        read("2025-07-18,AA,1,LGA,ORD,0800,,120", date=date(2025, 8, 1))


def test_new_ids_and_new_airports_need_the_users_table(read, save):
    row = "2015-10-05,AA,1,99953,ZZ9,0800,,120"
    with pytest.raises(InputError, match=r"row 2: .*id 99953.*--airports"):
        read(row)
    table = save("code,bts_id,lat,lon\nLGA,99953,,\nZZ9,,33.5,-112.1\n", "airports.csv")
    [leg], _ = read(row, airports=table)
    assert (leg.origin.code, str(leg.destination.zone)) == ("LGA", "America/Phoenix")


def test_regionals_go_under_the_marketing_carrier_or_their_only_major(read):
    rows = [
        f"{day},{code},1,LGA,ORD,0800,,120"
        for day, code in (("2007-07-18", "OH"), ("2025-07-18", "OH"), ("2025-07-18", "OO"))
    ]
    legs, report = read(*rows, group_regionals=True)
    assert [leg.carrier for leg in legs] == ["DL", "AA", "OO"]
    assert "OO flew for several majors" in report.notes[0]
    assert read(rows[2], group_regionals=True, majors={"OO": "UA"})[0][0].carrier == "UA"
    [leg], _ = read(rows[2] + ",AS", header=HEADER.strip() + ",MKT_UNIQUE_CARRIER\n", group_regionals=True)
    assert (leg.carrier, leg.callsign) == ("AS", "OO1")


def test_the_demo_day_has_its_cancellations_and_seats():
    legs, report = read_schedule(demo_day())
    assert (len(legs), sum(leg.cancelled for leg in legs), report.count) == (1004, 121, 0)
    assert sum(leg.seats is not None for leg in legs) > 750


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("BTS_EWR_7_25_2007.csv", 448),
        ("duckdb_ontime_sample.csv", 9),
        ("kaggle2015_first1000.csv", 1000),
        ("kaggle2024_sample_excel_semicolon.csv", 10_000),
    ],
)
def test_real_files_are_read_whole(public_data, name, count):
    legs, report = read_schedule(public_data / "bts" / name)
    assert (len(legs), report.count, report.notes) == (count, 0, [])


def test_the_national_day_lands_when_bts_says_and_reads_the_same_from_parquet(public_data):
    path = public_data / "bts" / "national_day_2025-07-18.csv"
    legs, _ = read_schedule(path)
    with path.open() as file:
        arrivals = [row["CRSArrTime"].replace("2400", "0000") for row in csv.DictReader(file)]
    assert [f"{leg.arrival.astimezone(leg.destination.zone):%H%M}" for leg in legs] == arrivals
    assert (len(legs), sum(leg.cancelled for leg in legs)) == (21_495, 119)
    parquet = path.with_name("bts_flights_2025_07_18.parquet")
    assert read_schedule(parquet, ReadOptions(date=date(2025, 7, 18)))[0] == legs


def test_bts_own_airport_table_resolves_its_ids(public_data, read):
    table = public_data / "geo" / "bts_master_coordinate.csv.gz"
    [leg], _ = read("2005-10-05,AA,1,12339,14107,0800,,120", airports=table)
    assert (leg.id, str(leg.destination.zone)) == ("AA1.IND.PHX.10051300", "America/Phoenix")


TYPED_CODES = [("ua", "atl"), ("UA.", "10,397"), ("\uff35\uff21", "1039705"), ("UA", "10397.0")]
ROUTE = "carrier,flight,origin,dest"


@pytest.mark.parametrize(
    ("columns", "cells", "options"),
    [
        ("date,sched_dep_time,sched_arr_time", "2025-07-19,0330,0540", {"timezone": "UTC"}),
        ("date,sched_dep_time,sched_arr_time", "2025-07-18,1350,100", {"clock": "minutes"}),
        ("date,sched_dep_time,sched_arr_time", "2025-07-18,2025-07-19T03:30Z,2025-07-19 01:40:00-04:00", {}),
        ("date,sched_dep_time,sched_arr_time", "2025-07-18,1900-01-01 22:30:00,1900-01-01 01:40:00", {}),
        ("date,sched_dep_time,sched_arr_time", "2025-07-18,2026-02-03 22:30:00,2026-02-03 01:40:00", {}),
        ("date,sched_dep_time,sched_arr_time", "2025-07-18,190330,190540", {"timezone": "UTC"}),
        ("date,sched_dep_time,sched_arr_time", "1752796800000,1752895800000,1752903600000", {}),
        ("sched_dep_time,sched_arr_time", "2025-07-18 22:30,2025-07-19 01:40", {}),
        ("sched_dep_time,sched_arr_time", "2230,140", {"date": date(2025, 7, 18)}),
        ("date,dep_time,dep_delay,arr_time,arr_delay", "2025-07-18,15,105,310,90", {}),
        ("date,sched_arr_time,crs_elapsed_time", "2025-07-18,140,130", {}),
    ],
)
def test_every_way_to_give_the_times_gives_the_same_leg(read, columns, cells, options):
    [leg], _ = read(f"UA,1,ORD,EWR,{cells}", header=f"{ROUTE},{columns}\n", **options)
    assert (leg.departure, leg.arrival) == (utc("2025-07-19T03:30"), utc("2025-07-19T05:40"))


@pytest.mark.parametrize(
    ("scheduled", "actual", "minutes"), [(2330, 45, 75), (5, 2354, -11), (2350, 2400, 10), (900, "soon", None)]
)
def test_a_delay_is_the_actual_time_less_the_scheduled_also_over_midnight(read, scheduled, actual, minutes):
    [leg], _ = read(f"UA,1,ORD,EWR,2025-07-18,{scheduled},{actual}", header=f"{ROUTE},date,CRSDepTime,DepTime\n")
    assert (leg.departure_delay, leg.cancelled) == (minutes and timedelta(minutes=minutes), False)


@pytest.mark.parametrize(
    ("columns", "cancelled", "flown"),
    [
        ("CancellationCode", "B", "N"),
        ("Cancelled,DepTime", "NULL,NULL", "0,NULL"),
        ("Actual departure time,Wheels-off time", "00:00,00:00", "00:00,00:14"),
        ("Actual departure time,Departure delay (Minutes)", "00:00,0", "00:00,60"),
    ],
)
def test_every_mark_of_a_cancellation_is_read(read, columns, cancelled, flown):
    rows = (f"UA,{number},ORD,EWR,2025-07-18,2300,{cells}" for number, cells in enumerate((cancelled, flown)))
    assert [leg.cancelled for leg in read(*rows, header=f"{ROUTE},date,CRSDepTime,{columns}\n")[0]] == [True, False]


ARRIVALS = """Detailed Statistics Arrivals
Destination Airport: Newark, NJ: Newark Liberty International (EWR)
Airline: Example Air (UA)

Carrier Code,Date (MM/DD/YYYY),Flight Number,Origin Airport,Scheduled Arrival Time,Actual Arrival Time,\
Scheduled Elapsed Time (Minutes),Arrival Delay (Minutes),Wheels-on Time
UA,07/08/2025,0011,ORD,15:10,15:30,130,20,15:22
UA,07/08/2025,0012,ORD,16:10,00:00,130,0,00:00

 SOURCE: Bureau of Transportation Statistics
"""


def test_the_arrivals_form_gives_departures_and_its_header_the_order_of_dates(save):
    (late, cancelled), report = read_schedule(save(ARRIVALS))
    assert (late.id, late.departure_delay) == ("UA11.ORD.EWR.07081700", timedelta(minutes=20))
    assert (late.cancelled, cancelled.cancelled, report.count) == (False, True, 0)


def test_a_second_export_is_never_read_under_the_first_ones_airport(save):
    with pytest.raises(InputError, match="another export begins here"):
        read_schedule(save(ARRIVALS + ARRIVALS.replace("(EWR)", "(JFK)")))


def test_a_faulty_row_of_the_airports_table_matters_only_to_its_own_flights(read, save):
    table = save("code,lat,lon\nZZ8,north,1\nZZ9,33.5,-112.1\n", "airports.csv")
    legs, report = read(*(f"2025-07-18,AA,1,LGA,{code},0800,,120" for code in ("ZZ8", "ZZ9")), airports=table)
    assert len(legs) == 1 and "airports.csv: row 2: latitude 'north'" in report.causes(1)[0]


def test_the_bundled_ids_cover_a_national_days_airports(public_data):
    with (public_data / "geo" / "airports_2025.csv").open() as file:
        codes = {row["bts_id"]: row["iata"] for row in csv.DictReader(file) if row["bts_id"]}
    assert {number: known_airports().find(number).code for number in codes} == codes


def test_a_code_is_the_same_however_it_was_typed(read):
    rows = (f'2025-07-18,{c},{n},"{o}",ORD,0800,,120' for n, (c, o) in enumerate(TYPED_CODES))
    assert [(leg.carrier, leg.origin.code) for leg in read(*rows)[0]] == [("UA", "ATL")] * len(TYPED_CODES)


def test_a_faulty_first_row_with_no_header_is_reported_and_not_taken_for_a_title(read):
    row = "2008.0,5,6,2,905,900,1112,1110,WN,10,N1,127,130,112,2,5,MCO,BWI,787,5,10,0,,0,NA,NA,NA,NA,NA"
    legs, report = read(row.replace("2008.0", "x"), row, header="")
    assert (len(legs), list(report.unusable.values())) == (1, [[1]])
