"""The manual's commands and the examples, run as they stand."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


def follow(script, stack):
    environment = os.environ | stack.settings.as_environment()
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    # The dead letters of the tests that share the stack are any bytes.
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=ROOT, env=environment, capture_output=True, errors="replace"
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


def test_the_tutorial_ends_with_the_bot_having_traded(fairslot_stack, tmp_path):
    *steps, going_on = (block.replace("OHIO", "TUTORIAL") for block in blocks("docs/tutorial.md", "sh"))
    heard = tmp_path / "bot.txt"
    script = "\n".join(steps).replace(" &\n", f" >{heard} &\ntrap 'kill $BOT' EXIT\n")
    script += f"timeout 60 sh -c 'until grep -q \"trade: UA410\" {heard}; do sleep 0.1; done'\n"
    follow(script + going_on, fairslot_stack)
    assert blocks("docs/tutorial.md", "text")[0] in re.sub(r"offer \w+", "offer …", heard.read_text())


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


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_every_link_in_the_manual_leads_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
