"""What an allocation costs the carriers, and nothing else in the study knows a pair's delay or cost."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from fairslot.allocation.cost_model import CostModel
from fairslot.allocation.costs import Piece, pieces
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot_schemas import Preferences, RankingEntry, RouteOption, Scenario
from fairslot_schemas.preferences import MAX_MINUTES

Floats = NDArray[np.float64]
Options = Mapping[str, Sequence[RouteOption]]
"""Assumed routes, by flight."""

_NEVER_REACHED: Piece = (MAX_MINUTES, MAX_MINUTES, 0, 0)


def with_costs(scenario: Scenario, model: CostModel, options: Options | None = None) -> Scenario:
    """The covered flights, each with a cost: the one submitted, or else the model's, with the flight's `options`.

    A ranking says nothing of what delay costs, so it gives way to the model too. The model draws the policies only
    if no carrier has submitted anything.
    """
    flights = scenario.covered
    covered = {flight.id for flight in flights}
    preferences = model.preferences(flights, options)
    for code, assumed in preferences.items() if scenario.preferences else ():
        given = scenario.preferences.get(code, Preferences())
        named = {cost.flight for cost in given.priced}
        costs = [cost for cost in given.costs if cost.flight in covered]
        routes = [own for own in given.routes if own.flight in covered]
        preferences[code] = Preferences(
            policy=given.policy,
            costs=(*costs, *(cost for cost in assumed.costs if cost.flight not in named)),
            routes=(*routes, *(own for own in assumed.routes if own.flight not in named)),
        )
    return scenario.model_copy(update={"flights": tuple(flights), "preferences": preferences})


class Pricing:
    """Tables by flight and slot, for a scenario in which every flight has a cost.

    Exempt and cancelled flights fare alike under every method, and count for nothing here. Delays are adjusted ones.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.problem = problem = Problem(scenario)
        costs = {cost.flight: cost for given in scenario.preferences.values() for cost in given.priced}
        self._pieces: list[list[Piece]] = [[(0, 0, 0, 0)] for _ in problem.flights]
        for number in problem.contenders:
            self._pieces[number] = list(pieces(problem.flights[number], costs[problem.ids[number]]))
        self.limits: Floats = np.array([own[-1][1] for own in self._pieces], float)
        """Each flight's max delay."""
        self._carrier_of = np.array(problem.carrier_of)
        self._delays = _adjusted_delays(problem)
        self._spent = self._cost_of(self._delays)
        self.lost: Floats = self._cost_of(self.limits[:, None])[:, 0]
        """What each flight costs with no slot."""
        self.saved: Floats = self.lost[:, None] - self._spent
        """What the pair saves against losing the flight."""
        exempt = set(problem.exempt_slots.values())
        self.open_slots = [slot for slot in problem.in_time_order if slot not in exempt]
        """Those that exempt flights leave, in order of time."""
        self.accepts = np.zeros(self.saved.shape, bool)
        for options in problem.options:
            for first, queue in options.items():
                for _, _, number, last, _, _ in queue:
                    self.accepts[number, first : last + 1] = True
        # The hair makes a flight that loses nothing either way keep a slot that it accepts.
        self._worth = np.where(self.accepts, self.saved + 1e-6, 0)

    def is_sooner(self, flight: int, slot: int, than: int) -> bool:
        return bool(self._delays.item(flight, slot) < self._delays.item(flight, than))

    def by_carrier(self, placements: Placements) -> tuple[Floats, Floats]:
        """Each carrier's cost, and the minutes of delay of its flights that have a slot."""
        held = {slot: flight for slot, (flight, phase) in placements.holders.items() if phase != "exempt"}
        slots, flights = np.fromiter(held, int), np.fromiter(held.values(), int)
        costs, delays = self.lost.copy(), np.zeros_like(self.lost)
        costs[flights] = self._spent[flights, slots]
        delays[flights] = self._delays[flights, slots]
        if self.problem.ways and (filed := self._on_filed_routes(placements)):
            delays[list(filed)] = list(filed.values())
            costs[list(filed)] = self._cost_of(delays[:, None])[list(filed), 0]
        return self._total(costs), self._total(delays)

    def cheapest(self, flights: list[int], slots: list[int]) -> dict[int, int]:
        """The flight for each slot that makes these flights cost least; a slot that none needs is left out."""
        worth = self._worth.take(flights, axis=0).take(slots, axis=1)
        rows, columns = linear_sum_assignment(worth, maximize=True)
        return {slots[c]: flights[r] for r, c in zip(rows.tolist(), columns.tolist(), strict=True) if worth.item(r, c)}

    def ranked_by_slope(self) -> Scenario:
        """With the paper's lists read literally: a pair ranks by what one more minute of delay would cost there.

        So a slot in a flight's free minutes comes last. Among equals, the flight that is dearer to lose comes first.
        """
        problem, preferences = self.problem, {}
        entries: list[list[RankingEntry]] = [[] for _ in problem.carriers]
        parts = [
            (-slope, -self.lost.item(number), number, start, end)
            for number in problem.contenders
            for start, end, _, slope in self._pieces[number][1:] or self._pieces[number]
        ]
        for _, _, number, start, end in sorted(parts):
            flight = problem.flights[number]
            first, last = (flight.entry + timedelta(minutes=minutes) for minutes in (start, end))
            # A piece leaves out its own start, and slots fall on whole seconds.
            first = min(first + timedelta(seconds=bool(start)), last)
            entries[problem.carrier_of[number]].append(RankingEntry(flight=flight.id, first=first, last=last))
        for code, ranking in zip(problem.carriers, entries, strict=True):
            given = Preferences(policy=problem.scenario.preferences[code].policy)
            preferences[code] = given.model_copy(update={"ranking": tuple(ranking)})
        return problem.scenario.model_copy(update={"preferences": preferences})

    def _on_filed_routes(self, placements: Placements) -> dict[int, float]:
        """The delays of the flights that RBS placed. It keeps to filed routes, though another may cost less."""
        problem, delays = self.problem, {}
        for slot, (flight, phase) in placements.holders.items():
            if phase == "schedule" and flight in problem.ways:
                filed = problem.route(flight, slot, phase)
                detour = min((way.detour for way in problem.ways[flight] if way.route == filed), default=0)
                delays[flight] = (problem.times[slot] + detour - problem.entries[flight]) / 60
        return delays

    def _cost_of(self, delays: Floats) -> Floats:
        """`delay_cost` of a table with a row for each flight."""
        minutes, cost = np.minimum(delays, self.limits[:, None]), np.zeros_like(delays)
        for nth in zip_longest(*self._pieces, fillvalue=_NEVER_REACHED):
            start, _, level, slope = np.array(nth, float).T[:, :, None]
            np.copyto(cost, level + slope * (minutes - start), where=minutes > start)
        return cost

    def _total(self, by_flight: Floats) -> Floats:
        return np.bincount(self._carrier_of, by_flight).astype(float)


def _adjusted_delays(problem: Problem) -> Floats:
    """`Problem.delay` of every pair."""
    times, fcas = np.array(problem.times), np.array(problem.fcas, str)
    arrivals, is_at = np.tile(times, (len(problem.flights), 1)), {fca: fcas == fca for fca in problem.spans}
    for flight, ways in problem.ways.items():
        for detour, fca, earliest, latest, _ in reversed(ways):  # The cheapest is written last.
            np.copyto(arrivals[flight], times + detour, where=is_at[fca] & (earliest <= times) & (times <= latest))
    return np.asarray((arrivals - np.array(problem.entries)[:, None]) / 60)
