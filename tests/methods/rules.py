"""Methods as a user might write them, mostly with a mistake."""

import sys
from itertools import count

from examples.own_method.by_seats import by_seats
from fairslot.allocation.costs import delay_cost
from fairslot.methods import Placements
from fairslot.methods.rbs import rbs

_calls = count()


def raises(problem, lottery):
    raise LookupError("no such fleet")


def exits(problem, lottery):
    sys.exit("enough")


def forgets_to_return(problem, lottery):
    by_seats(problem, lottery)


def crams(problem, lottery):
    placements = Placements(problem)
    for flight in problem.contenders:
        placements.give(flight, 0)
    return placements


def ignores_entries(problem, lottery):
    placements = Placements(problem)
    free = (slot for slot in range(len(problem.slots)) if slot not in problem.exempt_slots.values())
    for flight, slot in zip(reversed(problem.contenders), free, strict=False):
        placements.give(flight, slot)
    return placements


def in_this_order(problem, flights):
    placements = Placements(problem)
    for flight in flights:
        if (slot := placements.first_free(flight)) is not None:
            placements.give(flight, slot)
    return placements


def remembers(problem, lottery):
    return in_this_order(problem, problem.contenders[:: (-1) ** next(_calls)])


def dearest_first(problem, lottery):
    costs = {cost.flight: cost for given in problem.scenario.preferences.values() for cost in given.priced}
    losses = {n: delay_cost(f, costs[f.id], None) for n, f in enumerate(problem.flights) if f.id in costs}
    return in_this_order(problem, sorted(problem.contenders, key=lambda flight: -losses.get(flight, 0)))


def names_its_phase(problem, lottery):
    placements = Placements(problem)
    placements.give(0, 0, "mine")
    return placements


def wraps_rbs(problem, lottery):
    return rbs(problem, lottery)


def sets_no_price(problem, lottery):
    placements = by_seats(problem, lottery)
    placements.standard_price = float("nan")
    return placements


def garbles(problem, lottery):
    raise ValueError("bad \udc80")
