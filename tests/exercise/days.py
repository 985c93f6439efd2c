"""A day small enough to work out by hand: three gaps with a slot every ten minutes, drawn by schedule at 16:00."""

import base64
import csv
import io
import re

from fairslot.exercise.making import make
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot.simulation.planning import DayOptions
from fairslot_schemas import FlightCost, FlightRoutes, Preferences, Program, RouteOption, Scenario
from tests.scenarios import at, flight

QUIET = ReadOptions(on_note=lambda _: None)


def each_minute(name, price):
    return FlightCost(flight=name, curve=[(1, price)], max_delay=90)


def or_through(name, fca, **price):
    options = [RouteOption(route="filed"), RouteOption(route="other", relative_cost=4, fca=fca, entry=at(1))]
    return FlightRoutes(flight=name, options=options, **price)


# NORTH: A1 18:00, B1 18:10. SOUTH: B2 18:00, B3 18:10, A2 18:20. MIDDLE: A3 18:00, C1 18:10, C2 18:30, A4 18:40.
SCENARIO = Scenario(
    fca="GAPS",
    program=Program(start=at(0), end=at(60), fcas={"NORTH": [6], "MIDDLE": [6], "SOUTH": [6]}),
    flights=[
        *(flight(name, fca="NORTH") for name in ("A1", "B1")),
        *(flight(name, minutes, fca="SOUTH") for name, minutes in (("B2", 0), ("B3", 0), ("A2", 1))),
        *(flight(name, minutes, fca="MIDDLE") for name, minutes in (("A3", 0), ("C1", 0), ("C2", 25), ("A4", 26))),
    ],
    preferences={
        "A": Preferences(
            costs=[each_minute("A1", 1), each_minute("A3", 1), each_minute("A4", 5)],
            routes=[or_through("A2", "NORTH", curve=[(1, 10)])],
        ),
        "B": Preferences(costs=[each_minute("B1", 20), each_minute("B2", 9), each_minute("B3", 3)]),
        # Their first 15 minutes are free, so C has no offer to make, and loses nothing by a small trade.
        "C": Preferences(costs=[FlightCost(flight=name, cost_per_minute=1, max_delay=45) for name in ("C1", "C2")]),
    },
)


def small_day(folder, script=None, people=("A,B",), scenario=SCENARIO, **day):
    (file := folder / "day.json").write_text(scenario.model_dump_json(exclude_none=True))
    return make(file, None, people, script, 0, QUIET, ProgramOptions(), DayOptions(**{"method": "rbs"} | day))


def files_in(page):
    found = re.findall(r'<a download="(.*?)" href="data:[\w/]+;base64,(.*?)"', page)
    return {name: base64.b64decode(content) for name, content in found}


def rows_in(page, name):
    return list(csv.DictReader(io.StringIO(files_in(page)[name].decode("utf-8-sig"))))
