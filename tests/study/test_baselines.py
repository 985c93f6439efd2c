from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairslot import allocate
from fairslot.allocation.cost_model import SHAPES
from fairslot.allocation.costs import delay_cost
from fairslot.allocation.lottery import Lottery
from fairslot.allocator import draw
from fairslot.methods.dp_pra import METHOD
from fairslot.methods.rbs import rbs
from fairslot.study import CostModel, generate
from fairslot.study.baselines import after_practice, best_substitutions, compress, least_cost
from fairslot.study.capacity import cut_capacity
from fairslot.study.pricing import Pricing, with_costs
from fairslot_schemas import Program, Scenario
from tests.scenarios import at, flight, flights, scenario, scenarios
from tests.session import Session

SHORT = CostModel(max_delay=(5, 60))
models = st.sampled_from([replace(SHORT, shape=shape) for shape in SHAPES])
rationed = st.builds(with_costs, scenarios().filter(lambda given: given.covered), models)


def plain_cost(given, delays):
    """One flight at a time."""
    costs = {cost.flight: cost for submitted in given.preferences.values() for cost in submitted.priced}
    return sum(delay_cost(f, costs[f.id], delays.get(f.id)) for f in given.flights if not (f.exempt or f.cancelled))


def total(pricing, placements):
    return pricing.by_carrier(placements)[0].sum()


def owners_of(placements):
    carrier_of = placements.problem.carrier_of
    return {slot: carrier_of[number] for slot, (number, phase) in placements.holders.items() if phase != "exempt"}


@given(rationed)
def test_costs_are_those_of_each_flights_line_or_curve(given):
    pricing = Pricing(given)
    for method, placements in (
        ("dp-pra", draw(pricing.problem, METHOD, Lottery(0))),
        ("rbs", rbs(pricing.problem, Lottery(0))),
    ):
        delays = {each.flight: each.delay for each in allocate(given, method).assignments}
        assert total(pricing, placements) == pytest.approx(plain_cost(given, delays))


@given(flights(most=5).filter(bool), st.lists(st.integers(0, 150), max_size=3))
def test_the_least_cost_is_the_least_of_all_assignments(listed, slots):
    listed = [each.model_copy(update={"exempt": False}) for each in listed]
    given = with_costs(scenario(listed, slots), SHORT)
    least = min(
        plain_cost(
            given,
            {
                each.id: (slot - each.entry).total_seconds() / 60
                for each, slot in zip(order, given.slots, strict=True)
                if each and slot >= each.ready
            },
        )
        for order in permutations([*listed, *[None] * len(slots)], len(slots))
    )
    pricing = Pricing(given)
    assert total(pricing, least_cost(pricing)) == pytest.approx(least)


@given(rationed)
def test_substitution_and_compression_cost_no_carrier_anything_and_nothing_beats_the_least_cost(given):
    pricing = Pricing(given)
    for before in (rbs(pricing.problem, Lottery(0)), draw(pricing.problem, METHOD, Lottery(0))):
        after = after_practice(pricing, before, 0)
        assert all(pricing.by_carrier(after)[0] <= pricing.by_carrier(before)[0] + 1e-3)
        assert total(pricing, least_cost(pricing)) <= total(pricing, after) + 1e-3


def test_compression_gives_the_published_answer():
    entries = {"B1": -4, "A2": -3, "B3": -2, "A4": 13, "A5": 14}
    given = scenario([flight(name, entry, cancelled=name == "A2") for name, entry in entries.items()], range(0, 75, 15))
    pricing = Pricing(with_costs(given, CostModel(max_delay=(300, 300))))
    names = [each.id for each in pricing.problem.flights]
    flight_in = {slot: names.index(name) for slot, name in enumerate(entries) if name != "A2"}
    result = compress(pricing, dict(enumerate([1, 0, 1, 0, 0])), flight_in)
    assert {slot: names[number] for slot, number in result.items()} == {0: "B1", 1: "A4", 2: "B3", 3: "A5"}


def assert_the_live_program_agrees(given):
    pricing = Pricing(given)
    problem, placements = pricing.problem, rbs(pricing.problem, Lottery(0))
    live = Session(given.flights, given.program.rates, end=(given.program.end - at(0)).total_seconds() / 60)
    for code, submitted in given.preferences.items():
        live.submit(code, **submitted.model_dump())
    live.allocate(method="rbs", seed=3)

    names = {each.slot: each.slot_name for each in live.allocation.assignments}
    moves = {
        number: names[problem.slots[slot]]
        for slot, number in best_substitutions(pricing, owners_of(placements)).items()
    }
    for carrier, code in enumerate(problem.carriers):
        if own := {problem.flights[n].id: moves.get(n) for n in problem.contenders if problem.carrier_of[n] == carrier}:
            live.substitute(code, own)
    live.compress()

    ours = after_practice(pricing, placements, 3).holders
    assert {each.flight: each.slot for each in live.allocation.assignments} == {
        problem.flights[number].id: problem.slots[slot] for slot, (number, _) in ours.items()
    }


@settings(max_examples=150)
@given(flights().filter(bool), st.integers(2, 14))
def test_the_practice_is_what_a_live_program_does(listed, rate):
    given = Scenario(flights=listed, program=Program(start=at(0), end=at(150), rates=[rate]))
    assert_the_live_program_agrees(with_costs(given, SHORT))


@pytest.mark.parametrize("cut", [10, 40])
def test_the_practice_is_what_a_live_program_does_at_the_papers_size(cut):
    assert_the_live_program_agrees(cut_capacity(with_costs(generate(), SHORT), cut))
