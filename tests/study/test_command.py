import csv
import json
import subprocess
import sys
import time

import psutil
import pytest
from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from fairslot import read_scenario
from fairslot.commands.study import commands
from fairslot.errors import InputError
from fairslot.methods import Method
from fairslot.methods.draft import draft
from fairslot.study import Design, run_study, write_report
from fairslot.study.estimates import flattened
from fairslot_schemas import Flight
from tests.command_line import run_json
from tests.scenarios import at, fleet, scenario

QUICK = ("--repetitions", 2, "--side-repetitions", 0, "--prices", 2, "--small-programs", 0)
ODD_NAMES = ("<script>document.title='ran'</script>", "=1+1", r"$\frac{$", "航空")


def read(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def study(*arguments):
    return CliRunner().invoke(commands, [*map(str, arguments), "--workers", "1"], catch_exceptions=False)


def test_one_flag_gives_the_report_for_a_real_day(tmp_path):
    result = study("--demo-day", *QUICK, "-o", tmp_path)
    assert "18.19" in result.stdout and "Draft, guaranteed" in result.stdout and "report.html" in result.stdout
    assert "busiest three hours, 2013-07-10T20:00Z" in result.stderr
    assert "159 flights" in (tmp_path / "report.html").read_text()
    savings = read(tmp_path / "savings.csv")
    assert [int(row["cut"]) for row in savings] == list(Design.cuts) == list(range(10, 90, 10))
    for row in savings:
        assert float(row["dp_pra_vs_rbs_low"]) < float(row["dp_pra_vs_rbs"]) < float(row["dp_pra_vs_rbs_high"])
    assert {row["cut"] for row in read(tmp_path / "price_sweep.csv")} == {"40"}


def test_a_flight_list_is_studied_with_the_given_program_costs_and_methods(tmp_path):
    rows = [f"{code}{n},{code},2025-07-18T18:{n * 3:02}Z" for code in "AB" for n in range(20)]
    (tmp_path / "flights.csv").write_text("\n".join(["id,carrier,entry", *rows]))
    (tmp_path / "mine.py").write_text("from fairslot.methods import Placements\nrule = lambda p, _: Placements(p)\n")
    window = ("--start", "2025-07-18T18:00Z", "--end", "2025-07-18T19:00Z", "--rate", 30, "--priority", "B")
    methods = ("--method", "mine:rule+guarantee", "--method", "CTOP", "--guarantee")
    design = ("--cuts", "50%", "--cost-shape", "jumps", "--must-fly", "--workers", 1)
    found = run_json("study", "flights.csv", *window, *QUICK, *methods, *design, cwd=tmp_path)
    assert [(row["slots"], row["carriers"]) for row in found["tables"]["premium_slots"]] == [(15 + 40, "B")]
    assert [each["name"] for each in found["design"]["methods"]] == ["mine:rule", "mine:rule+guarantee", "ctop"]
    assert (found["version"], found["design"]["cost_model"]["shape"]) == (1, "jumps")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--cuts", "40,lots"), "--cuts"),
        (("--cuts", "100"), "from 0 to 99"),
        (("--prices", "1"), "above 1"),
        (("--repetitions", "1"), "2 to 100,000 repetitions"),
        (("--side-repetitions", "1"), "side repetitions are 0, or 2 to"),
        (("--method", "drift"), "is not one of dp-pra"),
        (("--method", "rbs+guarantee"), "no floor to guarantee"),
        (("--max-delay", "90-30"), "lowest first"),
        (("--fca", "OHIO"), "are for a file"),
        (("taken", "--demo-day"), "not both"),
        (("taken", "-o", "."), "a folder of its own"),
        (("-o", "taken"), "cannot be made a folder"),
    ],
)
def test_bad_options_are_refused_before_any_work(tmp_path, monkeypatch, arguments, cause):
    (tmp_path / "taken").write_text("mine")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        study(*arguments)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("taken", "mine")]


def test_no_worker_outlives_a_study_that_is_killed(tmp_path):
    command = [sys.executable, "-m", "fairslot", "study", "--workers", "2"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        process.stderr.readline()  # The first stage is announced once its work is handed out.
        children = psutil.Process(process.pid).children()
        process.kill()

    def running(child):
        try:
            return child.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while any(map(running, children)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert len(children) >= 2 and not any(map(running, children))


def test_a_program_in_which_nothing_costs_anything_still_has_a_report(tmp_path):
    design = Design(cuts=(0,), repetitions=2, small_programs=0)
    page = write_report(run_study(scenario(fleet("A", 1), [0]), design, workers=1), tmp_path)
    assert "nothing to save" in page.read_text()
    assert json.loads((tmp_path / "study.json").read_text())["tables"]["savings"][0]["dp_pra_vs_rbs"] is None


@pytest.fixture(scope="module")
def odd_report(tmp_path_factory):
    flights = [Flight(id=f"{name}{n}", carrier=name, entry=at(n)) for name in ODD_NAMES for n in range(8)]
    given = scenario(flights, range(0, 120, 4), preferences={name: {"policy": "priority"} for name in ODD_NAMES})
    methods = ["dp-pra", Method(draft, title=ODD_NAMES[0])]
    found = run_study(
        given, Design(methods=methods, cuts=(40,), repetitions=2, prices=(2,), small_programs=10), workers=1
    )
    return write_report(found, tmp_path_factory.mktemp("odd"), "<b>mine</b>")


def test_the_scenario_that_a_study_writes_gives_the_same_study(odd_report):
    given = read_scenario(odd_report.with_name("studied_scenario.json"))
    again = run_study(
        given, Design(methods="dp-pra", cuts=(40,), repetitions=2, prices=(2,), small_programs=0), workers=1
    )
    assert (
        flattened(again.tables["costs"])
        == json.loads(odd_report.with_name("study.json").read_text())["tables"]["costs"]
    )
    assert {row["assumption"] for row in again.tables["sensitivity"]} == {"As assumed"}
    assert {row["costs"] for row in again.tables["programs"]} == {"linear"}


def test_a_carriers_name_is_no_formula_in_a_spreadsheet(odd_report):
    assert "'=1+1" in {row["carrier"] for row in read(odd_report.with_name("carriers.csv"))}


def test_the_page_loads_nothing_shows_its_plots_and_keeps_text_as_text(odd_report, chromium):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(odd_report.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [odd_report.as_uri()]
        assert page.title() == page.inner_text("h1") == "Study: <b>mine</b>"
        assert set(ODD_NAMES) <= set(page.locator("td").all_text_contents())
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
