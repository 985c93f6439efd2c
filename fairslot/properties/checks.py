"""What is asked of every method, and the search for a small program on which one fails."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from hypothesis import HealthCheck, Phase, find, settings
from hypothesis import strategies as st
from hypothesis.errors import Flaky, NoSuchExample

from fairslot.allocation.costs import cost_per_minute
from fairslot.allocator import Allocator, allocate, check
from fairslot.errors import InputWarning
from fairslot.methods.interface import Method, MethodError
from fairslot.methods.table import Choice, resolve
from fairslot.properties.programs import routed_scenarios, scenarios
from fairslot_schemas import FlightCost, FlightRoutes, Scenario

Priced = TypeVar("Priced", bound=FlightCost | FlightRoutes)

PROPERTIES = (
    "passes the checker",
    "gives one result for one seed",
    "ignores the order of its input",
    "ignores the scale of a carrier's costs",
)


@dataclass(frozen=True)
class Failure:
    fault: str
    scenario: Scenario
    options: dict[str, Any]
    """With `scenario`, the arguments of `allocate` that show the fault."""


def check_method(method: Choice, *, programs: int = 300) -> Failure | None:
    """Runs the checker and the property tests on generated programs, the same ones each time. None means a pass."""
    rule, failures = resolve(method), list[Failure]()
    guarantees = st.booleans() if rule.by_share else st.just(False)
    choices = st.fixed_dictionaries(
        {"seed": st.integers(0, 2**64 - 1), "leftover": st.booleans(), "guarantee": guarantees}
    )

    def fails(case: tuple[Scenario, dict[str, Any]]) -> bool:
        if fault := fault_of(rule, case[0], **case[1]):
            failures.append(Failure(fault, *case))
        return bool(fault)

    terms = settings(
        max_examples=programs,
        derandomize=True,
        deadline=None,
        database=None,
        phases=(Phase.generate, Phase.shrink),
        suppress_health_check=list(HealthCheck),
    )
    with suppress(NoSuchExample, Flaky):  # A method that is not pure fails only some of the time.
        find(st.tuples(scenarios() | routed_scenarios(), choices), fails, settings=terms)
    return failures[-1] if failures else None


def fault_of(method: Method, scenario: Scenario, **options: Any) -> str | None:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        try:
            return next(_faults(method, scenario, options), None)
        except MethodError as error:
            return str(error)


def _faults(method: Method, scenario: Scenario, options: dict[str, Any]) -> Iterator[str]:
    allocator = Allocator(scenario)
    result = allocator.allocate(method, **options)
    yield from check(scenario, result, leftover=options["leftover"] and method.leftovers is not None)
    if allocator.allocate(method, **options) != result:
        yield "the same seed gave another result; take all chance from the lottery, and leave the problem as it is"
    backwards = {"flights": scenario.flights[::-1], "preferences": dict(reversed(scenario.preferences.items()))}
    if allocate(scenario.model_copy(update=backwards), method, **options).model_dump_json() != result.model_dump_json():
        yield "the result depends on the order of the input; go by `problem.flights` and `problem.carriers`"
    if (carrier := min(scenario.preferences, default=None)) and allocate(
        dearer(scenario, carrier), method, **options
    ) != result:
        yield f"the result changed when {carrier} multiplied all its costs by 8, so padding them could pay"


def dearer(scenario: Scenario, carrier: str) -> Scenario:
    flights, given = {flight.id: flight for flight in scenario.flights}, scenario.preferences[carrier]

    def times_eight(cost: Priced) -> Priced:
        price = {"seats": None, "cost_per_minute": 8 * cost_per_minute(flights[cost.flight], cost)}
        curve = {"curve": tuple((minutes, 8 * level) for minutes, level in cost.curve or ())}
        return cast(Priced, cost.model_copy(update=curve if cost.curve else price))

    costs, routes = tuple(map(times_eight, given.costs)), tuple(map(times_eight, given.routes))
    padded = {carrier: given.model_copy(update={"costs": costs, "routes": routes})}
    return scenario.model_copy(update={"preferences": scenario.preferences | padded})
