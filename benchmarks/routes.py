"""The speed of a program over several FCAs.

    python -m benchmarks.routes

The study's generated flights, with its costs and a cut of 40%, are filed evenly through five FCAs that share the rate.
Each has five options: its filed route, three other FCAs at 6 to 18 minutes of relative cost, and a way around at its
max delay. The baseline is the same flights and costs on one FCA. Timing is as in `benchmarks.allocation`.
"""

import sys
from collections.abc import Iterator
from datetime import timedelta
from functools import partial

from benchmarks.allocation import milliseconds, program
from benchmarks.row import Row, report
from fairslot import allocate
from fairslot_schemas import FlightCost, FlightRoutes, Preferences, Program, RouteOption, Scenario

FCAS = "ABCDE"


def over_five(scenario: Scenario) -> Scenario:
    flights = {f.id: f.model_copy(update={"fca": FCAS[n % 5]}) for n, f in enumerate(scenario.flights)}

    def routes(cost: FlightCost) -> FlightRoutes:
        flight = flights[cost.flight]
        others = (
            RouteOption(
                route=f"gap {step}",
                relative_cost=6 * step,
                fca=FCAS[(FCAS.index(flight.fca) + step) % 5],
                entry=flight.entry + timedelta(minutes=2 * step),
            )
            for step in (1, 2, 3)
        )
        around = RouteOption(route="around", relative_cost=cost.max_delay, avoids_fca=True)
        return FlightRoutes(flight=flight.id, seats=cost.seats, options=(RouteOption(route="filed"), *others, around))

    window, rates = scenario.program, [rate // 5 for rate in scenario.program.rates]
    return Scenario(
        flights=tuple(flights.values()),
        program=Program(start=window.start, end=window.end, fcas=dict.fromkeys(FCAS, rates)),
        preferences={
            code: Preferences(policy=given.policy, routes=tuple(map(routes, given.costs)))
            for code, given in scenario.preferences.items()
        },
    )


def rows() -> Iterator[Row]:
    one = program(flights=2_000)
    scenarios = one, over_five(one), over_five(program(flights=20_000))
    for method in ("dp-pra", "draft", "ctop"):
        work = [partial(allocate, scenario, method) for scenario in scenarios]
        plain, five, tenfold = milliseconds(*zip(work, (5, 2, 1), strict=True))
        yield Row(f"{method}: 2,000 flights on five FCAs, to one", five, plain, "ms", at_most=5)
        yield Row(f"{method}: 20,000 flights on five FCAs, to 2,000", tenfold, five, "ms", at_most=15)


if __name__ == "__main__":
    sys.exit(report(rows()))
