"""Names that look alike, and are stored differently."""

import json
import warnings
from itertools import product
from unicodedata import normalize

import pytest

from fairslot import InputError, InputWarning, read_flights, read_scenario

ENTRY = "2025-07-18T18:00:00Z"
WINDOW = {"start": ENTRY, "end": "2025-07-18T19:00Z", "rate": 6}


def table(*flights):
    return "\n".join(["id,carrier,entry", *(f"{name},{carrier},{ENTRY}" for name, carrier in flights)])


def document(*flights):
    return json.dumps({"flights": [{"id": name, "carrier": carrier, "entry": ENTRY} for name, carrier in flights]})


@pytest.mark.parametrize(("form", "listed", "named"), list(product([table, document], *[["NFC", "NFD"]] * 2)))
def test_preferences_find_their_flight_however_an_accent_is_stored_and_its_id_is_kept(save, form, listed, named):
    name = normalize(listed, "Éole1")
    flights = save(form((name, normalize(listed, "Aéro"))))
    ranking = save(normalize(named, "carrier,flight\nAéro,Éole1"), "ranking")
    scenario = read_scenario(flights, preferences=ranking, priority=normalize(named, "Aéro"), **WINDOW)
    (flight,) = scenario.flights
    submitted = scenario.preferences[flight.carrier]
    assert (flight.id, submitted.flights, submitted.policy) == (name, [name], "priority")


def test_an_id_in_both_spellings_is_on_two_rows(save):
    with pytest.raises(InputError, match=r"row 3: id .* is already on row 2"):
        read_flights(save(table(("É1", "A"), (normalize("NFD", "É1"), "A"))))


@pytest.mark.parametrize(
    ("form", "usual", "odd"), [(table, "UA", "ua"), (document, "UA", "ua"), (document, "Aé", normalize("NFD", "Aé"))]
)
def test_carriers_that_look_alike_earn_a_note_until_they_are_joined(save, form, usual, odd):
    path = save(form(("1", usual), ("2", odd)))
    with pytest.warns(InputWarning, match="count as two carriers; --major"):
        assert [flight.carrier for flight in read_flights(path)] == [usual, odd]
    with warnings.catch_warnings(action="error"):
        assert [flight.carrier for flight in read_flights(path, major={usual: usual})] == [usual, usual]
