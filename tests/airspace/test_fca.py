import json
import zipfile
from datetime import timedelta

import pytest

from fairslot.airspace.fca import flights_through
from fairslot.airspace.legs import Leg
from fairslot.data import demo_day
from fairslot.errors import InputError, InputWarning
from fairslot.formats.fca_file import load_fca
from fairslot.formats.known_airports import known_airports
from fairslot.formats.traffic_file import read_schedule
from tests.formats.samples import utc

NOON = utc("2025-07-18T12:00")
AIRPORTS = known_airports()
AIRPORTS.add("W", 0, 0)
AIRPORTS.add("E", 0, 10)


def leg(origin, destination, minutes=120, **history):
    ends = AIRPORTS.find(origin), AIRPORTS.find(destination)
    return Leg(f"{origin}-{destination}", "A", None, *ends, NOON, NOON + timedelta(minutes=minutes), **history)


def line(*points):
    return {"type": "LineString", "coordinates": points}


def box(west, east):
    return {"type": "Polygon", "coordinates": [[[west, -1], [east, -1], [east, 1], [west, 1], [west, -1]]]}


@pytest.fixture
def draw(tmp_path):
    def draw(geometry, **properties):
        path = tmp_path / "storm.geojson"
        path.write_text(json.dumps({"type": "Feature", "properties": properties, "geometry": geometry}))
        return load_fca(path, AIRPORTS)

    return draw


def entries(fca, *legs):
    """Minutes from departure to entry."""
    flights = flights_through(legs or (leg("W", "E"), leg("E", "W")), fca)
    return {flight.id: (flight.entry - NOON) / timedelta(minutes=1) for flight in flights}


def test_entry_divides_the_time_in_the_air_as_the_line_divides_the_route(draw):
    assert entries(draw(line([2, -1], [2, 1]))) == {"W-E": 15 + 20, "E-W": 15 + 80}
    assert entries(draw(line([2, -1], [2, 1]), taxi_out=0, taxi_in=0)) == {"W-E": 24, "E-W": 96}


def test_a_polygon_is_entered_at_its_near_side_or_on_taking_off_inside(draw):
    assert entries(draw(box(2, 7))) == {"W-E": 35, "E-W": 45}
    assert entries(draw(box(-1, 7))) == {"W-E": 15, "E-W": 45}


def test_the_first_of_several_crossings_counts(draw):
    assert entries(draw(line([2, -1], [2, 1], [9, 1], [9, -1]))) == {"W-E": 35, "E-W": 25}


def test_a_short_hop_enters_between_its_departure_and_arrival(draw):
    assert 0 < entries(draw(line([9, -1], [9, 1])), leg("W", "E", minutes=12))["W-E"] < 12


@pytest.mark.parametrize(
    ("filters", "kept"),
    [
        ({"direction": "Eastbound"}, ["W-E"]),
        ({"direction": "W"}, ["E-W"]),
        ({"direction": [350, 100]}, ["W-E"]),
        ({"origins": ["e"]}, ["E-W"]),
        ({"Destination": "E, KJFK", "stroke": "#555"}, ["W-E"]),
        ({"except_origins": ["W"]}, ["E-W"]),
        ({"origins": ["W"], "direction": "west"}, []),
    ],
)
def test_filters_keep_only_the_flights_they_name(draw, filters, kept):
    assert list(entries(draw(line([5, -1], [5, 1]), **filters))) == kept


def test_the_route_is_the_great_circle(draw):
    # Both airports lie south of 41 degrees north; the great circle crosses Iowa near 41.9.
    assert entries(draw(line([-95, 41.8], [-95, 42.1])), leg("SFO", "JFK"))
    assert not entries(draw(line([-95, 37], [-95, 41])), leg("SFO", "JFK"))


def test_a_route_over_the_180th_meridian_does_not_cross_the_rest_of_the_world(draw):
    pacific = leg("HNL", "GUM"), leg("GUM", "HNL")
    assert not entries(draw(line([-80, 0], [-80, 50])), *pacific)
    assert len(entries(draw(line([170, 0], [170, 50])), *pacific)) == 2


def test_an_airport_is_entered_at_the_scheduled_arrival():
    fca = load_fca("kewr")
    assert (fca.name, entries(fca, leg("ORD", "EWR"), leg("EWR", "ORD"))) == ("EWR", {"ORD-EWR": 120})


def test_a_renamed_airport_is_one_airport():
    assert len({AIRPORTS.find(code) for code in ("PBI", "KPBI", "DJT", "KDJT")}) == 1


def test_history_does_not_leak_into_the_scheduled_flight():
    late = leg("ORD", "EWR", departure_delay=timedelta(hours=1), cancelled=True)
    [flight] = flights_through([late], load_fca("EWR"))
    assert (flight.id, flight.cancelled, flight.earliest_entry, flight.departure) == (late.id, False, None, NOON)


@pytest.mark.parametrize(
    ("name", "origin", "destination"),
    [("nywest", "LGA", "ORD"), ("OHIO", "ORD", "LGA"), ("CAROLINA", "MIA", "JFK"), ("FLORIDA", "ATL", "MIA")],
)
def test_an_illustrative_fca_meters_one_direction(name, origin, destination):
    both = leg(origin, destination), leg(destination, origin)
    assert list(entries(load_fca(name), *both)) == [f"{origin}-{destination}"]


def test_the_demo_day_fills_an_afternoon_program_west_of_new_york():
    flights = flights_through(read_schedule(demo_day())[0], load_fca("NYWEST"))
    assert sum(utc("2013-07-10T19:00") <= flight.entry < utc("2013-07-11T00:00") for flight in flights) >= 150


@pytest.mark.parametrize(
    ("geometry", "properties", "cause"),
    [
        ({"type": "Point", "coordinates": [0, 0]}, {}, "draw a LineString or a Polygon"),
        (line([40, -100], [42, -100]), {}, "longitude, latitude"),
        (line([0, 0]), {}, "do not make a LineString"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1], [0, 0]]]}, {}, "Self-intersection"),
        (box(0, 1), {"taxi_out": "long"}, "properties.taxi_out: is not a number"),
        (box(0, 1), {"origins": ["Q9Q"]}, "properties.origins: airport 'Q9Q'"),
        (box(0, 1), {"direction": "up"}, "properties.direction: 'up'"),
    ],
)
def test_a_faulty_fca_is_refused_with_its_cause(draw, geometry, properties, cause):
    with pytest.raises(InputError, match=f"storm.geojson: .*{cause}"):
        draw(geometry, **properties)


def test_one_feature_of_several_is_picked_by_name(tmp_path):
    features = [{"type": "Feature", "properties": {"name": name}, "geometry": box(0, 1)} for name in "AB"]
    (path := tmp_path / "two.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(InputError, match="#NAME"):
        load_fca(path)
    assert load_fca(f"{path}#B").name == "B"


def collection(tmp_path, *features):
    (path := tmp_path / "many.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.mark.parametrize(
    "naming",
    [{"id": "KZAA"}, *({"properties": {key: "KZAA"}} for key in ("id", "IDENT", "NAME", "ICAO_ID"))],
    ids=str,
)
def test_a_feature_is_picked_by_whatever_names_it_and_the_others_faults_do_not_count(tmp_path, naming):
    faulty = [None, {"geometry": None}, {"properties": {"name": "a/b", "direction": "up"}, "geometry": line([0])}]
    fca = load_fca(f"{collection(tmp_path, *faulty, naming | {'geometry': box(2, 7)})}#kzaa")
    assert (fca.name, entries(fca)) == ("KZAA", {"W-E": 35, "E-W": 45})


def test_a_pin_beside_the_one_shape_needs_no_choice(tmp_path):
    pin = {"geometry": {"type": "Point", "coordinates": [0, 0]}}
    assert entries(load_fca(collection(tmp_path, pin, {"geometry": box(2, 7)}))) == {"W-E": 35, "E-W": 45}


def test_features_of_one_name_are_one_fca(tmp_path):
    halves = [{"properties": {"IDENT": "Z"}, "geometry": half} for half in (box(2, 4), box(4, 7))]
    with pytest.warns(InputWarning, match="together"):
        assert entries(load_fca(f"{collection(tmp_path, *halves)}#Z")) == {"W-E": 35, "E-W": 45}


@pytest.mark.parametrize("foreign", [{"destinatons": ["EWR"]}, {"origin": "FAA survey"}, {"heading": "Chapter 4"}])
def test_a_property_that_is_only_like_ours_earns_a_note(draw, foreign):
    with pytest.warns(InputWarning, match=f"the property '{next(iter(foreign))}' is not read"):
        assert len(entries(draw(box(2, 7), **foreign))) == 2


@pytest.mark.parametrize("direction", [["45", "135"], "45-135", "[45, 135]", "45 to 135"], ids=str)
def test_a_number_may_be_written_as_text(draw, direction):
    assert entries(draw(line([2, -1], [2, 1]), taxi_out="0", taxi_in="0.0", direction=direction)) == {"W-E": 24}


@pytest.mark.parametrize(
    "geometry",
    [
        {"type": "MultiPolygon", "coordinates": [box(2, 4)["coordinates"], box(4, 7)["coordinates"]]},
        {"type": "GeometryCollection", "geometries": [box(2, 5), line([7, -1], [7, 1])]},
        {"type": "Polygon", "coordinates": [[[2, -1], [7, -1, 0], ["7", "1"], [2, 1]]]},
    ],
    ids=["shared edge", "collection", "mixed points and an open ring"],
)
def test_ordinary_geometry_is_read(draw, geometry):
    assert entries(draw(geometry)) == {"W-E": 35, "E-W": 45}


def test_a_spike_in_a_boundary_is_mended(draw):
    spiked = {"type": "Polygon", "coordinates": [[[2, -1], [7, -1], [7, 1], [7, 3], [7, 1], [2, 1], [2, -1]]]}
    with pytest.warns(InputWarning, match="mended"):
        assert entries(draw(spiked)) == {"W-E": 35, "E-W": 45}


def test_a_line_over_the_180th_meridian_may_be_written_either_way(draw):
    legs = leg("AKL", "HNL"), leg("MIA", "EZE"), leg("W", "E")
    with pytest.warns(InputWarning, match="more than 180 degrees"):
        wrapped = entries(draw(line([170, -5], [-160, -5])), *legs)
    assert list(wrapped) == ["AKL-HNL"] and wrapped == entries(draw(line([170, -5], [200, -5])), *legs)


KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>Pin</name><Point><coordinates>0,0</coordinates></Point></Placemark>
<Placemark><name>Storm</name><ExtendedData><Data name="direction"><value>east</value></Data></ExtendedData>
<MultiGeometry><Polygon><outerBoundaryIs><LinearRing><coordinates>
  2,-1,0 7, -1,0
  7,1 2,1,0 2,-1,0
</coordinates></LinearRing></outerBoundaryIs></Polygon></MultiGeometry></Placemark>
</Folder></Document></kml>"""


def test_kml_and_kmz_are_read_as_geojson_is(tmp_path):
    (tmp_path / "a.kml").write_text(KML)
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
        archive.writestr("files/icon.png", "x")
    for fca in (load_fca(tmp_path / "a.kml"), load_fca(f"{tmp_path}/a.kmz#Storm")):
        assert (fca.name, entries(fca)) == ("Storm", {"W-E": 35})
