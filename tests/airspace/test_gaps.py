"""The options through a set of FCAs, against a calculation on a sphere that shares no code with them."""

import json
import math
from collections import Counter
from datetime import timedelta
from itertools import pairwise

import pytest

from fairslot.airspace.fca import flights_through
from fairslot.airspace.geography import geography_of
from fairslot.airspace.legs import Leg
from fairslot.airspace.options import through_gaps
from fairslot.data import demo_day, outlines
from fairslot.errors import InputError, InputWarning
from fairslot.formats.fca_file import load_fca, load_fcas
from fairslot.formats.known_airports import known_airports
from fairslot.formats.traffic_file import read_schedule
from tests.formats.samples import utc

NOON = utc("2025-07-18T12:00")
CLEARANCE = 1 / 3
"""Twenty nautical miles, in degrees of latitude."""


def angle(a, b):
    (east_a, north_a), (east_b, north_b) = map(math.radians, a), map(math.radians, b)
    across = math.cos(north_a) * math.cos(north_b) * math.sin((east_b - east_a) / 2) ** 2
    return 2 * math.asin(math.sqrt(math.sin((north_b - north_a) / 2) ** 2 + across))


def length(*points):
    return sum(angle(a, b) for a, b in pairwise(points))


def latitude_at(east, a, b):
    """Of the great circle through two points."""
    east, (east_a, north_a), (east_b, north_b) = math.radians(east), map(math.radians, a), map(math.radians, b)
    rise = math.tan(north_a) * math.sin(east_b - east) + math.tan(north_b) * math.sin(east - east_a)
    return math.degrees(math.atan(rise / math.sin(east_b - east_a)))


def check(leg, flight, options, east, gaps):
    """The line runs along a meridian. The tolerances allow for the Earth's flattening."""
    start, end = leg.origin.position, leg.destination.position
    direct, minutes = length(start, end), (leg.arrival - leg.departure) / timedelta(minutes=1) - 20
    south, north = gaps[flight.fca]
    assert south - 0.01 <= latitude_at(east, start, end) <= north + 0.01
    by_name = {option.route: option for option in options}
    assert by_name.keys() == {"filed", "around", *(f"via {name}" for name in gaps if name != flight.fca)}
    assert by_name["filed"].is_plain and by_name["filed"].relative_cost == 0

    def best(latitudes):
        turn = min(((east, north) for north in latitudes), key=lambda turn: length(start, turn, end))
        return turn, pytest.approx(2 * minutes * (length(start, turn, end) / direct - 1), rel=0.02, abs=0.15)

    for name in gaps.keys() - {flight.fca}:
        low, high = gaps[name][0] + CLEARANCE, gaps[name][1] - CLEARANCE
        (turn, cost), option = best(low + (high - low) * step / 50 for step in range(51)), by_name[f"via {name}"]
        assert (option.fca, option.relative_cost, option.via) == (name, cost, (pytest.approx(turn, abs=0.05),))
        flown = (option.entry - leg.departure) / timedelta(minutes=1) - 15
        assert flown == pytest.approx(minutes * length(start, turn) / direct, rel=0.01)
    ends = [north for gap in gaps.values() for north in gap]
    _, cost = best([min(ends) - CLEARANCE, max(ends) + CLEARANCE])
    assert (by_name["around"].avoids_fca, by_name["around"].relative_cost) == (True, cost)


def test_the_bundled_days_options_are_the_shortest_ways_at_twice_the_extra_minutes():
    legs = {leg.id: leg for leg in read_schedule(demo_day())[0]}
    name, fcas = load_fcas("nygaps")
    flights, options = through_gaps(legs.values(), fcas)
    assert name == "NYGAPS" and min(Counter(flight.fca for flight in flights).values()) > 100
    as_one = [flight.model_copy(update={"fca": None}) for flight in flights]
    assert as_one == flights_through(legs.values(), load_fca("NYWEST"))
    gaps = {"NORTH": (41.1, 43.5), "MIDDLE": (39.5, 41.1), "SOUTH": (38, 39.5)}
    for flight in {(flight.origin, flight.destination): flight for flight in flights}.values():
        check(legs[flight.id], flight, options[flight.id], -77, gaps)


def leg(origin, destination, airports=None):
    ends = map((airports or known_airports()).find, (origin, destination))
    return Leg(f"{origin}-{destination}", "A", None, *ends, NOON, NOON + timedelta(minutes=140))


def test_ohios_gaps_meter_only_the_eastbound():
    legs = [leg("MSP", "BOS"), leg("ORD", "LGA"), leg("STL", "DCA"), leg("LGA", "ORD"), leg("MIA", "BOS")]
    flights, options = through_gaps(legs, load_fcas("OHIOGAPS")[1])
    assert {f.id: f.fca for f in flights} == {"MSP-BOS": "NORTH", "ORD-LGA": "MIDDLE", "STL-DCA": "SOUTH"}
    gaps = {"NORTH": (42, 44.5), "MIDDLE": (39.8, 42), "SOUTH": (37.5, 39.8)}
    for each in legs[:3]:
        check(each, next(f for f in flights if f.id == each.id), options[each.id], -81.5, gaps)


def line(*points):
    return {"type": "LineString", "coordinates": points}


def box(west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


@pytest.fixture
def draw(tmp_path):
    def draw(shapes, program="STORM", **properties):
        features = [
            {"properties": {"name": name, "program": program, **properties.get(name, {})}, "geometry": shape}
            for name, shape in shapes.items()
        ]
        (path := tmp_path / "line.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return path

    return draw


def fly(path, west=0, east=10):
    """One flight along the equator, two hours in the air: its FCA, and its options by name."""
    airports = known_airports()
    airports.add("W", 0, west)
    airports.add("E", 0, east)
    [flight], options = through_gaps([leg("W", "E", airports)], load_fcas(path, airports)[1])
    return flight.fca, {option.route: option for option in options[flight.id]}


SIDE_BY_SIDE = {"A": line([5, -1], [5, 1]), "B": line([5, 2], [5, 4])}


def test_a_flight_is_metered_at_the_first_fca_and_has_no_way_through_one_behind_it(draw):
    fca, options = fly(draw({"BEHIND": line([7, -0.2], [7, 0.2]), "FIRST": line([3, -3], [3, 3])}))
    assert (fca, list(options)) == ("FIRST", ["filed", "around"])


def test_the_way_around_does_not_slip_between_two_gaps(draw):
    _, options = fly(draw({"A": line([5, -3], [5, 0.5]), "B": line([5, 2], [5, 4])}))
    assert options["around"].via == (pytest.approx((5, -3 - CLEARANCE), abs=0.01),)


def test_a_gap_that_filters_a_flight_out_is_no_option_for_it(draw):
    assert "via B" in fly(draw(SIDE_BY_SIDE))[1]
    assert "via B" not in fly(draw(SIDE_BY_SIDE, B={"direction": "west"}))[1]
    assert "via B" not in fly(draw(SIDE_BY_SIDE, B={"origins": ["EWR"]}))[1]


def test_a_polygon_is_entered_at_its_edge_and_gone_around_by_its_corners(draw):
    fca, options = fly(draw({"A": box(4, -1, 6, 1), "B": box(4, 1.5, 6, 4)}))
    (turn,), around = options["via B"].via, options["around"].via
    assert fca == "A" and 4 < turn[0] < 6 and turn[1] == pytest.approx(1.5 + CLEARANCE, abs=0.01)
    edge = 1.5 / turn[1] * length((0, 0), turn) / length((0, 0), (10, 0))
    assert (options["via B"].entry - NOON) / timedelta(minutes=1) == pytest.approx(15 + 120 * edge, abs=0.5)
    assert len(around) == 2 and around[0][0] < 4 < 6 < around[1][0] and all(north < -1 for _, north in around)


def test_a_flight_that_starts_inside_an_fca_has_no_other_way(draw):
    assert list(fly(draw({"A": box(-1, -1, 1, 1), "B": box(-1, 2, 1, 4)}))[1]) == ["filed"]


def test_the_options_are_the_same_over_the_180th_meridian(draw):
    def costs(east, start, end):
        shapes = {"A": line([east[0], -1], [east[1], 1]), "B": line([east[1], 2], [east[0], 4])}
        return {name: option.relative_cost for name, option in fly(draw(shapes), start, end)[1].items()}

    assert costs((-179.5, -179), 175, -175) == pytest.approx(costs((5.5, 6), 0, 10), abs=0.1)
    with pytest.warns(InputWarning, match="the short way"):
        assert costs((179, -179), 175, -175).keys() == {"filed", "via B", "around"}


def test_a_file_is_a_set_only_by_a_shared_program_or_a_list_of_names(draw):
    def names(name):
        program, fcas = load_fcas(name)
        return program, [fca.name for fca in fcas]

    three = SIDE_BY_SIDE | {"C, too": line([5, 5], [5, 6])}
    assert names(draw(three)) == ("STORM", ["A", "B", "C, too"])
    assert names(f"{draw(three)}#a") == ("A", ["A"])
    assert names(f"{draw(three)}#C, too") == ("C, too", ["C, too"])
    assert names(f"{draw(three, None)}#b, A") == ("line", ["B", "A"])
    for path, chosen in ((None, ""), (None, "#A,D"), ("STORM", "#A,A")):
        with pytest.raises(InputError, match="or a set as"):
            load_fcas(f"{draw(three, path)}{chosen}")
    with pytest.raises(InputError, match="or a set as"):
        load_fcas(draw(three, B={"program": "OTHER"}))


@pytest.mark.parametrize(
    ("shapes", "fault"),
    [
        (SIDE_BY_SIDE | {"C": line([0])}, "'C': the coordinates do not make a LineString"),
        (SIDE_BY_SIDE | {"a": line([1, 1], [2, 2])}, "named 'A' and 'a', which are too alike"),
        ({f"G{n}": line([5, n], [5, n + 1]) for n in range(21)}, "the limit is 20"),
    ],
)
def test_a_faulty_set_is_refused_with_the_cause(draw, shapes, fault):
    with pytest.raises(InputError, match=fault):
        load_fcas(draw(shapes))


def test_twenty_fcas_give_no_more_options_than_a_flight_may_have(draw):
    _, options = fly(draw({f"G{n}": line([5, n - 0.5], [5, n + 0.5]) for n in range(20)}))
    assert len(options) == 20 and "around" in options and "via G19" not in options


def test_a_fine_boundary_is_simplified_for_the_map(draw):
    ring = [[math.cos(step / 800), math.sin(step / 800)] for step in range(5_000)]
    geography = geography_of([load_fca(draw({"A": {"type": "Polygon", "coordinates": [ring]}}))], [leg("EWR", "ORD")])
    [drawn] = geography.fcas["A"]
    assert drawn[0] == drawn[-1] and all(math.hypot(*point) == pytest.approx(1, abs=0.001) for point in drawn)
    assert geography.airports["EWR"] == pytest.approx((-74.17, 40.69), abs=0.01)
    assert geography_of([load_fca("EWR")], []) is None


def test_the_outlines_are_small_and_pass_by_chicago():
    points = [point for each in json.loads(outlines().read_text())["coordinates"] for point in each]
    assert outlines().stat().st_size < 150_000
    assert min(math.dist(point, (-87.6, 41.9)) for point in points) < 0.3
