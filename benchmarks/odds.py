"""How often a real draw falls inside the range that a what-if gave, on the bundled day.

    python -m benchmarks.odds

The cost model plays every carrier, by seeds that no what-if assumes.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from statistics import fmean

from fairslot import allocate
from fairslot.allocation.costs import adjusted_delay
from fairslot.data import demo_day
from fairslot.formats.flights import read_through
from fairslot.formats.options import ReadOptions
from fairslot.methods.table import BUILT_IN
from fairslot.negotiation.decisions import decide, untouched
from fairslot.negotiation.odds import odds
from fairslot.negotiation.state import Negotiation
from fairslot.replay.demo import DRAW_AT, FCA, GAPS, demo_script
from fairslot.simulation.script import Script
from fairslot_schemas import Scenario, log
from fairslot_schemas.views import Range

Comparison = tuple[str, float, Range | None]
"""What was measured, the figure in a real draw, and the range that was given for it."""


def opened(fca: str) -> tuple[Negotiation, Script]:
    """The demo's program, just before its draw."""
    script = demo_script(read_through(demo_day(), fca, ReadOptions(), with_delays=True), 0)
    flights = tuple(filter(script.plan.covers, script.lists.listed(DRAW_AT, {})))
    listing = {"issued_at": DRAW_AT, "kind": "full", "flights": flights, "partition": 0, "place": (0, 0)}
    listed = _after(untouched(fca), log.FlightsListed, **listing)
    return _after(listed, log.ProgramPlanned, plan=script.plan), script


def _after(state: Negotiation, kind: type[log.ProgramEvent], /, **fields: object) -> Negotiation:
    return decide(state, kind(id=kind.__name__, fca=state.demand.fca, at=DRAW_AT, entropy="0", **fields)).state


def compared(state: Negotiation, script: Script, method: str, carrier: str, seeds: int) -> Iterator[Comparison]:
    """One what-if beside many draws. Each seed gives the others new costs and policies, and the carrier takes turns."""
    flights = tuple(state.demand.flights.values())
    draft = script.truth.model.preferences(flights, script.truth.options)[carrier]
    costs = {cost.flight: cost for cost in draft.priced}
    told = odds(_after(state, log.ProposalRequested, trigger={"method": method}), carrier, draft).policies
    for seed in range(1_000, 1_000 + seeds):
        policy = ("priority", "volume")[seed % 2]
        submitted = script.with_seed(seed).truth.model.preferences(flights, script.truth.options)
        submitted[carrier] = draft.model_copy(update={"policy": policy})
        real = allocate(Scenario(flights=flights, program=script.plan, preferences=submitted), method, seed=seed)
        delays = {a.flight: adjusted_delay(a, costs[a.flight]) for a in real.assignments if a.carrier == carrier}
        yield "slots", len(delays), told[policy].slots_range
        if delays:
            yield "mean delay", fmean(delays.values()), told[policy].delay_range
        yield from (
            ("a flight's delay", delay, told[policy].flights[name].delay_range) for name, delay in delays.items()
        )


def inside(comparisons: Iterable[Comparison]) -> dict[str, list[bool]]:
    found = defaultdict(list)
    for name, figure, told in comparisons:
        found[name].append(told is not None and told.low - 1e-6 <= figure <= told.high + 1e-6)
    return found


def main() -> None:
    """A small carrier is easy to foretell, so the large ones are also counted apart."""
    for fca in (FCA, GAPS):
        state, script = opened(fca)
        fleets = Counter(flight.carrier for flight in state.demand.flights.values())
        by_carrier = {c: [each for m in BUILT_IN for each in compared(state, script, m, c, 10)] for c in fleets}
        for group, size in ((f"all {len(fleets)} carriers", None), ("the 4 largest", 4)):
            found = [each for code, _ in fleets.most_common(size) for each in by_carrier[code]]
            for name, hits in inside(found).items():
                width = fmean(told.high - told.low for each, _, told in found if each == name and told)
                print(f"{fca:8}{group:17}{name:18}{fmean(hits):5.0%} of {len(hits):6,} in a range {width:.1f} wide")


if __name__ == "__main__":
    main()
