"""The notebook, and the guide to writing a strategy, as they stand but for fewer seeds."""

import json
import re
import runpy

import matplotlib
import pytest

from tests.command_line import run_json
from tests.manual import ROOT, blocks

pytestmark = pytest.mark.filterwarnings(
    "error:.*were refused:fairslot.InputWarning", "ignore:carriers with no preferences"
)


def test_the_notebook_ends_in_a_plot_of_two_methods_and_two_strategies():
    matplotlib.use("agg")
    names = {}
    for cell in json.loads((ROOT / "examples/strategies.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]).replace("SEEDS = 20", "SEEDS = 1"), names)
    costs = names["days"].mean()
    assert sorted(bar.get_height() for bar in names["plot"].patches) == sorted(costs)
    assert costs["draft", "Passive"] < costs["dp-pra", "Passive"] and len(costs) == 4


def test_the_guides_strategy_is_tried_and_its_day_verifies(tmp_path, monkeypatch, capsys):
    strategy, trial = blocks("docs/how-to/write-a-strategy.md", "python")
    (tmp_path / "fussy.py").write_text(strategy)
    (tmp_path / "trial.py").write_text(trial.replace("seeds=10", "seeds=[4]"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    runpy.run_path("trial.py", run_name="__main__")
    costs = dict(re.findall(r"(\w+): (\d+) a day", capsys.readouterr().out.replace(",", "")))
    assert int(costs["Fussy"]) < int(costs["Substituter"])
    assert run_json("verify", "day.jsonl")["verified"]
