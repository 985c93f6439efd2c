from fairslot import allocate
from fairslot_schemas import Scenario
from tests.manual import ROOT, blocks


def test_the_manuals_five_lines_print_shares_and_slots(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(blocks("docs/algorithm.md", "python")[0], {})
    shares, *assignments = capsys.readouterr().out.splitlines()
    assert "'UA':" in shares
    assert assignments and all(" OHIO.18" in line for line in assignments)


def test_the_manuals_flight_goes_through_the_other_gap():
    given = Scenario.model_validate_json(blocks("docs/routes.md", "json")[0])
    assert [(each.slot_name, each.route, each.delay) for each in allocate(given).assignments] == [
        ("NORTH.181815A", "lakes", 10)
    ]
