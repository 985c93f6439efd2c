"""`simulate`, and the tables that it gives."""

from collections import defaultdict
from datetime import timedelta
from functools import cache

import pandas
import pytest

from fairslot import InputError, InputWarning
from fairslot.allocation.cost_model import CostModel
from fairslot.simulation import (
    Compression,
    Dial,
    Liar,
    ManagerPolicy,
    Passive,
    Run,
    Strategy,
    Substituter,
    Trader,
    faa_practice,
    read_day,
    simulate,
    simulate_seeds,
)
from fairslot_schemas import log
from fairslot_schemas.requests import Move, Substitution, Trigger, Withdrawal
from tests.command_line import run_json
from tests.methods.rules import dearest_first
from tests.simulation.days import bundled_day

pytestmark = pytest.mark.filterwarnings("error::fairslot.InputWarning")


@cache
def mixed(fca):
    return simulate(bundled_day(fca), Trader, carriers={"B6": Liar, "AA": Passive}, method="draft", seed=1)


def test_a_seed_gives_one_history_to_the_byte_and_it_verifies(day, tmp_path):
    first, again = tmp_path / "first.jsonl", tmp_path / "again.jsonl"
    (run := mixed(day.script.fca)).save(first)
    simulate(day, Trader(), carriers={"B6": Liar(), "AA": Passive()}, method="draft", seed=1).save(again)
    assert first.read_bytes() == again.read_bytes()
    assert {"substitution", "trade", "revision", "compression"} <= set(run.actions["result"])
    assert run_json("verify", first)["verified"]
    lines = first.read_text().splitlines()
    assert Run.from_history(lines, day.script.with_seed(1).truth, {}).savings == run.savings


def test_each_flights_cost_is_that_of_its_delay_and_route_at_its_true_price(day):
    run, truth = mixed(day.script.fca), day.script.with_seed(1).truth
    ended, model, totals = {each.id: each for each in day.script.lists.flights}, CostModel(1), defaultdict(float)
    for row in pandas.DataFrame(run.flights).itertuples():
        flight, drawn = ended[row.flight], model.cost(ended[row.flight])
        own = (flight.ready - flight.entry) / timedelta(minutes=1)
        routes = {each.route: each for each in truth.options.get(row.flight, ())}
        cheapest = min((each.relative_cost for each in routes.values() if not each.avoids_fca), default=0)
        ways_out = [each.relative_cost - cheapest for each in routes.values() if each.avoids_fca]
        minutes = own + min([drawn.max_delay, *ways_out])
        if row.status == "assigned":
            minutes = min(minutes, row.delay + (routes[row.route].relative_cost - cheapest if routes else 0))
        expected = 0 if row.status in ("cancelled", "exempt") else max(minutes - 15, 0) * (32 + 0.1 * drawn.seats)
        # News of a flight that departs after the day's last list is not out yet.
        if flight.departure <= day.times[-1]:
            assert row.cost == pytest.approx(expected), row
        totals[row.carrier] += row.cost
    assert {"assigned", "unassigned", "cancelled"} <= set(run.flights["status"])
    assert dict(zip(run.carriers["carrier"], run.carriers["cost"], strict=True)) == pytest.approx(totals)


def test_what_the_actions_saved_leads_from_the_cost_at_the_draw_to_the_cost_at_the_end(day):
    run = mixed(day.script.fca)
    carriers, savings = pandas.DataFrame(run.carriers).set_index("carrier"), pandas.DataFrame(run.savings)
    saved = savings.pivot(index="carrier", columns="kind", values="saved")
    assert list(saved.sum(axis=1)) == pytest.approx(list(carriers.cost_at_draw - carriers.cost))
    assert not saved.loc["AA", ["substitution", "trade"]].any() and saved.loc["B6", "trade"] == 0
    assert all((saved[kind] >= 0).all() and saved[kind].sum() > 0 for kind in ("substitution", "trade"))
    assert list(carriers.strategy[["AA", "B6"]]) == ["Passive", "Liar"]
    assert list(carriers.gap) == list(carriers.value - carriers.fair_share)


def test_many_seeds_give_each_seeds_tables_however_many_processes_share_them(capsys):
    class Local(Substituter):
        """As in a notebook, no other process could import it."""

    day = bundled_day("NYWEST", until="15:00")
    runs = simulate_seeds(day, Local, seeds=[7, 2], workers=2, method=dearest_first)
    assert "2 of 2 days" in capsys.readouterr().err
    for seed in (7, 2):
        alone, together = simulate(day, Local, seed=seed, method=dearest_first), pandas.DataFrame(runs.carriers)
        assert together[together.seed == seed].drop(columns="seed").to_dict("list") == alone.carriers
    assert runs.carriers["seed"][0] == runs.savings["seed"][0] == 7


def test_a_strategy_sees_only_its_own_carrier_and_sees_its_action_at_once():
    seen = []

    class Quitter(Strategy):
        def act(self, view):
            seen.append({each.flight.carrier for each in view.flights} | set(view.status.submitted))
            for name in view.valuation.movable[:1]:
                yield Withdrawal(flight=name)
                assert name in view.position.cancelled and name not in view.valuation.movable

    run = simulate(bundled_day("NYWEST", until="14:40"), carriers={"DL": Quitter})
    assert seen == [{"DL"}] * 3 and run.flights["status"].count("withdrawn") == 3


def test_a_managers_policy_takes_the_timetables_place_and_its_redraws_repeat():
    class Restless(ManagerPolicy):
        def act(self, view):
            if view.due and view.allocation.unassigned:
                yield from (Dial([40]), Trigger(redraw=True), Compression())

    runs = [simulate(bundled_day("NYWEST", until="15:00"), manager=Restless, method="draft") for _ in range(2)]
    assert runs[0].actions["result"][-3:] == ["revision", "redraw", "compression"]
    assert runs[0].allocation == runs[1].allocation and runs[0].allocation.method == "draft"


def test_the_faas_practice_rations_by_schedule_and_substitutes(day):
    run = faa_practice(day, seed=1)
    assert run.allocation.method == ("ctop" if day.script.plan.fcas else "rbs")
    kinds = set(map(type, run.log))
    assert {log.SubstitutionSubmitted, log.CompressionRequested} <= kinds and log.TradeOffered not in kinds


def acting(actions):
    return type("Odd", (Strategy,), {"act": lambda self, view: actions})


def test_a_refused_action_changes_nothing_and_is_told():
    day, stranger = bundled_day("NYWEST", until="14:30"), Substitution(moves=[Move(flight="X1", slot_name=None)])
    with pytest.warns(InputWarning, match="DL's at 14:30Z: flight 'X1' is not in the list"):
        run = simulate(day, carriers={"DL": acting([stranger])})
    assert run.allocation == simulate(day).allocation and "'X1'" in run.actions["refusal"][-1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"strategy": "trader"}, "'trader' is not a Strategy"),
        ({"carriers": {"XX": Trader}}, "carrier 'XX' is not one of"),
        ({"strategy": acting(Withdrawal(flight="X"))}, "Odd.act returned a Withdrawal; it should yield"),
        ({"strategy": acting([Compression()])}, r"Odd.act gave Compression\(\)"),
        ({"strategy": acting(iter(lambda: Withdrawal(flight="X"), None))}, "more than 1,000 actions"),
        ({"method": "rbs", "guarantee": True}, "guarantee"),
        ({"seed": -1}, "seed -1"),
    ],
)
def test_a_mistake_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        simulate(bundled_day("NYWEST", until="14:30"), **arguments)


def test_a_day_is_read_with_the_replays_options_and_costs_of_ones_own():
    with pytest.warns(InputWarning, match="after 45 to 45 minutes"):
        day = read_day(costs=CostModel(max_delay=(45, 45)), start="16:00", end="17:00", rate=[9])
    assert repr(day).startswith("<Day NYWEST, 2013-07-10 16:00 to 17:00Z:")
    with pytest.raises(InputError, match="revise_every is 0"):
        read_day(revise_every=0)
    with pytest.raises(TypeError, match="'revise' is not one of the options"):
        read_day(revise=30)
