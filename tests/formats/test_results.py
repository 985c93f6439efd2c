import csv

import pytest

from fairslot import Allocator
from fairslot.files.writing import to_csv
from fairslot.formats.faa.slot_list import slot_list
from fairslot.formats.results import allocation_csv
from fairslot.formats.traffic_file import read_traffic
from fairslot_schemas import Flight, Scenario
from tests.formats.samples import utc

ENTRY = utc("2025-07-31T23:50")
FLIGHTS = [
    Flight(
        id="1", carrier="A", entry=ENTRY, callsign="AAL16", origin="MKL", departure=utc("2025-07-31T23:00"), exempt=True
    ),
    Flight(id="my flight", carrier="B", entry=ENTRY),
    Flight(id="z", carrier="B", entry=ENTRY),
    Flight(id="gone", carrier="B", entry=ENTRY, cancelled=True),
]
SLOTS = [utc("2025-08-01T00:05"), utc("2025-08-01T00:10")]


@pytest.fixture
def allocation():
    return Allocator(Scenario(fca="FCAA05", flights=FLIGHTS, slots=SLOTS)).allocate("rbs")


def test_the_slot_list_has_the_faas_columns_and_one_field_in_each(allocation):
    assert [" ".join(line.split()) for line in slot_list(allocation, FLIGHTS).splitlines()] == [
        "ACID ASLOT DEP CTD CTA TYPE EX CX SH ERTA IGTD",
        "AAL16 FCAA05.010005A MKL 312315 010005 AFP Y - - 312350 312300",
        "my_flight FCAA05.010010A - - 010010 AFP - - - 312350 -",
    ]


def test_csv_accounts_for_every_flight(allocation):
    rows = csv.DictReader(allocation_csv([allocation], FLIGHTS).splitlines())
    assert [(row["flight"], row["status"], row["slot"]) for row in rows] == [
        ("1", "assigned", "2025-08-01T00:05:00Z"),
        ("my flight", "assigned", "2025-08-01T00:10:00Z"),
        ("z", "unassigned", ""),
        ("gone", "cancelled", ""),
    ]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-A1", "@SUM(A1)", "'quoted", '="x"'])
def test_a_formula_is_written_as_text_and_read_back_as_it_was(save, name):
    text = to_csv(("id", "carrier", "entry", "delay"), [(name, "A", ENTRY, -1.5)])
    assert list(csv.reader(text.splitlines()))[1] == [f"'{name}", "A", "2025-07-31T23:50:00Z", "-1.5"]
    assert read_traffic(save(text))[0].flights[0].id == name


def test_no_formula_hides_behind_a_semicolon(save):
    text = to_csv(("id", "carrier", "entry"), [("A", "x;=1+1", ENTRY)])
    assert read_traffic(save(text))[0].flights[0].carrier == "x;=1+1"
    assert not any(cell.startswith("=") for row in csv.reader(text.splitlines(), delimiter=";") for cell in row)
