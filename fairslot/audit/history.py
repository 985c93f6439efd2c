"""The file that `export` writes: JSON lines, with a header and then events, records and positions in any order."""

import bz2
import gzip
import json
import lzma
import os
import sqlite3
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from shutil import copyfileobj
from tempfile import NamedTemporaryFile
from typing import Any, cast

from pydantic import BaseModel, ValidationError

from fairslot.errors import InputError, UnavailableError
from fairslot.files.source import Source, open_source
from fairslot.files.text import open_text, opening, undecodable
from fairslot.negotiation.outcome import Outcome
from fairslot_schemas import log
from fairslot_schemas.base import MAX_RECORD_BYTES, describe

FORMAT, VERSION = "fairslot-history", 2
"""Version 1 has no events about tokens."""

_LONGEST_LINE = 2 * MAX_RECORD_BYTES


def header(fca: str) -> bytes:
    return json.dumps({"format": FORMAT, "version": VERSION, "fca": fca}).encode() + b"\n"


def as_line(kind: bytes, raw: bytes) -> bytes:
    return b'{"%s":%s}\n' % (kind, b" ".join(raw.splitlines()))


def as_lines(fca: str, decided: Iterable[tuple[log.ProgramEvent, Outcome]]) -> Iterator[bytes]:
    """The history of events that were decided with no broker."""
    yield header(fca)
    for event, outcome in decided:
        for kind, models in ((b"event", [event]), (b"record", outcome.records), (b"position", outcome.positions)):
            yield from (as_line(kind, each.model_dump_json().encode()) for each in cast(list[BaseModel], models))


def lines_of(path: Path) -> Iterator[str]:
    """The lines of a file of any size, packed or not; `-` is standard input."""
    with ExitStack() as exits:
        if str(path) == "-" or not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name too long)
            # A pipe can be read only once, and telling its packing and encoding takes several looks.
            copy = exits.enter_context(NamedTemporaryFile())
            with Source(lambda: sys.stdin.buffer if str(path) == "-" else path.open("rb"), 0).open() as pipe:
                copyfileobj(pipe, copy)
                copy.flush()
            path = Path(copy.name)
        source = _unlimited(path) or open_source(path)
        with source.open() as stream, open_text(stream, source.head) as text:
            try:
                while line := text.readline(_LONGEST_LINE):
                    if len(line) == _LONGEST_LINE:
                        raise InputError("has a line that is longer than any record")
                    yield line.strip("\ufeff\x1a")
            except UnicodeError as error:
                raise undecodable(error) from None


def _unlimited(path: Path) -> Source | None:
    """A history has no largest size, and packs far better than the limits on other files allow."""
    openers: tuple[Any, ...] = (open, gzip.open, bz2.open, lzma.open)
    for opener in openers:
        with suppress(InputError):
            if opening((source := Source(partial(opener, path, "rb"), 0)).head).startswith("{"):
                return source
    return None


class History:
    """An export, indexed in a temporary file so that only a line at a time is in memory."""

    fca: str
    tokens: set[tuple[str, str]] | None
    """The carrier and the id of each token that was issued; None if the export is too old to say."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.event_count = 0
        self.trials: dict[str, dict[str, str]] = {}
        """For each event that ran a method from another package, the failures that the allocator noted."""
        self._index = sqlite3.connect("")
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            try:
                self._index.executescript("CREATE TABLE lines (key, line); CREATE INDEX by_key ON lines (key)")
                self._index.executemany("INSERT INTO lines VALUES (?, ?)", self._keyed(lines))
            except sqlite3.OperationalError as error:
                raise UnavailableError(f"no room to sort the history ({error}); set TMPDIR to a larger disk") from None
            if not self.event_count:
                raise InputError("has no events")
            on_failure.pop_all()

    def close(self) -> None:
        self._index.close()

    def events(self) -> Iterator[log.ProgramEvent]:
        for (line,) in self._index.execute("SELECT line FROM lines WHERE key IS NULL ORDER BY rowid"):
            event = log.LOG_EVENT.validate_python(json.loads(line)["event"])
            assert not isinstance(event, log.AccessEvent)
            yield event

    def take(self, revision: int, carrier: str | None) -> list[dict[str, Any]]:
        """Every copy of what the carrier was told in a revision; or, for no carrier, of the record."""
        key = [json.dumps([revision, carrier])]
        lines = self._index.execute("SELECT line FROM lines WHERE key = ? ORDER BY rowid", key).fetchall()
        self._index.execute("DELETE FROM lines WHERE key = ?", key)
        return [json.loads(line)["record" if carrier is None else "position"] for (line,) in lines]

    def first_untaken(self) -> tuple[int, str | None] | None:
        keys = (json.loads(key) for (key,) in self._index.execute("SELECT key FROM lines WHERE key IS NOT NULL"))
        return min(((revision, carrier) for revision, carrier in keys), key=lambda key: key[0], default=None)

    def _keyed(self, lines: Iterable[str]) -> Iterator[tuple[str | None, bytes]]:
        """Each line, under its revision and carrier if it was published, and under None if it is an event."""
        rows = _parsed(lines)
        if first := next(rows, None):
            self._read_header(first[2])
        for number, line, value in rows:
            key = None
            match value:
                case {"event": event}:
                    if not self._note_event(number, event):
                        continue
                case {"record": {"revision": int(revision)}}:
                    key = json.dumps([revision, None])
                case {"position": {"revision": int(revision), "carrier": str(carrier)}}:
                    key = json.dumps([revision, carrier])
                case _:
                    raise InputError(f"line {number} is not an event, a record or a position")
            yield key, line.encode(errors="surrogatepass")

    def _read_header(self, value: object) -> None:
        match value:
            case {"format": name, "version": version, "fca": str(fca)} if name == FORMAT:
                if version not in range(1, VERSION + 1):
                    raise InputError(f"has version {version!r:.20} of the format; a newer fairslot reads it")
                self.fca, self.tokens = fca, None if version == 1 else set()
            case _:
                raise InputError("is not a history; `fairslot export` writes one")

    def _note_event(self, number: int, value: object) -> bool:
        """Whether it is one of the FCA's own."""
        try:
            event = log.LOG_EVENT.validate_python(value)
        except ValidationError as error:
            raise InputError(f"line {number}: {describe(error)}") from None
        if isinstance(event, log.TokenIssued) and self.tokens is not None:
            self.tokens.add((event.subject.partition(":")[2], event.token))  # The subject is like carrier:UA.
        if isinstance(event, log.AccessEvent):
            return False
        if isinstance(event, log.MethodTried):
            self.trials.setdefault(event.event, event.failures)
        self.event_count += 1
        return True


def _parsed(lines: Iterable[str]) -> Iterator[tuple[int, str, object]]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            try:
                yield number, line, json.loads(line)
            except (ValueError, RecursionError) as error:
                raise InputError(
                    f"line {number} is not JSON, so this is not a history from `fairslot export`: {error}"
                ) from None
