"""Flight lists as people save them, and the packing, encodings and limits that every table shares."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from contextlib import suppress
from datetime import date

import openpyxl
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairslot import read_scenario
from fairslot.errors import InputError
from fairslot.files import limits
from fairslot.formats.options import ReadOptions
from fairslot.formats.traffic_file import read_traffic
from fairslot_schemas import Flight
from tests.formats.samples import ADL, utc

CLEAN = "id,carrier,entry,seats,exempt\nA1,Aé,2025-07-18T18:05:00Z,1200,false\nB2,B6,2025-07-19T00:00:00Z,,true\n"
FLIGHTS = (
    Flight(id="A1", carrier="Aé", entry=utc("2025-07-18T18:05"), seats=1200),
    Flight(id="B2", carrier="B6", entry=utc("2025-07-19T00:00"), exempt=True),
)


@pytest.fixture
def read(save):
    return lambda content, **options: read_traffic(save(content), ReadOptions(**options))[0].flights


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(*titles):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    for title in titles:
        sheet = book.create_sheet(title)
        for row in (["Demand"], [], [None, "ID", "Carrier", "Entry", "Seats", "Exempt"]):
            sheet.append(row)
        for f in FLIGHTS:
            sheet.append([None, f.id, f.carrier, f.entry.replace(tzinfo=None), f.seats, f.exempt])
    book.save(data)
    return data.getvalue()


def parquet(text=CLEAN, write=pyarrow.parquet.write_table):
    data = io.BytesIO()
    write(pyarrow.csv.read_csv(io.BytesIO(text.encode())), data)
    return data.getvalue()


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "unmarked UTF-16": CLEAN.encode("utf-16-le"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("1200", "1.200"),
    "title and gaps": "[draft] Demand, Friday\n\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
    "typed": CLEAN.replace("id,carrier,entry", "Flight ID,CARRIER,Entry (UTC)")
    .replace(",", " , ")
    .replace("true", "Yes"),
    "joined": CLEAN.replace("B2", CLEAN.partition("\n")[0] + "\nB2"),
    "bare midnight": CLEAN.replace("T00:00:00Z", ""),
    "short row": CLEAN.replace(",false", ""),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"readme.html": "<p>", "__MACOSX/._a.csv": "x", "folder/a.csv": CLEAN}),
    "xlsx": workbook("Friday"),
    "zipped xlsx": zipped({"a.xlsx": workbook("Friday")}),
    "Parquet": parquet(),
    "Feather": parquet(write=pyarrow.feather.write_feather),
    "JSON Lines": "".join(flight.model_dump_json() + "\n" for flight in FLIGHTS),
    "zipped parts": zipped({f"part-{n}.csv": "\n".join(CLEAN.split("\n")[: n + 1 : n]) for n in (1, 2)}),
    "JSON list": json.dumps([flight.model_dump(mode="json") for flight in FLIGHTS]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_flight_list_reads_the_same_however_it_was_saved(read, form):
    assert read(SAVED[form]) == FLIGHTS


@pytest.mark.parametrize(
    ("entry", "options"),
    [
        ("2025-07-18 18:05", {}),
        ("2025-07-18t14:05-04:00", {}),
        ("2025-07-18 18:05:00 UTC", {}),
        ("7/18/2025 6:05 PM", {}),
        ("18.07.25 18:05", {}),
        ("Fri, 18 Jul 2025 20:05:00 +0200", {}),
        ("July 18th, 2025 6:05pm", {}),
        ("45856.753472222", {}),
        ("1752861900", {}),
        ("2025-07-18 14:05", {"timezone": "America/New_York"}),
        ("18:05", {"date": date(2025, 7, 18)}),
        ("1805Z", {"date": date(2025, 7, 18)}),
        ("1805", {"date": date(2025, 7, 18), "clock": "hhmm"}),
        ("181805", {"date": date(2025, 7, 18)}),
        ("E181805", {"date": date(2025, 7, 17)}),
        ("1085", {"date": date(2025, 7, 18), "clock": "minutes"}),
    ],
)
def test_every_spelling_of_a_time_is_the_same_time(read, entry, options):
    assert read(f'id,carrier,entry\nA,B,"{entry}"', **options)[0].entry == utc("2025-07-18T18:05")


@pytest.mark.parametrize(
    ("content", "cause", "options"),
    [
        (CLEAN.encode("cp1252"), "row 2: .*--encoding", {"encoding": "cp1252"}),
        (CLEAN.replace("entry", "ETA"), "no column for entry.*'ETA'.*--columns", {"columns": {"entry": "eta"}}),
        (CLEAN + "C3,C,25:10", "row 4: entry '25:10' is not a time.*--skip-unusable", {"skip_unusable": True}),
        (CLEAN + "A1,C,2025-07-18T18:00Z", "row 4: id 'A1' is already on row 2", {"skip_unusable": True}),
        (zipped({"a.csv": CLEAN, "b.csv": "x"}), "'a.csv', 'b.csv'.*--part", {"part": "a.csv"}),
        (workbook("Friday", "Monday"), "'Friday', 'Monday'.*--part", {"part": "Monday"}),
    ],
    ids=["code page", "own names", "bad row", "repeated id", "two files", "two sheets"],
)
def test_a_refusal_names_the_option_that_settles_it(read, content, cause, options):
    with pytest.raises(InputError, match=cause):
        read(content)
    assert read(content, **options) == FLIGHTS


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("7/8/2025 18:00", "--date-order"),
        ("18:00", "--date"),
        ("1800", "--clock"),
        ("181805", "--date"),
        ("2025-07-18", "is not a time"),
        ("2025-07-18 18:00 EST", "is not a time"),
        ("2025-11-02 01:30", "clocks change"),
    ],
)
def test_an_ambiguous_time_is_never_guessed(read, entry, cause):
    with pytest.raises(InputError, match=f"row 2: entry .*{cause}"):
        read(f"id,carrier,entry\nA,B,{entry}", timezone="America/New_York")


def test_what_is_assumed_or_not_read_is_said(save):
    _, report = read_traffic(save("id,carrier,entry,exmpt\nA,B,2025-07-18 18:00,yes"))
    assert report.notes == [
        "columns not read: 'exmpt'",
        "times that name no zone are read as UTC; --timezone names another",
    ]


REFUSED = {
    "is empty": "",
    "row 2: a quote opens": 'id,carrier,entry,note\nA,B,2025-07-18T18:00Z,"late\nC,D,2025-07-18T18:00Z,\n',
    "'entry' twice": "id,carrier,entry,entry\n",
    "cut short": gzip.compress(CLEAN.encode())[:-12],
    "as Parquet": parquet()[:-20],
    "as a workbook": zipped({"xl/workbook.xml": "<"}),
    "save it as CSV": b"\xd0\xcf\x11\xe0\xa1\xb1",
    "is an R data file": gzip.compress(b"X\n\0\0\0\3\0\4"),
    "RDS or RData": lzma.compress(b"RDX3\nX\n"),
    "is an SSIM schedule": "1AIRLINE STANDARD SCHEDULE DATA SET".ljust(200),
    "is FIXM": '<fx:Flight xmlns:fx="http://www.fixm.aero/flight/4.2"/>',
    "the header is missing": CLEAN.partition("\n")[2],
    "limit of 100,000 characters": "x" * 200_000,
    "limit of 1,000 columns": "id" + "," * 2000,
    "limit of 50 levels": "[" * 100_000,
    "nested deeper": '{"a":' * 60 + "1" + "}" * 60,
    "limit of 3 layers": gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x")))),
    "key 'flights' twice": '{"flights": [], "flights": []}',
    r"flights\[0\].entry: '25:10' is not a time": '{"flights": [{"id": "A", "carrier": "B", "entry": "25:10"}]}',
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_faulty_file_is_refused_by_name_and_cause(read, cause):
    with pytest.raises(InputError, match=f"input: .*{cause}"):
        read(REFUSED[cause])


def test_a_file_past_the_size_limit_is_refused_unread(save):
    for reader, size in ((read_traffic, limits.MAX_FILE_BYTES), (read_scenario, limits.MAX_DOCUMENT_BYTES)):
        with (path := save("{")).open("r+b") as file:
            file.truncate(size + 1)
        with pytest.raises(InputError, match="larger than the limit"):
            reader(path)


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_a_packed_bomb_is_refused(read, pack):
    with pytest.raises(InputError, match="unpacked, it is larger than the limit of 50 MB"):
        read(pack(b"id,carrier,entry\n" + (b"x" * 50_000 + b"\n") * 1100))


def test_more_rows_than_the_limit_are_refused(read, monkeypatch):
    monkeypatch.setattr("fairslot.files.table.MAX_ROWS", 1)
    with pytest.raises(InputError, match="row 3: past the limit of 1 rows"):
        read(CLEAN)


def test_a_day_is_picked_from_parquet_with_categorical_and_missing_dates(save):
    table = pyarrow.csv.read_csv(io.BytesIO((BTS + BTS.partition("\n")[2] * 2).encode()))
    days = pyarrow.array(["2025-07-17", None, "2025-07-18"]).dictionary_encode()
    pyarrow.parquet.write_table(table.set_column(0, "FL_DATE", days), path := save(""))
    schedule, report = read_traffic(path, ReadOptions(date=date(2025, 7, 18)))
    assert [leg.id for leg in schedule.legs] == ["UA15.EWR.ORD.07181305"]
    assert list(report.unusable.values()) == [[2]]


def test_a_file_of_updates_gives_the_list_as_it_was_at_any_time(save):
    updates, _ = read_traffic(save(gzip.compress(ADL.encode())))
    assert [len(updates.flights("FCAA05", at)) for at in (utc("2025-07-31T23:59"), None)] == [3, 1]


BTS = "FL_DATE,OP_CARRIER,FL_NUM,ORIGIN,DEST,CRS_DEP_TIME,DEP_DELAY,CRS_ARR_TIME\n7/18/2025,UA,15,EWR,ORD,905,12,1035\n"
SAMPLES = [content if isinstance(content, bytes) else content.encode() for content in (*SAVED.values(), *[BTS] * 8)]
TOKENS = st.sampled_from([b"", b'"', b",", b"\n", b"-", b"e99", b"9" * 30, b"\xc2\xb2"]) | st.binary(max_size=3)


@settings(max_examples=400)
@given(st.sampled_from(SAMPLES), st.integers(0, 6000), st.integers(0, 5), TOKENS)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path_factory, data, at, length, new):
    path, at = tmp_path_factory.getbasetemp() / "damaged", at % len(data)
    path.write_bytes(data[:at] + new + data[at + length :])
    with suppress(InputError):
        assert read_traffic(path)


def test_a_folder_of_parts_is_one_table_whose_folders_may_be_columns(tmp_path):
    header, row = (line.partition(",")[2] for line in BTS.splitlines())
    for day, rows in (("17", [row]), ("18", [row, row.replace("ORD", "Q9Q")])):
        (folder := tmp_path / f"FL_DATE=2025-07-{day}").mkdir()
        (folder / "part-0.parquet").write_bytes(parquet("\n".join([header, *rows])))
        (folder / ".part-0.parquet.crc").write_text("x")
    (tmp_path / "_SUCCESS").touch()
    assert len(read_traffic(tmp_path)[0].legs) == 2
    schedule, report = read_traffic(tmp_path, ReadOptions(date=date(2025, 7, 18)))
    assert [leg.id for leg in schedule.legs] == ["UA15.EWR.ORD.07181305"]
    assert report.causes(1)[0].startswith("row 2 of 'FL_DATE=2025-07-18/part-0.parquet': airport 'Q9Q'")
    (tmp_path / "other.csv").write_text(CLEAN)
    with pytest.raises(InputError, match="different headers; pick one with --part"):
        read_traffic(tmp_path)


def test_a_table_with_the_faas_columns_is_read_as_its_lists_are(read):
    rows = "RPA1,UAL,312330,10130,10020,Y,-\nN12AB,-,312340,10140,10030,-,Y"
    flights = read(f"ACID,MAJOR,IGTD,ENTRY,IENTRY,CTL_EXMPT,CX\n{rows}", date=date(2025, 7, 31))
    assert [(f.id, f.carrier, f.entry, f.exempt, f.cancelled) for f in flights] == [
        ("RPA1", "UAL", utc("2025-08-01T00:20"), True, False),
        ("N12AB", "N12AB", utc("2025-08-01T00:30"), False, True),
    ]


def test_six_digits_far_from_the_date_are_not_taken_for_ddhhmm(read):
    with pytest.raises(InputError, match="not within two days"):
        read("id,carrier,entry\nA,B,101500", date=date(2025, 7, 18))


def test_a_rows_own_date_and_status_are_read(read):
    [flight] = read("id,carrier,date,entry,status\nA,B,7/19/2025,00:30,Cancelled", date=date(2025, 7, 18))
    assert (flight.entry, flight.cancelled) == (utc("2025-07-19T00:30"), True)


def test_a_call_sign_gives_the_carrier_and_may_fly_twice(read):
    rows = [f"{name},2025-07-18T1{at}:00Z" for at, name in enumerate(("EJA565", "B6 22", "N12AB", "EJA565"))]
    carriers = {flight.id: flight.carrier for flight in read("\n".join(["callsign,entry", *rows]))}
    assert carriers == {"EJA565": "EJA", "B6 22": "B6", "N12AB": "N12AB", "EJA565.2": "EJA"}
    with pytest.raises(InputError, match="no column for carrier"):
        read("id,entry\nF001,2025-07-18T18:00Z")
