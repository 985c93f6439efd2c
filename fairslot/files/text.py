"""The one place where bytes become text.

A byte-order mark or a declaration settles the encoding, and else it is UTF-8. A code page is never guessed:
bytes that do not decode are carried along, and refused only where they stand in a value that is used.
"""

import codecs
import io
import re
from typing import IO

from fairslot.errors import InputError
from fairslot.files.report import quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,40}\sencoding\s*=\s*["']([\w.-]+)""")
_UNDECODED = re.compile("[\ud800-\udfff]")
_ADVICE = "save the file as UTF-8, or name its encoding, as in --encoding cp1252"
HEAD = 4096
"""As many bytes as it takes to tell an encoding or a format."""


def encoding_of(head: bytes, named: str | None = None) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if named is None:
        if len(head) >= 4 and head[1] == head[3] == 0 != head[0]:
            return "utf-16-le"
        if len(head) >= 4 and head[0] == head[2] == 0 != head[1]:
            return "utf-16-be"
        declared = _DECLARED.match(head)
        # A declaration that reads as ASCII is not in UTF-16, whatever it says.
        if not declared or declared[1].lower().startswith(b"utf"):
            return "utf-8"
        named = declared[1].decode()
    try:
        b"a,b\n".decode(named, "surrogateescape")
    except (LookupError, ValueError):
        raise InputError(f"{quote(named)} is not a known encoding; try utf-8 or cp1252") from None
    return named


def marked_encoding(head: bytes, named: str) -> str | None:
    """The encoding that a byte-order mark gives, if it is another than the one named."""
    marked = next((encoding.removesuffix("-sig") for mark, encoding in _MARKS if head.startswith(mark)), None)
    return None if marked is None or codecs.lookup(encoding_of(b"", named)).name.startswith(marked) else marked


def open_text(stream: IO[bytes], head: bytes, encoding: str | None = None) -> IO[str]:
    """The text of a stream that starts with `head`, with every kind of line ending as a line feed."""
    encoding = encoding_of(head, encoding)
    errors = "surrogatepass" if encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"
    return io.TextIOWrapper(stream, encoding, errors)


def decode(data: bytes, encoding: str | None = None) -> str:
    try:
        return open_text(io.BytesIO(data), data[:HEAD], encoding).read().rstrip("\x1a").lstrip("\ufeff")
    except UnicodeError as error:
        raise undecodable(error) from None


def opening(head: bytes, encoding: str | None = None) -> str:
    """The start of a text, for telling its format."""
    try:
        return head[:HEAD].decode(encoding_of(head, encoding), "ignore").lstrip().lstrip("\ufeff")
    except UnicodeError as error:
        raise undecodable(error) from None


def undecodable(error: UnicodeError) -> InputError:
    return InputError(f"is not text in {getattr(error, 'encoding', 'its encoding')}; {_ADVICE}")


def require_decoded(text: str) -> str:
    """Refuses a value, or a whole document, that holds bytes which did not decode."""
    if not text.isascii() and (found := _UNDECODED.search(text)):
        at = found.start()
        line = f"line {text.count(chr(10), 0, at) + 1}: " if "\n" in text else ""
        near = _UNDECODED.sub("?", text[max(0, at - 20) : at + 20])
        raise InputError(f"{line}{quote(near)} holds bytes that are not UTF-8; {_ADVICE}")
    return text
