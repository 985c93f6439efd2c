"""A preview is worked out from the views, and must give what the allocator then does."""

import asyncio

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairslot.negotiation import views
from fairslot.negotiation.preview import effects_of, preview
from fairslot.negotiation.state import RefusalError
from fairslot_schemas import log
from fairslot_schemas.requests import Plan, Trigger
from fairslot_schemas.views import FlownRoute
from tests.command_line import run, run_json
from tests.methods.test_several_fcas import NORTH, two_gaps
from tests.negotiation.test_routes import CLOSED, OPEN
from tests.pipeline.test_views import Allocator
from tests.scenarios import at, fleet, routed_scenarios


def opened(scenario):
    allocator = Allocator()
    allocator.send(
        log.FlightsListed, issued_at=at(-200), kind="full", flights=scenario.flights, partition=0, place=(0, 0)
    )
    allocator.send(log.ProgramPlanned, plan=Plan(**dict(scenario.program)))
    for carrier, preferences in scenario.preferences.items():
        allocator.send(log.PreferencesSubmitted, carrier=carrier, preferences=preferences)
    return allocator


def seen(allocator):
    allocator.save()
    return asyncio.run(allocator.reader.private_state("FCA"))


def previewed(allocator, rates, entropy="ff", **trigger):
    plan = Plan(**dict(allocator.states["FCA"].negotiation.demand.plan) | {"fcas": rates})
    planned = log.ProgramPlanned(id="preview", fca="FCA", at=at(0), plan=plan, entropy=entropy)
    return plan, preview(seen(allocator), planned, Trigger(**trigger))


def previewed_and_applied(allocator, rates, **trigger):
    plan, expected = previewed(allocator, rates, **trigger)
    allocator.send(log.ProgramPlanned, plan=plan)
    assert allocator.send(log.AllocationRequested, trigger=trigger).answer.content == expected.allocation
    allocator.save()
    record = asyncio.run(allocator.reader.view("FCA", "record", expected.allocation.revision))
    assert record.changes == expected.changes
    return expected.effects


@settings(max_examples=25)
@given(routed_scenarios(), st.sampled_from(["draft", "dp-pra", "ctop"]), st.data())
def test_a_preview_is_what_applying_then_gives(scenario, method, data):
    allocator, first = opened(scenario), scenario.program.fcas
    rates = st.fixed_dictionaries(dict.fromkeys(first, st.tuples(st.sampled_from([0, 1, 3, 6]))))
    for each in (first, data.draw(rates), data.draw(rates), first):
        previewed_and_applied(allocator, each, method=method, seed=1)


def test_a_preview_tells_who_would_change_route_go_around_and_come_back():
    allocator = opened(two_gaps())
    first = previewed_and_applied(allocator, {"NORTH": [4], "MIDDLE": [2]}, method="ctop", seed=1)
    assert first == {"rerouted": ("B1",), "moved": ("B2",)}
    previewed_and_applied(allocator, OPEN, method="draft", redraw=True, seed=1)
    assert previewed_and_applied(allocator, CLOSED) == {"rerouted": ("A1", "B1"), "around": ("B2",)}
    assert previewed_and_applied(allocator, OPEN) == {"rerouted": ("A1", "B1"), "back": ("B2",)}


def test_a_preview_does_not_show_the_committed_seed_and_refuses_what_the_allocator_would():
    allocator = opened(two_gaps())
    committed = views.commitment(allocator.states["FCA"].negotiation)
    assert previewed(allocator, OPEN)[1].allocation.lottery.commitment != committed
    with pytest.raises(RefusalError, match="must keep its `fcas`"):
        previewed(allocator, {"NORTH": [4]})


def test_the_routes_that_are_shown_are_those_in_use_alone():
    allocator = opened(two_gaps(NORTH | {"via": [(-80, 43)]}))
    allocator.send(log.AllocationRequested, trigger={"method": "ctop"})
    filed, north = FlownRoute(route="filed"), FlownRoute(route="north", via=[(-80, 43)])
    assert views.flown_routes(seen(allocator)) == {"A1": filed, "B1": north, "B2": filed}


def test_a_compressions_preview_is_what_it_then_gives_and_meets_no_deadline():
    allocator = opened(two_gaps())
    allocator.send(log.AllocationRequested, trigger={"method": "ctop"})
    allocator.send(log.FlightWithdrawn, carrier="A", request={"flight": "A1"})
    allocator.send(log.DeadlineSet, deadline={"at": at(500), "redraw": True})
    expected = effects_of(seen(allocator), log.CompressionRequested(id="preview", fca="FCA", at=at(600)))
    assert expected.reason == "compression" and expected.effects
    assert allocator.send(log.CompressionRequested).answer.content == expected.allocation


async def test_the_commands_show_what_they_would_do_and_say_when_they_override_a_deadline(live):
    await live.open(fleet("A", 4), [4])
    env = live.stack.settings.as_environment()
    await live.manager.allocate_at(live.fca, at(10**7))
    before = await live.manager.status(live.fca)
    assert len(run_json("manager", "allocate", live.fca, "--dry-run", env=env)["allocation"]["assignments"]) == 4
    assert await live.manager.status(live.fca) == before
    assert "takes the place of the deadline" in run("manager", "allocate", live.fca, env=env).stderr

    said = run("manager", "dial", live.fca, "--rate", "2", "--dry-run", env=env).stdout
    assert "leave 2 with a slot and 2 without" in " ".join(said.split())
    assert run_json("manager", "compress", live.fca, "--dry-run", env=env)["changes"] == []
    after = await live.manager.status(live.fca)
    assert (after.revision, after.plan) == (1, before.plan)
    assert "no program has a flight of" in run("manager", "token", "mistyped", env=env).stderr
