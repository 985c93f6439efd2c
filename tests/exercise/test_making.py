"""The script, the options and the folder: all that comes before a stack is started."""

import json
import re
import shlex
import socket
import sys
from contextlib import contextmanager

import pytest

from fairslot.commands import application
from fairslot.errors import InputError
from fairslot.exercise import hosting
from fairslot.exercise.address import Address
from fairslot.exercise.folder import Folder
from fairslot.exercise.making import make
from fairslot.exercise.setup import Setup
from fairslot.exercise.weather import read_script
from fairslot.formats.scenario import ProgramOptions
from fairslot.simulation import Day, simulate
from fairslot.simulation.lists import steps
from fairslot.simulation.planning import DayOptions
from fairslot.simulation.true_costs import RunningCosts
from fairslot_schemas import FlightList
from tests.exercise.days import QUIET, SCENARIO, small_day
from tests.manual import ROOT, blocks
from tests.scenarios import at, fleet
from tests.test_manual import commands

GUIDE = "docs/how-to/host-an-exercise.md"
TOML = """
[[weather]]
at = 17:00:00
rates = 2

[[weather]]
at = "16:30"
message = "Zürich says no."
rates = { MIDDLE = [0, 4] }
"""
JSON = {"weather": [{"at": "1700", "rates": [2]}, {"at": "2025-07-18T16:30Z", "message": "Zürich says no."}]}


def scripted(folder, text, encoding="utf-8"):
    (file := folder / "weather").write_text(text, encoding)
    return small_day(folder, file)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_script_in_toml_or_json_gives_changes_in_order_of_time(tmp_path, encoding):
    setup, alike = scripted(tmp_path, TOML, encoding), dict.fromkeys(SCENARIO.program.fcas, (2,))
    assert setup.script.dials == [(at(-90), {"MIDDLE": (0, 4)}), (at(-60), alike)]
    as_json = scripted(tmp_path, json.dumps(JSON), encoding)
    assert as_json.script.dials == [(at(-60), alike)]
    assert [each.text for each in as_json.weather] == [each.text for each in setup.weather]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('at = "16:30"', "has neither `rates` nor a `message`"),
        ("rates = 3", "at is missing"),
        ('at = "soon"\nrates = 3', "soon"),
        ('at = "16:30"\nrate = 3', "rate is not a known field"),
        ('at = "16:30"\nrates = {MIDLE = 3}', "'MIDLE' is not one of the program's FCAs, MIDDLE, NORTH, SOUTH"),
        ('at = "16:30"\nrates = {MIDDLE = -1}', "rates.MIDDLE[0]: -1 should be greater"),
        ('at = "16:30"\nrates = true', "True should be a valid integer"),
        ('at = "16:30"\nrates = 4000', "3,600 slots an hour"),
        ('at = "16:00"\nrates = 3', "only after the draw, at 2025-07-18T16:00Z"),
        ('at = "20:00"\nmessage = "Late."', "is outside the exercise, which runs from 2025-07-18T15:30Z"),
    ],
)
def test_a_fault_in_a_script_names_its_entry(tmp_path, entry, cause):
    with pytest.raises(InputError, match=f"weather: weather entry 3: .*{re.escape(cause)}"):
        scripted(tmp_path, f"{TOML}[[weather]]\n{entry}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("at 17:00", "valid TOML"),
        ("[weather]\nat = 1", "a list named `weather`"),
        (f"x = 1{TOML}", "'x' is not a known"),
    ],
)
def test_a_file_that_is_no_script_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        scripted(tmp_path, text)


def test_a_time_with_no_date_may_be_after_midnight(tmp_path):
    (file := tmp_path / "late.toml").write_text('[[weather]]\nat = "00:30"\nmessage = "Clear."')
    (change,) = read_script(file, small_day(tmp_path).script, at(420), QUIET)
    assert change.at == at(390)


@pytest.mark.parametrize(("given", "people"), [(["b, a", "A"], ("A", "B")), (["all"], ("A", "B", "C")), (["none"], ())])
def test_any_number_of_carriers_can_be_people(tmp_path, given, people):
    assert small_day(tmp_path, people=given).people == people


def test_a_stored_day_plays_as_the_one_that_was_read():
    program, day = ProgramOptions("12:00", "13:00", ["8"], priority=["UA"]), DayOptions(dial=["MIDDLE=10:30=0"])
    (script,), _ = day.scripts(None, ["NYGAPS"], RunningCosts(3), QUIET, program)
    made = make(None, "NYGAPS", ["UA"], None, 3, QUIET, program, day)
    stored = Setup.model_validate_json(made.model_dump_json())
    times = list(steps(stored.opens_at, stored.plan.start))
    assert simulate(Day(stored.script, times), seed=3).flights == simulate(Day(script, times), seed=3).flights


def test_recorded_lists_are_stored_as_they_were_issued(tmp_path):
    lists = [FlightList(fca="F", issued_at=at(minutes), flights=fleet("A", n)) for minutes, n in ((-200, 2), (-9, 3))]
    (file := tmp_path / "lists.jsonl").write_text("\n".join(each.model_dump_json(exclude_none=True) for each in lists))
    made = make(file, None, ["A"], None, 0, QUIET, ProgramOptions("18:00", "19:00", ["2"]), DayOptions())
    stored = Setup.model_validate_json(made.model_dump_json()).script.lists
    assert [len(stored.listed(at(minutes), None)) for minutes in (-10, -5)] == [2, 3]


class HostedError(Exception):
    """In place of the stack, with all that it would have been started for."""


@pytest.fixture
def started(tmp_path, monkeypatch):
    """Runs the command as far as its servers."""

    @contextmanager
    def hosted(folder, setup, progress, _):
        with folder.claimed():
            folder.save(setup), folder.save(progress)
            raise HostedError(setup, progress)
            yield

    def start(options):
        with pytest.raises(HostedError) as caught:
            application()(shlex.split(options), standalone_mode=False)
        return caught.value.args

    monkeypatch.setattr(hosting, "hosted", hosted)
    monkeypatch.setattr("fairslot.commands.exercise.exit_on_signals", lambda: None)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "day.json").write_text(SCENARIO.model_dump_json(exclude_none=True))
    return start


def test_the_guides_commands_make_what_it_says(started, tmp_path):
    (made, first), (resumed, _), (storm, _) = map(started, commands(GUIDE))
    assert made.model_dump() == resumed.model_dump() and made.people == ("DL", "UA")
    assert (made.ends_at - first.time).total_seconds() / first.speed == 55 * 60
    assert [(f"{at:%R}", rates) for at, rates in made.script.dials] == [
        ("10:00", {"MIDDLE": (0,)}),
        ("11:00", {"MIDDLE": (0, 16)}),
    ]
    (file := tmp_path / "shown.toml").write_text(blocks(GUIDE, "toml")[0])
    assert [(each.at, each.rates) for each in read_script(file, made.script, made.ends_at, QUIET)] == storm.script.dials
    _, opened = started(blocks(GUIDE, "console")[0].replace("\\\n", "").removeprefix("$ fairslot"))
    assert opened.address.url == "https://lab.example.org:8443"


def test_only_the_speed_and_the_network_can_change_and_they_are_kept(started, tmp_path):
    first = "exercise kept day.json --people A --rate 5 --tls-cert c.pem --host 127.0.0.2"
    started(first)
    (tmp_path / "day.json").unlink()
    started(f"{first} --seed 0 --speed 30 --port 9")
    _, progress = started("exercise kept")
    assert (progress.speed, progress.address.url) == (30, "https://127.0.0.2:9")
    assert started("exercise kept --no-tls")[1].address.url == "http://127.0.0.2:9"
    for other, cause in (
        ("--people B", "--people cannot change, as the exercise in this folder was made with A"),
        ("--seed 1", "--seed cannot change"),
        ("--revise-every 30", "was made without it"),
        ("other.csv", "FILE cannot change"),
    ):
        with pytest.raises(InputError, match=cause):
            started(f"exercise kept {other}")
    assert {each.stat().st_mode & 0o777 for each in tmp_path.glob("kept/*.json")} == {0o600}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("new day.json", "needs --people, the carriers that people will play: some of A, B, C"),
        ("new day.json --people Z", "--people names 'Z'"),
        ("new day.json --people A --strategy A=liar", "--people gives to a person"),
        ("new day.json --people A --from 16:00", "--from must be before the draw"),
        ("new day.json --people A --speed nan", "--speed nan must be"),
        ("day.json --people A", "the exercise's folder comes first"),
        (". day.json --people A", "holds files but no exercise"),
    ],
)
def test_bad_options_are_refused_before_a_folder_is_made(started, tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        started(f"exercise {options}")
    assert not (tmp_path / "new").exists()


def test_a_folder_of_a_newer_version_is_refused(started, tmp_path):
    started("exercise kept day.json --people A")
    stored = tmp_path / "kept/exercise.json"
    stored.write_text(stored.read_text().replace('"version":1', '"version":2', 1))
    with pytest.raises(InputError, match="newer fairslot"):
        Folder(tmp_path / "kept").setup()


def test_an_address_whose_links_could_not_work_is_refused():
    with socket.create_server(("127.0.0.2", 0)) as taken:
        for fields, cause in (
            ({"host": "127.0.0.2", "port": taken.getsockname()[1]}, "cannot listen on '127.0.0.2'"),
            ({"public_url": "lab.example.org"}, "should be like https://"),
            ({"tls_key": __file__}, "--tls-key needs --tls-cert"),
            ({"tls_cert": __file__}, "not a certificate and its key"),
        ):
            with pytest.raises(InputError, match=cause):
                Address(**{"port": 0} | fields).listen()


def test_only_a_network_without_tls_counts_as_exposed():
    assert Address().is_exposed("0.0.0.0") and not Address().is_exposed("127.0.0.2")
    assert not Address(tls_cert="cert.pem").is_exposed("0.0.0.0")
    assert Address(host="0.0.0.0").url == f"http://{socket.gethostname()}:8000"
    assert Address(host="::1").url == "http://[::1]:8000"
