"""The manual's commands and the examples, run as they stand."""

import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

from fairslot import demo_day
from fairslot_schemas.requests import Offer
from tests.command_line import run
from tests.manual import PAGES, ROOT, anchors, blocks, links, tables


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A folder for what the pages write, with the examples that they read."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [line.removeprefix("fairslot ") for line in lines]


def printed_by(command, **options):
    done = run(*shlex.split(command), **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def follow(script, stack):
    environment = os.environ | stack.settings.as_environment()
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    # The dead letters of the tests that share the stack are any bytes.
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], env=environment, capture_output=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.skipif(
    not (os.getenv("CI") or (shutil.which("kcat") and shutil.which("curl"))), reason="needs kcat and curl"
)
def test_kcat_and_curl_alone_drive_a_whole_program(fairslot_stack):
    printed = follow("\n".join(blocks("docs/kcat-and-curl.md", "sh")), fairslot_stack)
    answers = [json.loads(line) for line in printed.splitlines() if line.startswith("{")]
    (told,) = [answer for answer in answers if (answer.get("fca"), answer.get("reason")) == ("FCAA05", "allocation")]
    assert [each["flight"] for each in told["assignments"] if each["phase"] == "premium"] == ["A102"]
    assert any(answer.get("stage") == "none" for answer in answers)


def test_the_tutorial_prints_what_it_shows(fairslot_stack, checkout):
    page = "docs/tutorial.md"

    def until(condition):
        return f"until {condition}; do [ $SECONDS -lt 120 ]; sleep 0.1; done\n"

    *opening, allocate, market, accept, going_on = (block.replace("OHIO", "TUTORIAL") for block in blocks(page, "sh"))
    script = "".join(opening).replace(" &\n", " >bot.txt &\ntrap 'kill $BOT' EXIT\n")
    script += f"{allocate.strip()} --json >drawn.json\n"
    script += until(f"{market.strip()} >market.txt && OFFER=$(grep -oE '[0-9a-f]{{12}}' market.txt)")
    script += accept.replace("OFFER", "$OFFER") + until("grep -q 'trade: UA410' bot.txt") + going_on
    follow(script, fairslot_stack)

    def words(text):
        return " ".join(re.sub(r"[0-9a-f]{12}", "…", text).replace("─", "").split())

    for shown, file in zip(blocks(page, "text"), ("market.txt", "bot.txt"), strict=True):
        assert words(shown) in words((checkout / file).read_text())
    (((_, *slots), (_, *flights)),) = tables(page)
    drawn = json.loads((checkout / "drawn.json").read_text())["assignments"]
    assert [(each["slot"][11:16], each["flight"]) for each in drawn] == list(zip(slots, flights, strict=True))


def test_the_guide_to_replays_runs(fairslot_stack, checkout):
    """On the shared stack, and each only for its first minutes. The bundled day stands in for the download."""
    day, export, verify, gaps, *own = commands("docs/how-to/replay-a-day.md")
    with ZipFile("july.zip", "w") as download:
        download.write(demo_day(), "july.csv")
    flights, replay = (each.replace("2025-07-18", "2013-07-10").replace("OHIO", "NYWEST") for each in own)

    def there(command):
        command = command.replace("--data-dir day", "") + " --replace" * command.startswith("replay")
        return printed_by(command, env=fairslot_stack.settings.as_environment())

    assert "gap" in there(f"{day} --until 10:30")
    assert ",assigned," in (checkout / "day.csv").read_text()
    there(export)
    assert "a seed that the manager supplied" in there(verify)
    assert "elsewhere" in there(f"{gaps} --until 10:30")
    assert ".EWR." in there(flights)
    assert "at 60 an hour" in there(f"{replay} --from 16:00 --until 16:05")


def test_the_guide_to_comparing_methods_runs(checkout, capsys):
    page = "docs/how-to/compare-methods.md"
    (command,) = commands(page)
    assert "Draft" in printed_by(f"{command} --workers 1")
    assert "159 flights" in (checkout / "study/report.html").read_text()
    exec(blocks(page, "python")[0], {})
    assert "Draft, guaranteed" in capsys.readouterr().out


def test_the_guides_own_method_allocates_and_passes_the_checks(checkout):
    page = "docs/how-to/write-a-method.md"
    (checkout / "my_rule.py").write_text(blocks(page, "python")[0])
    allocated, checked = map(printed_by, commands(page))
    assert "placed" in allocated and "passes the checker" in checked


def test_the_apis_offer_is_a_posted_one():
    assert Offer.model_validate_json(blocks("docs/api.md", "json")[1]).post


async def test_the_example_negotiation_runs(fairslot_stack, capsys):
    await runpy.run_path(ROOT / "examples/negotiation.py")["main"](fairslot_stack.api, fairslot_stack.manager_token)
    steps = {line[:13].strip(): re.findall(r"\d{4} (\w+)", line) for line in capsys.readouterr().out.splitlines()}
    assert (steps["allocated"][:2], steps["traded"][:3]) == (["UA1", "DL1"], ["DL1", "UA1", "UA2"])
    assert "DL3" in steps["substituted"] and "UA2" not in steps["compressed"]
    assert (len(steps["dialled down"]), len(steps["dialled up"])) == (4, 9)


@pytest.mark.filterwarnings("error::fairslot.InputWarning")
def test_the_readmes_python_allocates_a_real_day():
    exec(blocks("README.md", "python")[0], names := {})
    assert dict(names["frame"].status.value_counts()) == {"assigned": 122, "unassigned": 39, "cancelled": 45}


def test_the_python_on_files_runs():
    exec(blocks("docs/files.md", "python")[0], names := {})
    assert set(names["result"]["origin"]) == {"EWR"} and "premium" in names["result"]["phase"].to_list()


def targets(page):
    """Each link within the checkout, as its text, the file and the anchor."""
    for link in links(page):
        path, _, anchor = link.partition("#")
        if not link.startswith(("http:", "https:")):
            yield link, ((ROOT / page).parent / path if path else ROOT / page).resolve(), anchor


@pytest.mark.parametrize("page", PAGES)
def test_every_link_in_the_manual_leads_to_a_file_and_a_heading_that_exist(page):
    def is_there(file, anchor):
        return file.exists() and (not anchor or anchor in anchors(file))

    assert [link for link, file, anchor in targets(page) if not is_there(file, anchor)] == []


def test_the_readme_links_to_every_page():
    linked = {file for _, file, _ in targets("README.md")}
    assert [page for page in PAGES[1:] if (ROOT / page).resolve() not in linked] == []
