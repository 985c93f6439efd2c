import gzip
import json
import lzma
import re
from pathlib import Path

import pytest

from fairslot.audit import verification
from fairslot.audit.history import lines_of
from fairslot.audit.receipts import keep
from fairslot.audit.verification import verify
from fairslot.errors import InputError
from fairslot.files import limits
from fairslot_schemas import log, topics
from tests.audit.traced import Traced
from tests.command_line import run, run_json
from tests.scenarios import fleet

RELEASED = Path(__file__).with_name("history-1.jsonl.gz")
"""Written by the first release, with every kind of event. Never write it anew: users hold files like it."""


def history():
    return [json.loads(line) for line in gzip.decompress(RELEASED.read_bytes()).splitlines()]


def first(lines, kind, **fields):
    return next(line[kind] for line in lines if kind in line and fields.items() <= line[kind].items())


def test_a_history_from_the_first_release_verifies():
    verdict = run_json("verify", RELEASED)
    assert verdict["verified"] and verdict["revisions"] == sum("record" in line for line in history())
    assert [draw["supplied"] for draw in verdict["draws"].values()] == [False, False, True]


def test_a_history_from_before_a_field_was_added_or_a_reason_reworded_verifies():
    lines = history()
    told = first(lines, "position", reason="allocation", carrier="A")
    del told["routes"]
    told["changes"][0]["reason"] = "in other words"
    assert verify(map(json.dumps, lines)).difference is None


def alter_told_slot(lines):
    first(lines, "position", reason="allocation")["assignments"][0]["slot"] = "2025-07-18T23:00:00Z"


def alter_recorded_slot(lines):
    first(lines, "record", reason="revision")["allocation"]["assignments"][1]["slot"] = "2025-07-18T23:00:00Z"


@pytest.mark.parametrize(
    ("alter", "difference"),
    [
        (alter_told_slot, r'was told: assignments\[0, flight \w+\].slot is "2025-07-18T23:00:00Z", but the log gives'),
        (alter_recorded_slot, r"\(revision\), in its record: allocation.assignments\[1, flight"),
        (lambda lines: first(lines, "event", type="program-planned").update(entropy="00"), r"revision 1 \(proposal\)"),
        (lambda lines: lines.remove({"event": first(lines, "event", type="preferences-submitted")}), "revision [12] "),
        (lambda lines: lines.remove({"position": first(lines, "position")}), "but it was not published"),
        (lambda lines: lines.append({"position": first(lines, "position") | {"revision": 999}}), "does not follow"),
    ],
)
def test_the_first_difference_is_named(alter, difference):
    lines = history()
    alter(lines)
    assert re.search(difference, verify(map(json.dumps, lines)).difference)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no events"),
        ("id,carrier", "line 1 is not JSON"),
        ('{"flights": []}', "is not a history"),
        ('{"format": "fairslot-history", "version": 3, "fca": "X"}', "a newer fairslot"),
        ('{"format": "fairslot-history", "version": 1, "fca": "X"}\n{"event": {"type": "hold-set"}}', "line 2: "),
    ],
)
def test_what_is_no_history_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        verify(text.splitlines())


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_history_is_read_past_the_limits_on_other_files(pack, encoding, tmp_path, monkeypatch):
    for limit in ("MAX_DOCUMENT_BYTES", "MAX_FILE_BYTES"):
        monkeypatch.setattr(limits, limit, 1_000)
    text = gzip.decompress(RELEASED.read_bytes()).decode().replace("\n", "\r\n")
    (tmp_path / "history").write_bytes(pack(text.encode(encoding)))
    assert verify(lines_of(tmp_path / "history")).verified


def test_remarks_and_receipts_decide_the_exit_status(tmp_path):
    session = Traced()
    session.submit("A", policy="priority")
    session.submit("A", token="other")
    session.allocate()
    text = "\n".join(session.export())
    plain, strict, compared = (
        run("verify", "-", *options, input=text)
        for options in ([], ["--strict"], ["--receipts", keep(session.receipts[0], tmp_path)])
    )
    assert (plain.returncode, strict.returncode, compared.returncode) == (0, 1, 1)
    assert "Consistent, with 1 remark" in plain.stdout and "Verified" not in plain.stdout
    assert "NOT verified: A has no receipt for submission 2" in compared.stdout


def test_an_abridged_record_verifies_only_if_it_is_the_logs_record_abridged():
    session = Traced()
    session.allocate()
    session.records[0] = session.records[0].abridge()
    assert session.verify().abridged == [1]
    session.records[0] = session.records[0].model_copy(update={"changed_flights": 0})
    assert "in its abridged record: changed_flights is 0" in verify(session.export()).difference


def test_an_event_that_cannot_be_decided_changes_nothing_and_is_remarked_on(monkeypatch):
    def decide(state, event, failures, decide=verification.decide):
        return 1 / 0 if event.id == "fatal" else decide(state, event, failures)

    monkeypatch.setattr(verification, "decide", decide)
    session = Traced()
    session.log.append(log.ProgramCancelled(id="fatal", fca="FCA", at=session.log[-1].at))
    session.allocate()
    (remark,) = session.verify().remarks
    assert remark.startswith("event 'fatal' could not be decided, so it changed nothing: ZeroDivisionError")


def test_a_token_that_the_log_does_not_show_being_issued_is_remarked_on():
    session = Traced()
    session.submit("A")
    (remark,) = verify(session.export(issued=())).remarks
    assert "the token 'own', which the log does not show being issued" in remark


async def test_a_live_program_is_exported_verified_and_audited(live, tmp_path):
    promised = (await live.open(fleet("A", 9) + fleet("B", 9))).commitment
    await live.manager.allocate(live.fca)
    await live.produce(b"a stray", topic=topics.PROGRAM_LOG)
    await live.manager.dial(live.fca, [7])
    environment, file = live.stack.settings.as_environment(), tmp_path / "history.jsonl"

    assert run("export", live.fca, "-o", file, env=environment).returncode == 0
    verdict = run_json("verify", file)
    assert (verdict["revisions"], verdict["positions"], verdict["draws"]["1"]["commitment"]) == (2, 4, promised)
    file.write_text('18:05:01Z","phase'.join(file.read_text().rsplit('18:05:00Z","phase', 1)))
    altered = run("verify", file)
    assert (altered.returncode, "NOT verified" in altered.stdout) == (1, True)

    audit = ("carrier", "audit", live.fca, "--token", await live.manager.issue_token("A"), "--commitment")
    assert run_json(*audit, promised, env=environment)["verified"]
    assert run(*audit, "0" * 64, env=environment).returncode == 1
