"""A file's bytes, with any packing taken off and the size limits applied."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from fairslot.errors import InputError
from fairslot.files import limits
from fairslot.files.report import quote
from fairslot.files.text import HEAD

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
# zipfile raises RuntimeError for a password, and NotImplementedError for Deflate64.
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.|readme|licen[cs]e|documentation|term\.csv)|\.(html?|pdf|md)$|/$", re.I)
_MOST_LAYERS = 3


@dataclass(frozen=True)
class Source:
    opener: Opener
    size: int
    """As stored."""
    packed: bool = False

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        try:
            with self.opener() as stream:
                yield stream
        except _DAMAGE as error:
            reason = getattr(error, "strerror", None) or f"{error}; it may be damaged or cut short"
            raise InputError(f"cannot be read: {reason}") from None

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(HEAD)

    def read(self) -> bytes:
        limits.require_size(self.size, limits.MAX_DOCUMENT_BYTES)
        with self.open() as stream:
            data = stream.read(limits.MAX_DOCUMENT_BYTES + 1)
        limits.require_size(len(data), limits.MAX_DOCUMENT_BYTES, "unpacked, it is")
        return data

    def seekable(self) -> "Source":
        return _in_memory(self.read()) if self.packed else self


def open_source(file: str | os.PathLike[str] | bytes, part: str | None = None) -> Source:
    """A path (`-` for standard input) or bytes, unpacked. A workbook stays a zip."""
    source = _in_memory(file) if isinstance(file, bytes) else _on_disk(Path(file))
    limits.require_size(source.size, limits.MAX_FILE_BYTES)
    for _ in range(_MOST_LAYERS + 1):
        if (inner := _unpacked(source, part)) is None:
            if not source.head.strip():
                raise InputError("is empty")
            return source
        source = inner
    raise InputError(f"is packed deeper than the limit of {_MOST_LAYERS} layers")


def _in_memory(data: bytes) -> Source:
    return Source(lambda: io.BytesIO(data), len(data))


def _on_disk(path: Path) -> Source:
    if str(path) == "-":
        return _in_memory(Source(lambda: sys.stdin.buffer, 0).read())
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        return Source(lambda: path.open("rb"), path.stat().st_size)
    # A pipe can be read only once.
    return _in_memory(Source(lambda: path.open("rb"), 0).read())


def _unpacked(outer: Source, part: str | None) -> Source | None:
    unpack = next((unpack for magic, unpack in _PACKERS.items() if re.match(magic, outer.head)), None)
    limit = min(limits.MAX_FILE_BYTES, max(limits.ALWAYS_UNPACKED, outer.size * limits.MAX_PACKING))
    if outer.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        outer = outer.seekable()
        with outer.open() as stream:
            members = zipfile.ZipFile(stream).infolist()
        if any(member.filename == "xl/workbook.xml" for member in members):
            size = sum(member.file_size for member in members)
            limits.require_size(size, min(limit, limits.MAX_DOCUMENT_BYTES), "unpacked, it is")
            return None
        member = _data_member(members, part)
        limits.require_size(member.file_size, limit, "unpacked, it is")

        def unpack(stream: IO[bytes]) -> Any:
            return zipfile.ZipFile(stream).open(member.filename)

    if unpack is None:
        return None

    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with outer.opener() as stream, unpack(stream) as inner:
            yield io.BufferedReader(_Limited(inner, limit), 1 << 16)

    return Source(opener, outer.size, packed=True)


def _data_member(members: list[zipfile.ZipInfo], part: str | None) -> zipfile.ZipInfo:
    if any(member.filename == "mimetype" for member in members):
        raise InputError("is an OpenDocument file; save it as CSV or xlsx")
    data = [member for member in members if not _NOT_DATA.search(member.filename)]
    chosen = [m for m in data if part in (m.filename, m.filename.rpartition("/")[2])] or data
    if len(chosen) != 1:
        names = ", ".join(quote(member.filename) for member in data[:12])
        raise InputError(f"holds several files ({names}); pick one with --part" if data else "holds no data file")
    return chosen[0]


class _Limited(io.RawIOBase):
    def __init__(self, stream: io.BufferedIOBase, limit: int) -> None:
        self._stream, self._limit, self._size = stream, limit, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self._stream.readinto(buffer)
        self._size += count
        limits.require_size(self._size, self._limit, "unpacked, it is")
        return count
