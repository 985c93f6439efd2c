"""The ranges that a what-if gives."""

from statistics import fmean

from benchmarks.odds import compared, inside, opened
from fairslot.negotiation.odds import odds
from fairslot.replay.demo import FCA, GAPS
from fairslot_schemas import Preferences
from tests.scenarios import fleet, flight
from tests.session import Session


def test_nine_real_draws_in_ten_give_as_many_slots_as_the_range_says():
    cases = ((FCA, "dp-pra", "DL"), (GAPS, "draft", "UA"))
    found = [each for fca, method, code in cases for each in compared(*opened(fca), method, code, seeds=10)]
    hits = {name: fmean(each) for name, each in inside(found).items()}
    assert hits["slots"] >= 0.9
    assert min(hits["mean delay"], hits["a flight's delay"]) >= 0.8
    assert all(told.high < 2 * told.low for name, _, told in found if name == "slots")


def test_the_range_allows_for_others_giving_up_on_late_slots():
    session = Session(fleet("A", 12) + fleet("B", 12), [6], end=120)
    told = odds(session.state, "A", Preferences()).policies["volume"]
    assert told.slots == told.slots_range.low == 6
    assert told.slots_range.high > 6


def test_nothing_that_another_carrier_submits_changes_the_odds_over_several_fcas():
    flights = [flight(f"{code}{fca}{n}", fca=fca) for code in "AB" for fca in "NS" for n in range(3)]
    session = Session(flights, {"N": [2], "S": [4]})
    before = odds(session.state, "A", Preferences())
    session.submit("B", policy="priority", costs=[{"flight": each.id, "max_delay": 0} for each in flights[6:]])
    assert odds(session.state, "A", Preferences()) == before
