import csv
import json
import shutil
import subprocess
import sys
import time

import psutil
import pytest
from playwright.sync_api import sync_playwright

from fairslot.study import Design, run_study, write_report
from fairslot_schemas import Flight
from tests.command_line import run, run_json
from tests.scenarios import at, fleet, scenario

QUICK = ("--repetitions", 4, "--prices", "1.5,2", "--small-programs", 3, "--workers", 1)
ODD_NAMES = ("<script>document.title='ran'</script>", "=1+1", r"$\frac{$", "航空")


def read(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_one_flag_gives_the_report_for_a_real_day(tmp_path):
    result = run("study", "--demo-day", *QUICK, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "18.19" in result.stdout and "report.html" in result.stdout
    assert "busiest three hours, 2013-07-10T20:00Z" in result.stderr
    assert "159 flights" in (tmp_path / "study" / "report.html").read_text()
    savings = read(tmp_path / "study" / "savings.csv")
    assert [row["cut"] for row in savings] == ["40", "50", "60", "70", "80"]
    for row in savings:
        assert float(row["dp_pra_vs_rbs_low"]) < float(row["dp_pra_vs_rbs"]) < float(row["dp_pra_vs_rbs_high"])


def test_the_scenario_that_a_study_writes_gives_the_same_study(tmp_path):
    first = run_json("study", *QUICK, "--cuts", "60", "-o", tmp_path / "first")
    again = run_json(
        "study", tmp_path / "first/studied_scenario.json", *QUICK, "--cuts", "60", "-o", tmp_path / "again"
    )
    assert first["version"] == 1 and len(first["tables"]["carriers"]) == 38
    assert again["tables"]["costs"] == first["tables"]["costs"]
    assert {row["assumption"] for row in again["tables"]["sensitivity"]} == {"As assumed"}


def test_a_flight_list_is_studied_with_the_given_window_rate_and_policies(tmp_path):
    rows = [f"{code}{n},{code},2025-07-18T18:{n * 3:02}Z" for code in "AB" for n in range(20)]
    (tmp_path / "flights.csv").write_text("\n".join(["id,carrier,entry", *rows]))
    window = ("--start", "2025-07-18T18:00Z", "--end", "2025-07-18T19:00Z", "--rate", 30, "--priority", "B")
    found = run_json("study", "flights.csv", *window, *QUICK, "--cuts", "50%", cwd=tmp_path)
    assert [(row["slots"], row["carriers"]) for row in found["tables"]["premium_slots"]] == [(15, "B")]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("--cuts", "40,lots"), "--cuts"),
        (("--cuts", "100"), "from 0 to 99"),
        (("--prices", "1"), "above 1"),
        (("--repetitions", "1"), "2 to 100,000 repetitions"),
        (("--max-delay", "90-30"), "lowest first"),
        (("--fca", "OHIO"), "are for a file"),
        (("taken", "--demo-day"), "not both"),
        (("taken", "-o", "."), "a folder of its own"),
        (("-o", "taken"), "cannot be made a folder"),
    ],
)
def test_bad_options_are_refused_before_any_work(tmp_path, arguments, cause):
    (tmp_path / "taken").write_text("mine")
    result = run("study", *arguments, cwd=tmp_path)
    assert result.returncode == 2 and cause in result.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("taken", "mine")]


def test_no_worker_outlives_a_study_that_is_killed(tmp_path):
    command = [sys.executable, "-m", "fairslot", "study", "--workers", "2"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as study:
        study.stderr.readline()  # The first stage is announced once its work is handed out.
        children = psutil.Process(study.pid).children()
        study.kill()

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
    study = run_study(given, Design(cuts=(40,), repetitions=3, prices=(2,), small_programs=10), workers=1)
    return write_report(study, tmp_path_factory.mktemp("odd"), "<b>mine</b>")


def test_a_carriers_name_is_no_formula_in_a_spreadsheet(odd_report):
    assert "'=1+1" in {row["carrier"] for row in read(odd_report.with_name("carriers.csv"))}


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_page_loads_nothing_shows_its_plots_and_keeps_text_as_text(odd_report):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(odd_report.as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [odd_report.as_uri()]
        assert page.title() == page.inner_text("h1") == "DP-PRA study: <b>mine</b>"
        assert set(ODD_NAMES) <= set(page.locator("td").all_text_contents())
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
