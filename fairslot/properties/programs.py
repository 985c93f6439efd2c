"""Hypothesis strategies for small programs, with every kind of flight and of preference, and many ties."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import accumulate

from hypothesis import strategies as st

from fairslot_schemas import Flight, FlightCost, FlightRoutes, Preferences, Program, RankingEntry, RouteOption, Scenario
from fairslot_schemas.preferences import Curve, Policy

START = datetime(2025, 7, 18, 18, tzinfo=UTC)


def at(minutes: float) -> datetime:
    return START + timedelta(minutes=minutes)


minutes = st.integers(0, 24).map(lambda step: 5 * step)
rarely = st.sampled_from([False] * 7 + [True])
_policies: st.SearchStrategy[Policy] = st.sampled_from(["priority", "volume"])
_limits = st.sampled_from([0, 10, 20, 55, 60, 90])
_programs = st.builds(
    Program,
    start=st.sampled_from([at(0), at(7)]),
    end=st.sampled_from([at(70), at(120), at(150)]),
    rates=st.lists(st.integers(0, 12), min_size=1, max_size=3),
)


def _curve(pieces: list[tuple[int, int, int]]) -> Curve:
    """From a jump, a length and a slope for each piece."""
    steps = [step for jump, length, slope in pieces for step in ((0, jump), (length, length * slope)) if any(step)]
    return tuple(accumulate(steps, lambda point, step: (point[0] + step[0], point[1] + step[1])))


# With slopes that are powers of two, equal savings are equal to the last bit.
_pieces = st.tuples(st.sampled_from([0, 0, 400]), st.sampled_from([5, 15, 30]), st.sampled_from([0, 8, 32, 64]))
_curves = st.none() | st.lists(_pieces, min_size=1, max_size=3).map(_curve)


@st.composite
def flights(draw: st.DrawFn, most: int = 24) -> list[Flight]:
    """Each one's id begins with its carrier's code."""
    return [
        Flight(
            carrier=(carrier := draw(st.sampled_from("AAABBCD"))),
            id=f"{carrier}{number}",
            entry=at(draw(minutes)),
            earliest_entry=at(draw(minutes)) if draw(rarely) else None,
            exempt=draw(rarely),
            cancelled=draw(rarely),
            seats=draw(st.sampled_from([None, 80, 130])),
        )
        for number in range(draw(st.integers(0, most)))
    ]


@st.composite
def options(draw: st.DrawFn, flight: Flight, fcas: Sequence[str]) -> FlightRoutes:
    listed = []
    for number in range(draw(st.integers(1, 4))):
        fields: dict[str, object] = {"route": f"route {number}", "relative_cost": draw(st.sampled_from([0, 5, 20, 60]))}
        if fca := draw(st.sampled_from([None, *fcas, *fcas])):
            fields |= {"fca": fca, "entry": flight.entry + timedelta(minutes=draw(st.sampled_from([-5, 0, 5, 20])))}
        else:
            fields["avoids_fca"] = draw(st.booleans())
        if draw(rarely):
            fields |= dict(
                zip(("valid_from", "valid_until"), sorted([at(draw(minutes)), at(draw(minutes))]), strict=True)
            )
        listed.append(RouteOption.model_validate(fields | {"notice": draw(st.sampled_from([None, None, 30]))}))
    return FlightRoutes(flight=flight.id, options=tuple(listed), curve=draw(_curves) if draw(rarely) else None)


@st.composite
def preferences(draw: st.DrawFn, fleet: Sequence[Flight], fcas: Sequence[str] = ()) -> Preferences:
    """With `fcas`, mostly of route options through them."""
    names = [flight.id for flight in fleet]
    policy = draw(_policies)
    if not names:
        return Preferences(policy=policy)
    if fcas and not draw(rarely):
        return Preferences(policy=policy, routes=tuple(draw(options(f, fcas)) for f in fleet if not draw(rarely)))
    if draw(st.booleans()):
        named = draw(st.lists(st.sampled_from(names), unique=True))
        costs = (FlightCost(flight=name, max_delay=draw(_limits), curve=draw(_curves)) for name in named)
        return Preferences(policy=policy, costs=tuple(costs))
    ranking = []
    for name in draw(st.lists(st.sampled_from(names), max_size=12)):
        first, last = sorted([at(draw(minutes)), at(draw(minutes))])
        bounds = draw(st.sampled_from([{}, {"first": first}, {"last": last}, {"first": first, "last": last}]))
        ranking.append(RankingEntry(flight=name, **bounds))
    return Preferences(policy=policy, ranking=tuple(ranking))


@st.composite
def scenarios(draw: st.DrawFn) -> Scenario:
    listed = draw(flights())
    program = draw(_programs) if draw(st.booleans()) else None
    slots = None if program else tuple(draw(st.lists(minutes.map(at), max_size=20)))
    submitted = {
        carrier: draw(preferences([each for each in listed if each.carrier == carrier]))
        for carrier in sorted({each.carrier for each in listed})
        if not draw(rarely)
    }
    price = draw(st.sampled_from([1.1, 1.5, 2, 3]))
    return Scenario(flights=tuple(listed), preferences=submitted, premium_price=price, program=program, slots=slots)


@st.composite
def routed_scenarios(draw: st.DrawFn) -> Scenario:
    """Over several FCAs."""
    fcas = ["MIDDLE", "NORTH", "SOUTH"][: draw(st.integers(1, 3))]
    listed = [flight.model_copy(update={"fca": draw(st.sampled_from(fcas))}) for flight in draw(flights(16))]
    rates = {fca: tuple(draw(st.lists(st.sampled_from([0, 1, 2, 3, 6]), min_size=1, max_size=2))) for fca in fcas}
    fleets = {code: [each for each in listed if each.carrier == code] for code in sorted({f.carrier for f in listed})}
    submitted = {code: draw(preferences(fleet, fcas)) for code, fleet in fleets.items()}
    return Scenario(flights=tuple(listed), preferences=submitted, program=Program(start=at(0), end=at(130), fcas=rates))
