import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_the_manuals_five_lines_print_shares_and_slots(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", Path("docs/algorithm.md").read_text(), re.DOTALL)[1], {})
    shares, *assignments = capsys.readouterr().out.splitlines()
    assert "'UA':" in shares
    assert assignments and all(" OHIO.18" in line for line in assignments)


def test_the_manuals_own_method_runs_and_passes_the_property_tests(monkeypatch):
    monkeypatch.chdir(ROOT)
    exec(
        re.search(r"```python\n(.*?)```", Path("docs/methods.md").read_text(), re.DOTALL)[1],
        names := {"__name__": "mine"},
    )
    assert names["allocation"].method == "mine:at_random" and names["allocation"].assignments
