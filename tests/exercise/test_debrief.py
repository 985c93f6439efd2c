"""The debrief, of days that are played in this process."""

from dataclasses import replace
from datetime import timedelta

import pytest

from fairslot.audit.history import as_lines
from fairslot.exercise.debrief import Debrief
from fairslot.exercise.making import make
from fairslot.formats.scenario import ProgramOptions
from fairslot.simulation import Compression, Day, Dial, Passive, faa_practice
from fairslot.simulation.in_process import InProcess
from fairslot.simulation.lists import steps
from fairslot.simulation.planning import DayOptions
from fairslot.simulation.playback import Playback
from fairslot.simulation.turns import Players
from fairslot_schemas import log
from fairslot_schemas.requests import Move, Substitution, Trigger, Withdrawal
from tests.console.tabs import MARKUP
from tests.exercise.days import QUIET, SCENARIO, files_in, rows_in, small_day
from tests.scenarios import at


def debrief_of(setup, until, by_hand=None, ended_at=None):
    """`by_hand` has, for a clock time, what is done to the program after that list. The clock is the wall's too."""
    players = Players(others=Passive, people=setup.people, attended=True)
    playback = Playback(setup.script, program := InProcess(setup.fca), players)
    for now in steps(setup.opens_at, until):
        playback.advance(now, as_delta=now > setup.opens_at)
        (by_hand or {}).get(f"{now:%R}", lambda _: None)(program)
    return Debrief.of(setup, players, b"".join(as_lines(setup.fca, program.steps)), ended_at or until)


@pytest.fixture(scope="module")
def real_day():
    """With delays, cancellations and routes."""
    day = DayOptions(lead=60, revise_every=45, dial=["MIDDLE=18:30=0"])
    return make(None, None, ["none"], None, 5, QUIET, ProgramOptions("19:00", "20:00", ["10"]), day)


def test_passive_carriers_cost_exactly_what_their_passive_selves_do_whatever_the_manager_did(real_day):
    def early_draw(program):
        program.manage(Trigger(method="draft"))
        program.manage(Dial({"NORTH": [6]}))

    by_hand = {
        "17:40": early_draw,
        "18:10": lambda program: program.manage(Trigger(redraw=True)),
        "18:55": lambda program: program.manage(Compression()),
    }
    until = real_day.plan.start + timedelta(minutes=10)
    carriers = debrief_of(real_day, until, by_hand).tables["carriers"]
    assert carriers["cost"] == carriers["cost_if_passive"] != carriers["cost_in_faa_practice"]
    assert carriers["cost"] != debrief_of(real_day, until).tables["carriers"]["cost"]


def test_with_a_manager_who_only_watches_the_faas_practice_is_the_simulations(real_day):
    setup = real_day.model_copy(update={"revise_every": None, "weather": ()})
    vars(setup).pop("script", None)
    until = setup.draw_at + timedelta(minutes=55)
    expected = faa_practice(Day(replace(setup.script, opens_at=None), list(steps(setup.draw_at, until))), seed=5)
    assert debrief_of(setup, until).tables["carriers"]["cost_in_faa_practice"] == expected.carriers["cost"]


def swap(program):
    slots = {each.flight: each.slot_name for each in program.position("B").assignments}
    moves = [Move(flight="B2", slot_name=slots["B3"]), Move(flight="B3", slot_name=slots["B2"])]
    program.act("B", Substitution(moves=moves))


def test_a_persons_bad_move_shows_beside_its_passive_self_and_one_after_the_end_does_not_count(tmp_path):
    by_hand = {"16:05": swap, "16:15": lambda program: program.act("B", Withdrawal(flight="B1"))}
    page = debrief_of(small_day(tmp_path), at(-105), by_hand, ended_at=at(-110)).page()
    (b,) = (row for row in rows_in(page, "carriers.csv") if row["carrier"] == "B")
    assert (b["strategy"], float(b["cost"]), float(b["cost_if_passive"])) == ("person", 200 + 90, 200 + 30)
    saved = {row["kind"]: float(row["saved"]) for row in rows_in(page, "savings.csv") if row["carrier"] == "B"}
    assert {kind: amount for kind, amount in saved.items() if amount} == {"substitution": -60}


def test_a_carriers_copy_has_all_totals_but_no_others_flights_or_requests(tmp_path):
    debrief = debrief_of(small_day(tmp_path), at(-115), {"16:05": swap})
    page = debrief.page("A")
    assert "history.jsonl.gz" in files_in(debrief.page()).keys() - files_in(page).keys()
    assert {row["carrier"] for row in rows_in(page, "carriers.csv")} == {"A", "B", "C"}
    assert {row["carrier"] for name in ("flights.csv", "actions.csv") for row in rows_in(page, name)} == {"A", ""}
    assert ">substituted<" in debrief.page() and ">substituted<" not in page


def test_a_program_that_the_manager_cancelled_counts_as_it_last_stood(tmp_path):
    by_hand = {"16:05": swap, "16:10": lambda program: program._send(log.ProgramCancelled)}
    debrief = debrief_of(small_day(tmp_path), at(-100), by_hand)
    assert debrief.span[1] == at(-110) and debrief.tables["carriers"]["cost"][1] == 290


def test_an_exercise_that_ends_before_its_draw_has_only_its_history(tmp_path):
    page = debrief_of(small_day(tmp_path), at(-140)).page()
    assert "ended before any draw" in page and list(files_in(page)) == ["history.jsonl.gz"]


def test_a_carriers_name_stays_text_in_the_page_and_in_a_spreadsheet(tmp_path):
    name = f"=1{MARKUP}"
    flights = [each.model_copy(update={"carrier": name}) for each in SCENARIO.flights]
    scenario = SCENARIO.model_copy(update={"flights": tuple(flights), "preferences": {}})
    page = debrief_of(small_day(tmp_path, people=["all"], scenario=scenario), at(-120)).page()
    assert "<img" not in page and "=1&lt;img" in page and rows_in(page, "carriers.csv")[0]["carrier"] == f"'{name}"
