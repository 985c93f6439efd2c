"""Where the flights go in one allocation: the load at each FCA, and the routes that the report's maps draw."""

from collections.abc import Mapping
from statistics import fmean

from fairslot.allocation.placements import Placements
from fairslot.allocation.routes import filed_fca, way_around
from fairslot.study.estimates import Table

Taken = dict[str, str | None]
"""By flight, the name of its option, or None for its filed route."""


def loads(cut: int, by_method: Mapping[str, Placements]) -> Table:
    rows: Table = []
    for method, placements in by_method.items():
        problem, scenario = placements.problem, placements.problem.scenario
        filed = [None if flight.cancelled else filed_fca(flight, problem.several) for flight in problem.flights]
        for fca, span in problem.spans.items():
            holders = [flight for slot, (flight, _) in placements.holders.items() if slot in span]
            rows.append(
                {
                    "cut": cut,
                    "method": method,
                    "fca": fca or scenario.fca,
                    "rate": fmean(scenario.program.hourly_rates_at(fca)) if scenario.program else None,
                    "slots": len(span),
                    "filed": filed.count(fca),
                    "load": len(holders),
                    "from_other_fcas": sum(filed[flight] != fca for flight in holders),
                    "without_slot": sum(
                        own == fca and slot is None for own, slot in zip(filed, placements.slot_of, strict=True)
                    ),
                }
            )
    return rows


def routes_taken(placements: Placements) -> Taken:
    """A flight with no slot takes its cheapest way around, and is left out if it has none."""
    problem, taken = placements.problem, Taken()
    for slot, (flight, phase) in placements.holders.items():
        route = problem.route(flight, slot, phase)
        taken[problem.ids[flight]] = route.name if route else None
    waiting = {problem.ids[n]: problem.flights[n] for n in problem.contenders if placements.slot_of[n] is None}
    for given in problem.scenario.preferences.values():
        for routes in given.routes:
            if routes.flight in waiting and (around := way_around(waiting[routes.flight], routes)):
                taken[routes.flight] = around[1].route
    return taken
