"""Short ways to write flights and scenarios, and Hypothesis strategies for them. Times are minutes after 18:00."""

from datetime import UTC, datetime, timedelta

from hypothesis import strategies as st

from fairslot_schemas import Flight, FlightCost, Preferences, Program, RankingEntry, Scenario

START = datetime(2025, 7, 18, 18, tzinfo=UTC)


def at(minutes):
    return START + timedelta(minutes=minutes)


def flight(name, minutes=0, **fields):
    """A flight of the carrier that is its name's first letter."""
    return Flight(id=name, carrier=name[0], entry=at(minutes), **fields)


def fleet(carrier, count, minutes=0):
    return [flight(f"{carrier}{number:02}", minutes) for number in range(count)]


def scenario(flights, slots, **fields):
    return Scenario(flights=flights, slots=[at(minutes) for minutes in slots], **fields)


minutes = st.integers(0, 24).map(lambda step: 5 * step)
rarely = st.sampled_from([False] * 7 + [True])


@st.composite
def flights(draw, most=24):
    return [
        flight(
            f"{draw(st.sampled_from('AAABBCD'))}{number}",
            draw(minutes),
            earliest_entry=at(draw(minutes)) if draw(rarely) else None,
            exempt=draw(rarely),
            cancelled=draw(rarely),
            seats=draw(st.sampled_from([None, 80, 130])),
        )
        for number in range(draw(st.integers(0, most)))
    ]


@st.composite
def preferences(draw, names):
    policy = draw(st.sampled_from(["priority", "volume"]))
    if not names:
        return Preferences(policy=policy)
    if draw(st.booleans()):
        limits = st.sampled_from([0, 10, 20, 55, 60, 90])
        named = draw(st.lists(st.sampled_from(names), unique=True))
        return Preferences(policy=policy, costs=[FlightCost(flight=n, max_delay=draw(limits)) for n in named])
    ranking = []
    for name in draw(st.lists(st.sampled_from(names), max_size=12)):
        first, last = sorted([at(draw(minutes)), at(draw(minutes))])
        bounds = draw(st.sampled_from([{}, {"first": first}, {"last": last}, {"first": first, "last": last}]))
        ranking.append(RankingEntry(flight=name, **bounds))
    return Preferences(policy=policy, ranking=ranking)


programs = st.builds(
    Program,
    start=st.sampled_from([at(0), at(7)]),
    end=st.sampled_from([at(70), at(120), at(150)]),
    rates=st.lists(st.integers(0, 12), min_size=1, max_size=3),
)


@st.composite
def scenarios(draw):
    listed = draw(flights())
    capacity = draw(
        st.fixed_dictionaries({"program": programs})
        | st.fixed_dictionaries({"slots": st.lists(minutes.map(at), max_size=20)})
    )
    submitted = {
        carrier: draw(preferences([each.id for each in listed if each.carrier == carrier]))
        for carrier in sorted({each.carrier for each in listed})
        if not draw(rarely)
    }
    price = draw(st.sampled_from([1.1, 1.5, 2, 3]))
    return Scenario(flights=listed, preferences=submitted, premium_price=price, **capacity)
