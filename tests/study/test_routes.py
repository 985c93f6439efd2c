import json
from base64 import b64decode
from dataclasses import replace
from re import findall

import pytest
from hypothesis import given, settings

from fairslot.allocation.costs import delay_cost
from fairslot.allocation.problem import Problem
from fairslot.errors import InputError, InputWarning
from fairslot.formats.flights import Reading
from fairslot.formats.options import ReadOptions
from fairslot.formats.scenario import ProgramOptions
from fairslot.methods.table import BUILT_IN
from fairslot.study import CostModel, Design, generate, run_study
from fairslot.study.baselines import after_practice, bare_rbs, least_cost, the_practice
from fairslot.study.capacity import at_full_capacity, cut_capacity
from fairslot.study.entrants import Entrant
from fairslot.study.lies import LIES
from fairslot.study.pricing import Pricing, with_costs
from fairslot.study.traffic import routes_taken
from fairslot_schemas import RouteOption, Scenario
from tests.methods.test_several_fcas import AROUND, FILED, NORTH, two_gaps
from tests.scenarios import at, flight, routed_scenarios
from tests.study.test_command import QUICK, study

priced = routed_scenarios().filter(lambda given: given.covered).map(lambda given: with_costs(given, CostModel()))


def with_prices(given, **prices):
    fields = given.model_dump()
    for submitted in fields["preferences"].values():
        for routes in submitted["routes"]:
            routes["cost_per_minute"] = prices[routes["flight"]]
    return Scenario.model_validate(fields)


def slots_of(placements):
    problem = placements.problem
    return {problem.ids[number]: problem.slot_names[slot] for slot, (number, _) in placements.holders.items()}


def costs(pricing, placements):
    return pricing.by_carrier(placements)[0]


@settings(max_examples=40)
@given(priced)
def test_a_pair_is_priced_by_its_adjusted_delay(given):
    pricing, submitted = Pricing(given), {c.flight: c for own in given.preferences.values() for c in own.priced}
    problem = pricing.problem
    for number in problem.contenders:
        each, cost = problem.flights[number], submitted[problem.ids[number]]
        spent = [delay_cost(each, cost, problem.delay(number, slot)) for slot in range(len(problem.slots))]
        assert pricing.lost[number] == pytest.approx(delay_cost(each, cost, None))
        assert pricing.lost[number] - pricing.saved[number] == pytest.approx(spent, abs=1e-3)


@settings(max_examples=40)
@given(priced)
def test_substitution_costs_no_carrier_anything_and_no_method_beats_the_least_cost(given):
    pricing = Pricing(given)
    drawn = {name: Entrant(method).draw(pricing.problem, 0) for name, method in BUILT_IN.items()}
    practice, compressed = the_practice(pricing, 0), after_practice(pricing, drawn["dp-pra"], 0)
    assert all(costs(pricing, practice) <= costs(pricing, drawn["ctop"]) + 1e-3)
    assert all(costs(pricing, compressed) <= costs(pricing, drawn["dp-pra"]) + 1e-3)
    del drawn["rbs"]  # It may use a filed route that is not among the options.
    least = costs(pricing, least_cost(pricing)).sum()
    assert all(least <= costs(pricing, each).sum() + 1e-3 for each in (*drawn.values(), practice, compressed))


def test_the_baselines_of_the_worked_answer():
    """B2 has no other way, so it keeps CTOP's 18:30 at MIDDLE. A planner would give it A1's slot."""
    pricing = Pricing(with_prices(two_gaps(), A1=1, B1=2, B2=10))
    practice, least = the_practice(pricing, 0), least_cost(pricing)
    assert slots_of(practice) == {"A1": "MIDDLE.181800A", "B1": "NORTH.181815A", "B2": "MIDDLE.181830A"}
    assert costs(pricing, practice).tolist() == [0, 2 * 5 + 10 * 15]
    assert slots_of(least) == {"A1": "MIDDLE.181830A", "B1": "NORTH.181815A", "B2": "MIDDLE.181800A"}
    assert costs(pricing, least).tolist() == [15, 2 * 5]


def test_a_carrier_substitutes_across_fcas():
    flights = [flight(name, fca="MIDDLE") for name in ("A1", "A2")]
    routes = [{"flight": f"A{n}", "cost_per_minute": n, "options": [FILED, NORTH, AROUND]} for n in (1, 2)]
    slots = {"MIDDLE": [at(0)], "NORTH": [at(15)]}
    pricing = Pricing(Scenario(flights=flights, slots_by_fca=slots, preferences={"A": {"routes": routes}}))
    assert routes_taken(the_practice(pricing, 0)) == {"A1": "north", "A2": "filed"}


def test_rbs_pays_for_the_filed_route_though_another_reaches_its_slot_for_less():
    options = [FILED | {"relative_cost": 30}, {"route": "short", "entry": at(0)}]
    preferences = {"A": {"routes": [{"flight": "A1", "cost_per_minute": 1, "options": options}]}}
    pricing = Pricing(Scenario(flights=[flight("A1")], slots=[at(0)], preferences=preferences))
    assert (costs(pricing, bare_rbs(pricing.problem, 0)), costs(pricing, the_practice(pricing, 0))) == (15, 0)


def test_submitted_routes_are_kept_and_the_model_prices_assumed_ones():
    given, model, options = two_gaps(), CostModel(), [RouteOption(**FILED)]
    only_a = given.model_copy(update={"preferences": {"A": given.preferences["A"]}})
    found = with_costs(only_a, model, {"A1": options, "B1": options}).preferences
    assert found["A"] == given.preferences["A"]
    assert found["B"].routes == (model.routes(given.flights[1], options),)
    assert found["B"].costs == (model.cost(given.flights[2]),)


def test_full_capacity_is_each_fcas_demand_unless_a_rate_names_it():
    flights = [flight(f"A{n}", fca=fca) for n, fca in enumerate("NNNSSW")]
    program = ProgramOptions(at(0), at(60), ["s=9/8"])
    with pytest.warns(InputWarning, match="N=3, S=9/8, W=1 an hour"):
        found = at_full_capacity(Reading(flights=flights, fcas=["N", "S", "W"]), program, ReadOptions())
    assert found.program.fcas == {"N": (3,), "S": (9, 8), "W": (1,)}


def test_a_cut_applies_to_the_fcas_named_or_else_to_all():
    assert cut_capacity(two_gaps(), 50).program.fcas == {"NORTH": (2,), "MIDDLE": (1,)}
    assert cut_capacity(two_gaps(), 100, ["MIDDLE"]).program.fcas == {"NORTH": (4,), "MIDDLE": (0,)}
    listed = Scenario(flights=[], slots_by_fca={"N": [at(0), at(1)], "S": [at(0), at(1)]})
    assert cut_capacity(listed, 50, ["S"]).slots_by_fca == {"N": (at(0), at(1)), "S": (at(0),)}


@pytest.mark.parametrize(
    ("name", "accepted"),
    [
        ("Limits of 15 minutes", ["MIDDLE.181800A"]),
        ("Doubles its max delays", ["MIDDLE.181800A", "MIDDLE.181830A", "NORTH.181815A", "NORTH.181830A"]),
        ("Multiplies its costs by 8", ["MIDDLE.181800A", "NORTH.181815A"]),
    ],
)
def test_a_liar_keeps_its_routes_and_lies_about_its_way_around(name, accepted):
    (lie,) = [each for each in LIES if each.name == name]
    told = Problem(lie.told(1, Pricing(two_gaps(around=AROUND | {"relative_cost": 20}))))
    number = told.ids.index("B1")
    assert [told.slot_names[slot] for stretch in told.accepted(number) for slot in stretch] == accepted
    assert len(told.ways[number]) == 2


@pytest.mark.parametrize(
    ("given", "changes", "cause"),
    [
        (two_gaps(), {"must_fly": True}, "one FCA and no routes"),
        (two_gaps(), {"cut_fcas": ("WEST",)}, "'WEST', is not one of MIDDLE, NORTH"),
        (generate(flights=4, carriers=2), {"cut_fcas": ("WEST",)}, "needs a program over several"),
    ],
)
def test_a_design_that_does_not_fit_the_program_is_refused(given, changes, cause):
    with pytest.raises(InputError, match=cause):
        run_study(given, replace(Design(), **changes), workers=1)


def test_a_real_day_is_studied_over_three_gaps_with_the_middle_one_closed(tmp_path):
    window = ("--start", "2013-07-10T21:00Z", "--end", "2013-07-10T21:30Z")
    design = ("--cut-fca", "MIDDLE", "--cuts", "40,100", "--method", "draft", "--side-repetitions", 2)
    result = study("--demo-day", "--fca", "NYGAPS", *window, *QUICK, *design, "-o", tmp_path)
    tables, page = json.loads((tmp_path / "study.json").read_text())["tables"], (tmp_path / "report.html").read_text()
    baselines = {"CTOP, substitution", "CTOP, substitution, compression", "least possible"}
    assert {row["method"] for row in tables["methods"]} == {"Draft", *baselines}
    assert all(row["above_least"] >= 0 for row in tables["methods"])

    gaps = {row["fca"]: row for row in tables["fcas"] if row["method"] == "Draft"}
    assert gaps["MIDDLE"]["load"] == gaps["MIDDLE"]["slots"] == 0 < gaps["MIDDLE"]["filed"]
    assert gaps["NORTH"]["from_other_fcas"] + gaps["SOUTH"]["from_other_fcas"] > 0
    assert tables["lies"] and not tables["readings"]
    assert {(row["costs"], row["must_fly"]) for row in tables["programs"]} == {
        (shape, False) for shape in ("linear", "jumps", "quadratic")
    }
    assert "Left out" in result.stdout and "Left out" in page and "RBS, substitution" not in page

    maps = [b64decode(each).decode() for each in findall(r'alt="A map[^>]*base64,([^"]*)', page)]
    assert len(maps) == 2 and all(">0 of 0 slots<" in each and "Way around" in each for each in maps)
