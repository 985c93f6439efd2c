import random

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

from fairslot import allocate, check
from fairslot.allocation.guarantee import meet_floors
from fairslot.methods import Placements, Problem
from tests.literal import full_list
from tests.scenarios import at, flight, scenario


def tight(seed):
    """Many carriers with short limits, so that most draws miss a floor."""
    chance = random.Random(seed)
    count = chance.choice([12, 40, 70])
    flights = [
        flight(f"{chance.choice('AAABBCDEFG')}{n}", chance.randrange(90), exempt=chance.random() < 0.05)
        for n in range(count)
    ]
    submitted = {}
    for each in flights:
        given = submitted.setdefault(each.carrier, {"policy": chance.choice(["priority", "volume"]), "costs": []})
        given["costs"].append(
            {"flight": each.id, "max_delay": chance.choice([2, 5, 10, 40]), "seats": chance.randrange(200)}
        )
    slots = [chance.randrange(100) for _ in range(int(count * chance.uniform(0.4, 1)))]
    return scenario(flights, slots, preferences=submitted)


def floors_met(allocation):
    standard = [each.carrier for each in allocation.assignments if each.phase not in ("exempt", "premium")]
    return sum(min(standard.count(code), int(account.quota)) for code, account in allocation.carriers.items())


def most_floors(given, allocation):
    """By SciPy's maximum flow, from a source through carriers, flights and slots to a sink."""
    fixed = [each for each in allocation.assignments if each.phase in ("exempt", "premium")]
    slots = sorted(given.slots)
    for each in fixed:
        slots.remove(each.slot)
    flights = [f for f in given.flights if not f.exempt and f.id not in {each.flight for each in fixed}]
    edges = {(slot, "sink"): 1 for slot in range(len(slots))} | {(f.carrier, f.id): 1 for f in flights}
    for code, account in allocation.carriers.items():
        edges["source", code] = int(account.quota)
        edges |= dict.fromkeys(full_list([f for f in flights if f.carrier == code], slots, given.preferences[code]), 1)
    nodes = {node: at for at, node in enumerate(dict.fromkeys(["source", "sink", *(n for e in edges for n in e)]))}
    capacity = np.zeros((len(nodes), len(nodes)), np.int32)
    for (tail, head), amount in edges.items():
        capacity[nodes[tail], nodes[head]] = amount
    return maximum_flow(csr_array(capacity), 0, 1).flow_value


@pytest.mark.parametrize("method", ["draft", "dp-pra", "pbpra"])
def test_the_guarantee_meets_as_many_floors_as_a_maximum_flow_and_the_checker_knows_when_it_has(method):
    short = 0
    for seed in range(60):
        given = tight(seed)
        plain, guaranteed = (allocate(given, method, seed=seed, guarantee=each) for each in (False, True))
        most = most_floors(given, plain)
        assert (floors_met(guaranteed), check(given, guaranteed)) == (most, [])
        faults = check(given, plain.model_copy(update={"guarantee": True}))
        assert bool(faults) == (floors_met(plain) < most) and all("under its floor" in each for each in faults)
        short += bool(faults)
        before, after = (
            {a for a in each.assignments if a.phase in ("exempt", "premium")} for each in (plain, guaranteed)
        )
        assert before == after
    assert short > 10


def after_chains(flights, slots, held, floors):
    """Flights are (entry, max delay) by id, and `held` gives their slots in minutes."""
    costs = {}
    for name, (_, limit) in flights.items():
        costs.setdefault(name[0], {"costs": []})["costs"].append({"flight": name, "max_delay": limit})
    problem = Problem(scenario([flight(name, entry) for name, (entry, _) in flights.items()], slots, preferences=costs))
    placements = Placements(problem)
    placements.quotas = [floors[code] for code in problem.carriers]
    for name, minutes in held.items():
        placements.give(problem.ids.index(name), problem.slots.index(at(minutes)))
    meet_floors(placements)
    return {problem.ids[number]: slots[slot] for slot, (number, _) in placements.holders.items()}


def test_the_chain_that_adds_the_least_delay_is_taken():
    flights = {"A1": (0, 10), "B1": (0, 60), "C1": (10, 60)}
    after = after_chains(flights, [0, 10, 30], {"B1": 0, "C1": 10}, {"A": 1, "B": 1, "C": 1})
    assert after == {"B1": 0, "A1": 10, "C1": 30}


def test_a_holder_that_cannot_move_yields_to_another_flight_of_its_carrier():
    flights = {"A1": (0, 0), "B1": (0, 0), "B2": (20, 0)}
    assert after_chains(flights, [0, 20], {"B1": 0}, {"A": 1, "B": 1}) == {"A1": 0, "B2": 20}


def test_a_chain_ends_at_a_free_slot_if_it_can_and_otherwise_at_a_carrier_above_its_floor():
    flights, held, floors = {"A1": (0, 10), "B1": (0, 0), "C1": (10, 90)}, {"B1": 0, "C1": 10}, {"A": 1, "B": 0, "C": 1}
    assert after_chains(flights, [0, 10, 100], held, floors) == {"B1": 0, "A1": 10, "C1": 100}
    assert after_chains(flights, [0, 10, 101], held, floors) == {"A1": 0, "C1": 10}
    assert after_chains(flights, [0, 10, 101], held, floors | {"B": 1}) == held
