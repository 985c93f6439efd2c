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
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import IO, Any

from fairslot.errors import InputError
from fairslot.files import limits
from fairslot.files.foreign import refuse_foreign
from fairslot.files.report import naming, quote
from fairslot.files.text import HEAD

File = str | os.PathLike[str] | bytes
Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
# zipfile raises RuntimeError for a password, and NotImplementedError for Deflate64.
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|_SUCCESS|_(common_)?metadata|_committed|_started|readme|licen[cs]e|documentation|term\.csv)"
    r"|\.(html?|pdf|md|png|jpe?g)$|/$",
    re.IGNORECASE,
)
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_MOST_LAYERS = 3


@dataclass(frozen=True)
class Source:
    opener: Opener
    size: int
    """As stored."""
    packed: bool = False
    name: str = ""
    """Its path within a zip or a folder."""
    sheet: str | None = None
    """The sheet that was asked for, if this is a workbook."""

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
        if not self.packed:
            return self
        return replace(_in_memory(self.read()), name=self.name, sheet=self.sheet)


def open_source(file: File, part: str | None = None) -> Source:
    """A path (`-` for standard input) or bytes, unpacked. A workbook stays a zip."""
    source, *others = sources = open_sources(file, part)
    if others:
        raise several(source.name for source in sources)
    return source


def open_sources(file: File, part: str | None = None) -> list[Source]:
    """Like `open_source`, but a folder or a zip gives every data file in it, in order of name."""
    if is_folder(file):
        folder = Path(os.fsdecode(file))
        paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
        names, part = _choose(paths, part)
        found = _each([replace(_on_disk(paths[name]), name=name) for name in names], part, 0)
    else:
        found = _unpacked(_in_memory(file) if isinstance(file, bytes) else _on_disk(Path(file)), part, 0)
    if not found:
        raise InputError("is empty")
    return found


def is_folder(file: object) -> bool:
    return isinstance(file, str | os.PathLike) and os.fspath(file) != "-" and os.path.isdir(file)  # noqa: PTH112


def several(names: Iterable[str]) -> InputError:
    return InputError(f"holds several files ({', '.join(map(quote, islice(names, 12)))}); pick one with --part")


def _in_memory(data: bytes) -> Source:
    return Source(lambda: io.BytesIO(data), len(data))


def _on_disk(path: Path) -> Source:
    if str(path) == "-":
        return _in_memory(Source(lambda: sys.stdin.buffer, 0).read())
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        return Source(lambda: path.open("rb"), path.stat().st_size)
    # A pipe can be read only once.
    return _in_memory(Source(lambda: path.open("rb"), 0).read())


def _each(members: list[Source], part: str | None, layers: int) -> list[Source]:
    found = []
    for member in members:
        with naming(quote(member.name)) if members[1:] else nullcontext():
            found += _unpacked(member, part, layers)
    return found


def _unpacked(outer: Source, part: str | None, layers: int) -> list[Source]:
    limits.require_size(outer.size, limits.MAX_FILE_BYTES)
    if layers > _MOST_LAYERS:
        raise InputError(f"is packed deeper than the limit of {_MOST_LAYERS} layers")
    limit = min(limits.MAX_FILE_BYTES, max(limits.ALWAYS_UNPACKED, outer.size * limits.MAX_PACKING))
    if outer.head.startswith(_ZIP):
        return _unzipped(outer.seekable(), part, layers, limit)
    for magic, unpack in _PACKERS.items():
        if re.match(magic, outer.head):
            return _unpacked(_within(outer, unpack, limit), part, layers + 1)
    if part is not None:
        raise InputError(f"has no file or sheet {quote(part)}; leave out --part")
    refuse_foreign(outer.head)
    return [outer] if outer.head.strip() else []


def _unzipped(outer: Source, part: str | None, layers: int, limit: int) -> list[Source]:
    in_memory = min(limit, limits.MAX_DOCUMENT_BYTES)
    with outer.open() as stream, zipfile.ZipFile(stream) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
        if "xl/workbook.xml" in sizes:
            limits.require_size(sum(sizes.values()), in_memory, "unpacked, it is")
            return [replace(outer, sheet=part)]
        if "mimetype" in sizes:
            raise InputError("is an OpenDocument file; save it as CSV or xlsx")
        names, part = _choose(sizes, part)
        if len(names) == 1:
            limits.require_size(sizes[names[0]], limit, "unpacked, it is")
            members = [replace(_within(outer, partial(_member, names[0]), limit), name=names[0])]
        elif sum(sizes[name] for name in names) > in_memory:
            raise several(names)
        else:
            # Opening the archive anew for each of a capture's thousands of messages would take minutes.
            members = [replace(_in_memory(archive.read(name)), name=name) for name in names]
            # Many packed files within one would multiply the limit.
            if any(re.match(magic, member.head) for member in members for magic in (*_ZIP, *_PACKERS)):
                raise several(names)
    return _each(members, part, layers + 1)


def _member(name: str, stream: IO[bytes]) -> IO[bytes]:
    return zipfile.ZipFile(stream).open(name)


def _choose(names: Iterable[str], part: str | None) -> tuple[list[str], str | None]:
    """The data files among these, and `part` if it is yet to be found."""
    names = sorted(names)
    if chosen := [name for name in names if part in (name, name.rpartition("/")[2])]:
        return chosen, None
    for name in names:
        if name.lower().endswith(".shp"):
            raise InputError("holds a shapefile; save it as GeoJSON")
    if not (data := [name for name in names if not _NOT_DATA.search(name)]):
        raise InputError("holds no data file")
    if part is not None and data[1:]:
        raise InputError(f"has no file {quote(part)} for --part, only {', '.join(map(quote, data[:12]))}")
    return data, part


def _within(outer: Source, unpack: Callable[[IO[bytes]], Any], limit: int) -> Source:
    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with outer.opener() as stream, unpack(stream) as inner:
            yield io.BufferedReader(_Limited(inner, limit), 1 << 16)

    return Source(opener, outer.size, packed=True, name=outer.name)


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
