"""A carrier's receipts, in files on its own machine."""

import json
import os
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from fairslot.audit.history import lines_of
from fairslot.errors import InputError
from fairslot.files.report import naming
from fairslot_schemas.audit import KeptReceipt

__all__ = ["keep", "read"]

_FORMAT, _VERSION = (KeptReceipt.model_fields[name].default for name in ("format", "version"))


def keep(kept: KeptReceipt, folder: Path | None = None) -> Path:
    """Adds a receipt to its program's file, which only this user can read, and returns that file."""
    folder, receipt = folder or _default_folder(), kept.receipt
    parts = (receipt.fca[:40], receipt.carrier[:40], (receipt.program or receipt.commitment)[:12])
    file = folder / f"{'-'.join(re.sub('[^A-Za-z0-9]', '_', part) for part in parts)}.jsonl"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with open(file, "ab", opener=partial(os.open, mode=0o600)) as stream:
            stream.write(kept.model_dump_json().encode() + b"\n")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    return file


def read(fca: str | None, *places: Path) -> list[KeptReceipt]:
    """The receipts for one FCA or for all, in these files and folders, or else in the default folder."""
    places = places or tuple(filter(os.path.isdir, [_default_folder()]))
    files = [file for place in places for file in _files_in(place)]
    return [kept for file in files for kept in _read_file(file, fca)]


def _default_folder() -> Path:
    state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111 (Path's may raise)
    return Path(os.environ.get("FAIRSLOT_RECEIPTS") or Path(state, "fairslot", "receipts"))


def _files_in(place: Path) -> list[Path]:
    if not os.path.isdir(place):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        return [place]
    # A full disk leaves an empty file behind.
    return sorted(file for file in place.glob("*.jsonl") if file.is_file() and file.stat().st_size)


def _read_file(file: Path, fca: str | None) -> Iterator[KeptReceipt]:
    with naming(file):
        for number, line in enumerate(lines_of(file), 1):
            with naming(f"line {number}"):
                if line.strip() and (kept := _parse(line, fca)):
                    yield kept


def _parse(line: str, fca: str | None) -> KeptReceipt | None:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        raise InputError("is not JSON, so it is no receipt; if it was cut short, delete it") from None
    match value:
        case {"format": kind, "version": version, "receipt": {"fca": name}} if (kind, version) == (_FORMAT, _VERSION):
            return KeptReceipt.model_validate(value) if fca in (None, name) else None
        case {"format": kind, "version": version} if kind == _FORMAT and version != _VERSION:
            raise InputError(f"has version {version!r:.20} of the format; a newer fairslot reads it")
    raise InputError("is not a receipt; `fairslot carrier submit` and the console write them")
