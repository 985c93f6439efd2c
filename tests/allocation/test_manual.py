import re
from pathlib import Path

from fairslot import allocate
from fairslot_schemas import Scenario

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


def test_the_manuals_flight_goes_through_the_other_gap():
    given = Scenario.model_validate_json(
        re.search(r"```json\n(.*?)```", (ROOT / "docs/routes.md").read_text(), re.DOTALL)[1]
    )
    assert [(each.slot_name, each.route, each.delay) for each in allocate(given).assignments] == [
        ("NORTH.181815A", "lakes", 10)
    ]
