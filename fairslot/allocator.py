"""From a scenario to its shares and allocations."""

import gc
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime

from fairslot.allocation.checker import check
from fairslot.allocation.guarantee import meet_floors
from fairslot.allocation.lottery import Lottery
from fairslot.allocation.placements import Placements
from fairslot.allocation.problem import Problem
from fairslot.allocation.routes import Route
from fairslot.errors import InputError, InputWarning
from fairslot.methods.cautions import caution
from fairslot.methods.interface import Method, MethodError
from fairslot.methods.table import Choice, is_built_in, resolve
from fairslot.methods.untrusted import broke_the_rules, raised, run_untrusted
from fairslot_schemas import Account, Allocation, Assignment, Flight, Scenario, Shares
from fairslot_schemas.allocation import DEFAULT_METHOD, Phase

__all__ = ["Allocator", "accounts", "allocate", "assignment", "check", "draw", "fair_shares", "require_floors"]

_ALL_FIELDS_SET = {
    "__pydantic_fields_set__": set(Assignment.model_fields),
    "__pydantic_extra__": None,
    "__pydantic_private__": None,
}


def fair_shares(scenario: Scenario) -> Shares:
    """What each flight and each carrier is owed, in slots."""
    return Problem(scenario).fair_shares()


def allocate(
    scenario: Scenario,
    method: Choice = DEFAULT_METHOD,
    *,
    seed: int = 0,
    leftover: bool = True,
    guarantee: bool = False,
) -> Allocation:
    """One allocation, by a method's name or by a function of your own.

    Without `leftover`, DP-PRA is the paper's, which can leave wanted slots empty. With `guarantee`, each carrier gets
    the floor of its quota, as far as any allocation could give it.
    """
    with _no_garbage_collection() if is_built_in(resolve(method)) else nullcontext():
        return Allocator(scenario).allocate(method, seed=seed, leftover=leftover, guarantee=guarantee)


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Our methods make many objects and no cycles, and each full collection would walk all of the caller's too."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Allocator:
    """Prepares a scenario once, for many draws."""

    def __init__(self, scenario: Scenario) -> None:
        self._problem = Problem(scenario)
        self._cautioned: set[str] = set()

    def allocate(
        self, method: Choice = DEFAULT_METHOD, *, seed: int = 0, leftover: bool = True, guarantee: bool = False
    ) -> Allocation:
        """The same as the function `allocate`."""
        if not 0 <= seed < 2**64:
            raise InputError(f"seed {seed} is not a whole number from 0 to 2^64 - 1")
        method = resolve(method)
        placements = draw(self._problem, method, Lottery(seed), leftover=leftover, guarantee=guarantee)
        if method.name not in self._cautioned and (words := caution(self._problem, method)):
            warnings.warn(InputWarning(words), stacklevel=2)
        self._cautioned.add(method.name)
        return _allocation(placements, method, seed, guarantee)


def draw(
    problem: Problem, method: Method, lottery: Lottery, *, leftover: bool = True, guarantee: bool = False
) -> Placements:
    """A method that is not ours is not trusted: it raises nothing but `MethodError`, and its result is checked."""
    if guarantee:
        require_floors(method)
    if is_built_in(method):
        return _finish(method.rule(problem, lottery), method, lottery, leftover, guarantee)
    try:
        placements = run_untrusted(method, problem, lottery)
        _finish(placements, method, lottery, leftover, guarantee)
        result = _allocation(placements, method, 0, guarantee)
        faults = check(problem.scenario, result, leftover=leftover and method.leftovers is not None)
    except MethodError:
        raise
    except (Exception, SystemExit) as error:
        raise raised(method, error) from error
    if faults:
        raise broke_the_rules(method, faults)
    return placements


def require_floors(method: Method) -> None:
    if not method.by_share:
        raise InputError(f"method {method.name} does not ration by share, so it has no floor to guarantee")


def _finish(placements: Placements, method: Method, lottery: Lottery, leftover: bool, guarantee: bool) -> Placements:
    if guarantee:
        meet_floors(placements)
    if leftover and method.leftovers:
        method.leftovers(placements, lottery)
    return placements


def _allocation(placements: Placements, method: Method, seed: int, guarantee: bool) -> Allocation:
    problem, holders = placements.problem, placements.holders
    flights, slots, names, fcas = problem.flights, problem.slots, problem.slot_names, problem.fcas
    routes = {f: problem.route(f, slot, phase) for slot, (f, phase) in holders.items()} if problem.ways else {}
    without_slot = [f for f, slot in zip(problem.flights, placements.slot_of, strict=True) if slot is None]
    return Allocation(
        method=method.name,
        algorithm=method.version,
        guarantee=guarantee,
        seed=seed,
        premium_price=problem.scenario.premium_price,
        standard_price=placements.standard_price,
        assignments=(
            assignment(flights[flight], slots[slot], names[slot], phase, fcas[slot], routes.get(flight))
            for slot in filter(holders.__contains__, problem.in_time_order)
            for flight, phase in (holders[slot],)
        ),
        unassigned=tuple(flight.id for flight in without_slot if not flight.cancelled),
        cancelled=tuple(flight.id for flight in without_slot if flight.cancelled),
        carriers=accounts(placements),
    )


def assignment(
    flight: Flight, slot: datetime, slot_name: str, phase: Phase, fca: str, route: Route | None
) -> Assignment:
    delay = slot - flight.entry - route.offset if route else slot - flight.entry
    fields = {
        "flight": flight.id,
        "carrier": flight.carrier,
        "slot": slot,
        "phase": phase,
        "slot_name": slot_name,
        "delay": delay.total_seconds() / 60,
        "controlled_departure": flight.departure and flight.departure + delay,
        "fca": fca or None,
        "route": route and route.name,
    }
    # As unpickling does it. Validation would give each assignment a set of its fields' names, which is most of its
    # size, and `model_construct` is slower than validation.
    made = Assignment.__new__(Assignment)
    made.__setstate__({**_ALL_FIELDS_SET, "__dict__": fields})
    return made


def accounts(placements: Placements) -> dict[str, Account]:
    problem = placements.problem
    exempt = Counter(problem.carrier_of[flight] for flight in problem.exempt_slots)
    return {
        code: Account(
            fair_share=problem.shares[carrier],
            slots=exempt[carrier] + placements.premium_slots[carrier] + placements.standard_slots[carrier],
            value=placements.value(carrier),
            premium_slots=placements.premium_slots[carrier],
            quota=placements.quotas[carrier] if placements.quotas else None,
            shortfall=placements.shortfalls.get(carrier),
        )
        for carrier, code in enumerate(problem.carriers)
    }
