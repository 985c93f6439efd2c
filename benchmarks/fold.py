"""What an event costs in the pure fold, with no broker, each figure beside its baseline in one run.

    python -m benchmarks.fold

The program is that of benchmarks/allocation.py. Each figure is one call of `decide`, which includes making the record
and the position of every carrier that is told.

- The program grows as it does there, denser and longer. A live program has at most 25,000 flights and 3,600 slots an
  hour, so the states are built directly, and not by the events that would be refused.
- The revision follows the draw, and cuts every hour's rate by 25% before any flight is frozen.
- The small events are measured against the draw of the same program. One that changes a flight sends its carrier its
  whole position, so it is timed for a carrier of middling size.

Times are CPU seconds of this process: the median of rounds in which the sides take turns. The garbage collector is set
as it is in the services. Exits with 1 on a miss.
"""

import gc
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import chain, count
from typing import Any

from benchmarks.allocation import milliseconds, program
from benchmarks.row import Row, report
from fairslot.negotiation.decisions import decide
from fairslot.negotiation.demand import Demand, Feed
from fairslot.negotiation.state import LiveProgram, Negotiation
from fairslot_schemas import Flight, Scenario, log
from fairslot_schemas.requests import Hold, Plan, Trigger, Withdrawal

CARRIER = "C10"


class FoldedProgram:
    """An open program that has its flights and every carrier's preferences."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.program
        self.flights, self.plan = scenario.flights, Plan.model_construct(**dict(scenario.program))
        listed = {flight.id: flight for flight in self.flights}
        demand = Demand("FCA", self.plan.start - timedelta(hours=6), listed, self.plan, {0: Feed(flights=listed)})
        self.state = Negotiation(demand, LiveProgram("secret", scenario.preferences))
        self._numbers = count(1)

    def request(self, kind: Any, **fields: object) -> Any:
        return kind.model_construct(id=str(next(self._numbers)), fca="FCA", at=self.plan.start, **fields)

    def patch(self, flights: Sequence[Flight]) -> log.FlightsListed:
        place, issued_at = (next(self._numbers), 0), self.state.now + timedelta(minutes=5)
        return log.FlightsListed(
            id="", fca="FCA", issued_at=issued_at, kind="patch", flights=flights, partition=0, place=place
        )

    def trigger(self) -> Any:
        return self.request(log.AllocationRequested, trigger=Trigger())

    def allocate(self) -> None:
        self.state = decide(self.state, self.trigger()).state

    def deciding(self, event: log.ProgramEvent) -> Callable[[], object]:
        """The work of deciding the event in the present state, which it leaves as it is."""
        return partial(decide, self.state, event)


def draw_and_revision(scenario: Scenario) -> tuple[Callable[[], object], Callable[[], object]]:
    live = FoldedProgram(scenario)
    draw = live.deciding(live.trigger())
    live.allocate()
    cut = live.plan.model_copy(update={"rates": tuple(round(0.75 * rate) for rate in live.plan.rates)})
    live.state = replace(live.state, demand=replace(live.state.demand, plan=cut))
    return draw, live.deciding(live.trigger())


def growth(way: str) -> Iterator[Row]:
    scales = 1, 10, 100
    scenarios = [program(flights=386 * scale, hours=3 * scale if way == "longer" else 3) for scale in scales]
    works = zip(*map(draw_and_revision, scenarios), strict=True)
    for name, work in zip(("draw", "revision"), works, strict=True):
        times = milliseconds(*zip(work, (20, 3, 1), strict=True))
        for step in (1, 2):
            label = f"{386 * scales[step]:,} flights to {386 * scales[step - 1]:,}, {way}: {name}"
            yield Row(label, times[step], times[step - 1], "ms", at_most=15)


def small_events() -> Iterator[Row]:
    live = FoldedProgram(program(flights=4_000))
    draw = live.deciding(live.trigger())
    live.allocate()
    assert live.state.in_force
    flight = next(
        slot.flight for slot in live.state.in_force.slots if slot.ownership and slot.ownership.carrier == CARRIER
    )
    delayed = [each.model_copy(update={"earliest_entry": each.entry + timedelta(minutes=9)}) for each in live.flights]
    events = {
        "a refused hold": live.request(log.HoldSet, carrier=CARRIER, request=Hold(slot_name="none")),
        "a withdrawal": live.request(log.FlightWithdrawn, carrier=CARRIER, request=Withdrawal(flight=flight)),
        "a list that changes nothing": live.patch([]),
        "a list that delays one flight": live.patch([each for each in delayed if each.id == flight]),
        "a list that delays 100": live.patch(delayed[::40]),
    }
    whole, *times = milliseconds((draw, 1), *((live.deciding(event), 10) for event in events.values()))
    for name, time in zip(events, times, strict=True):
        yield Row(f"4,000 flights: {name}", time, whole, "ms")


def main() -> None:
    gc.freeze()
    gc.set_threshold(100_000)
    sys.exit(report(chain(small_events(), growth("denser"), growth("longer"))))


if __name__ == "__main__":
    main()
