"""The manager keeps its powers, but neither a carrier's audit nor `verify` lets it hide their use."""

import pytest

from fairslot.negotiation import views
from fairslot_schemas import Preferences, log
from tests.audit.traced import Traced
from tests.scenarios import flight

WANTED = {"policy": "priority", "ranking": [{"flight": "A08"}, {"flight": "A03"}]}
PLANTED = {"policy": "volume", "ranking": [{"flight": "A00"}]}


@pytest.fixture
def session():
    session = Traced()
    session.submit("A", **WANTED)
    return session


def has(found, *phrases):
    return all(any(phrase in line for line in found) for phrase in phrases)


async def both(session, receipts=None):
    return await session.audit(receipts), session.verify(receipts)


async def test_an_honest_program_draws_no_remark(session):
    promised = views.commitment(session.state)
    session.submit("B", policy="priority")
    session.propose()
    session.propose(seed=3, method="rbs")
    session.list([each for name, each in session.state.demand.flights.items() if name != "A03"])
    session.allocate()
    assert session.transcript("A").preferences.flights == ["A08"]
    session.submit("A", policy="volume")
    session.plan((8,))
    session.allocate()

    audit, verdict = await session.audit(session.receipts, commitment=promised), session.verify(session.receipts)
    assert (audit.faults, audit.remarks, audit.receipts, audit.transcript.lineage.program.proposals) == ((), (), 2, 2)
    assert (verdict.faults, verdict.remarks, verdict.receipts, verdict.program.proposals) == ([], [], 3, 2)


async def test_the_next_days_program_draws_no_remark(session):
    session.allocate()
    session.list([flight("A99", 1_440)])
    session.plan((12,), start=1_440, end=1_500)
    session.allocate()
    for found in await both(session):
        assert not found.remarks


async def test_preferences_swapped_for_the_draw_and_put_back_are_found(session):
    session.submit("A", token="other", **PLANTED)
    session.allocate()
    session.submit("A", token="other", **WANTED)

    for found in await both(session):
        assert found.verified
        assert has(found.remarks, "swapped for the draw of revision 1 by submission 2", "'other' (submission 2 used in")
    for found in await both(session, session.receipts):
        assert not found.verified
        assert has(found.faults, "revision 1 used other preferences for A", "no receipt for submission 2 used in")


async def test_a_swap_with_the_carriers_own_token_is_found_by_its_receipts(session):
    session.allocate()
    session.send(log.PreferencesSubmitted, carrier="A", token="own", preferences=PLANTED)
    session.compress()
    session.submit("A", **WANTED)
    for found in await both(session, session.receipts):
        assert len(found.faults) == 1 and has(found.faults, "A has no receipt for submission 2 used in revision 2")


async def test_a_swap_is_found_behind_a_flood_of_the_carriers_own_submissions(session):
    session.allocate()
    session.send(log.PreferencesSubmitted, carrier="A", token="own", preferences=PLANTED)
    for _ in range(140):
        session.compress()
        session.submit("A", **WANTED)
    assert (await session.audit(session.receipts)).faults == (
        "A has no receipt for submissions that may have been used: 2",
    )


async def test_a_submission_that_nothing_used_is_a_remark_and_one_still_in_force_a_fault(session):
    session.submit("A", token="other", **PLANTED)
    session.submit("A", **WANTED)
    session.allocate()
    for found in await both(session, session.receipts):
        assert found.verified and has(found.remarks, "no receipt for 1 submission never used: 2")
    session.submit("A", token="other", **PLANTED)
    for found in await both(session, session.receipts):
        assert has(found.faults, "no receipt for submission 4")


async def test_a_submission_for_a_carrier_that_made_none_is_found():
    session = Traced()
    session.submit("A", token="other", **PLANTED)
    session.allocate()
    assert has((await session.audit()).remarks, "no receipts to compare", "another token than its own: 'other'")
    assert has((await session.audit([])).faults, "than any that it has a receipt for")


async def test_a_flight_withdrawn_with_another_token_is_remarked_on(session):
    session.allocate()
    session.send(log.FlightWithdrawn, carrier="A", token="other", request={"flight": "A08"})
    for found in await both(session, session.receipts):
        assert has(found.remarks, "another token than its own: 'other'")


async def test_the_comparison_does_not_rest_on_the_servers_digests_and_numbers(session):
    honest = session.provenance
    session.submit("A", token="other", **PLANTED)
    session.provenance = honest
    session.allocate()
    assert has((await session.audit(session.receipts)).faults, "revision 1 used other", "in force for A are not")


async def test_a_receipt_that_the_log_does_not_bear_out_is_a_fault(session):
    session.allocate()
    (kept,) = session.receipts
    altered = kept.model_copy(update={"preferences": Preferences(**PLANTED)})
    lost = kept.model_copy(update={"receipt": kept.receipt.model_copy(update={"number": 2, "revision": 1})})
    for found in await both(session, [altered, lost]):
        assert has(found.faults, "submission 1 of A has other preferences", "2, which the program does not have")


async def test_a_chosen_seed_is_not_laundered_by_freezing_and_redrawing(session):
    promised = views.commitment(session.state)
    for seed in range(40):
        session.allocate(redraw=True, seed=seed)
    session.freeze()
    session.allocate(redraw=True)

    audit = await session.audit(session.receipts, commitment=promised)
    assert audit.transcript.lottery.commitment == promised
    assert len(audit.faults) == 1 and has(audit.faults, "descends from the draw of revision 40, where the manager")
    for found in await both(session):
        assert found.verified
        assert has(found.remarks, "descends from the draw of revision 40, with a seed", "and 31 more, with a seed")
    assert [draw.fate for draw in session.verify().program.draws] == ["discarded"] * 39 + ["ancestor", "in-force"]


async def test_preferences_swapped_for_an_ancestor_are_found(session):
    session.submit("A", token="other", **PLANTED)
    session.allocate()
    session.submit("A", **WANTED)
    session.freeze()
    session.allocate(redraw=True)
    for found in await both(session, session.receipts):
        assert has(found.faults, "the draw of revision 1 used other preferences")


async def test_an_ancestor_that_is_no_longer_kept_is_said_to_be_unchecked(session):
    session.freeze()
    for _ in range(17):
        session.allocate(redraw=True)
    assert has((await session.audit()).remarks, "revision 2 were not checked: it is no longer kept")


async def test_redrawing_until_a_draw_suits_is_remarked_on(session):
    for _ in range(3):
        session.allocate(redraw=True)
    for found in await both(session, session.receipts):
        assert list(found.remarks) == ["the manager drew again, and so discarded the draws of revisions 1, 2"]


async def test_another_method_is_remarked_on(session):
    session.allocate(method="rbs")
    for found in await both(session, session.receipts):
        assert list(found.remarks) == ["the allocation descends from the draw of revision 1, by rbs and not DP-PRA"]


def by_forgetting(session):
    flights = list(session.state.demand.flights.values())
    session.cancel(forget_flights=True)
    session.list(flights)


def by_sliding_back(session):
    session.plan((12,), start=120, end=180)
    session.plan((12,), start=30, end=180)


@pytest.mark.parametrize("drawn", [True, False])
@pytest.mark.parametrize(
    "end", [Traced.cancel, lambda session: session.plan((1,), start=600, end=660), by_forgetting, by_sliding_back]
)
async def test_reopening_is_remarked_on_however_the_program_was_ended(session, end, drawn):
    if drawn:
        session.allocate()
    end(session)
    session.plan((12,))
    session.allocate()
    lost = "the draw of revision 1" if drawn else "no draw"
    for found in await both(session, session.receipts):
        assert found.verified and has(found.remarks, f"passed over 1 commitment and discarded {lost}")


async def test_a_submission_planted_in_a_reopened_program_is_found(session):
    session.cancel()
    session.plan((12,))
    session.submit("A", token="other", **WANTED)
    session.allocate()
    for found in await both(session, session.receipts):
        assert has(found.faults, "no receipt for submission 1")
