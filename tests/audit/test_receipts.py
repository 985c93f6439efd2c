import pytest

from fairslot.audit.receipts import keep, read
from fairslot.errors import InputError
from tests.audit.traced import Traced

RELEASED = (
    '{"format":"fairslot-receipt","version":1,"receipt":{"fca":"FCA","carrier":"A","commitment":"c","program":"p",'
    '"number":1,"digest":"d","token":"t","at":"2025-07-18T18:00:00Z","revision":0},"preferences":{"policy":"priority"}}'
)


@pytest.fixture
def kept():
    session = Traced()
    session.submit("A", policy="priority", costs=[{"flight": "A01", "max_delay": 0.1}])
    session.submit("A")
    session.submit("../B")
    return session.receipts


def test_receipts_are_kept_in_the_state_folder_for_their_user_alone(kept, tmp_path, monkeypatch):
    monkeypatch.delenv("FAIRSLOT_RECEIPTS")
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    assert read("FCA") == []
    files = {keep(each) for each in kept}
    assert {(file.parent, file.stat().st_mode & 0o777) for file in files} == {(tmp_path / "fairslot/receipts", 0o600)}
    assert (read("FCA"), read("OTHER")) == (kept, [])


def test_a_receipt_of_version_1_is_read(tmp_path):
    (tmp_path / "mine.jsonl").write_text(RELEASED, "utf-16")
    (found,) = read(None, tmp_path / "mine.jsonl")
    assert (found.receipt.number, found.preferences.policy) == (1, "priority")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (RELEASED[:50], "line 2: is not JSON"),
        ("[]", "line 2: is not a receipt"),
        (RELEASED.replace('"version":1', '"version":2'), "a newer fairslot"),
        (RELEASED.replace("priority", "speed"), "line 2: preferences.policy"),
    ],
)
def test_what_is_no_receipt_is_refused_with_its_place(tmp_path, line, cause):
    (tmp_path / "mine.jsonl").write_text(f"{RELEASED}\n{line}")
    with pytest.raises(InputError, match=f"mine.jsonl: .*{cause}"):
        read("FCA", tmp_path)
