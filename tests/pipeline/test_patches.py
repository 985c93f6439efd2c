"""Ingest's shortcut through a full list, against reading it whole. No broker."""

import json
import random

import pytest

from fairslot.errors import InputError
from fairslot.negotiation.demand import Demand, observe
from fairslot.pipeline.messages import Received
from fairslot_adl_ingest.service import step
from fairslot_schemas import FlightList, log, topics
from tests.scenarios import at

NAMES = [*(f"A{number}" for number in range(12)), "},{", '"},{"id": "A1', "} , {"]


def some_list(chance, number):
    names = sorted(chance.sample(NAMES[: chance.choice([12, 12, 12, 15])], chance.choice([0, 1, 2, 10, 11, 12])))
    flights = [{"id": name, "carrier": "A", "entry": str(at(chance.choice([0, 0, 0, 5])))} for name in names]
    if flights and chance.random() < 0.2:
        fault = chance.choice([chance.choice(flights), chance.choice(flights) | {"seats": 1}, {"id": "no carrier"}])
        flights.insert(chance.randrange(len(flights)), fault)
    fields = [("fca", "FCA"), ("issued_at", str(at(number))), ("flights", flights)]
    fields += chance.choice([[], [], [], [], [("kind", "delta")], [("dropped", ["A3"])]])
    return json.dumps(dict(chance.sample(fields, len(fields))), indent=chance.choice([None, None, None, 1])).encode()


@pytest.mark.parametrize("seed", range(5))
def test_the_flights_in_force_are_those_of_the_lists_read_whole(seed):
    chance, baselines, demand, flights, kinds = random.Random(seed), {}, Demand("FCA"), {}, set()
    for number in range(300):
        received = Received(topics.ADL, 0, number, None, some_list(chance, number))
        try:
            flights = FlightList.model_validate_json(received.value).applied_to(flights)
        except ValueError:
            with pytest.raises(InputError):
                step(baselines, received)
            continue
        effects = step(baselines, received)
        baselines |= effects.states
        demand = observe(demand, event := log.LOG_EVENT.validate_json(effects.messages[0].value))
        kinds.add(event.kind)
        assert demand.flights == flights
    assert kinds == {"full", "delta", "patch"}
